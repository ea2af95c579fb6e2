// Saves V8's bytecode for dist/fk-and-ik.js, which src/cli/precompiled.ts loads. The build runs this as a process of
// its own. V8 compiles a function when it is first called, so the bytecode is taken after a whole run of `fk`.
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

const [filename, bytecode] = process.argv.splice(2, 2, 'fk', '--machine', 'rotary', '--drives', '95,80,70,90,85,60');
const script = new Script(readFileSync(filename, 'utf8'), { filename });
script.runInThisContext()(createRequire(filename), pathToFileURL(filename).href);
process.on('exit', () => {
  writeFileSync(`${bytecode}.${process.pid}`, script.createCachedData());
  renameSync(`${bytecode}.${process.pid}`, bytecode);
});
