import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { packageFile } from '../package-file.ts';

/**
 * Runs `fk` or `ik` from one file that has all their code, with the bytecode that the build has saved for it. Another
 * version of Node ignores that bytecode, and compiles the file as usual.
 */
export function runPrecompiled(): void {
  const [filename, bytecode] = ['js', 'bytecode'].map((type) => packageFile(`dist/fk-and-ik.${type}`));
  const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
  const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
  script.runInThisContext()(createRequire(filename), pathToFileURL(filename).href);
}
