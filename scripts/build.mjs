// Compiles src/ into dist/, file for file, and bundles the browser code. Type checking is `npm run typecheck`.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const browserFolder = join('web', 'client') + sep;

/** Replaces a file in one step, so that a program that is running from dist/ never reads half of it. */
function publish(path, text) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(`${path}.${process.pid}`, path);
}

const common = { absWorkingDir: root, write: false, logLevel: 'error' };
const sources = readdirSync(join(root, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !file.startsWith(browserFolder))
  .map((file) => join('src', file));
const node = await build({ ...common, entryPoints: sources, outdir: 'dist', outbase: 'src', target: 'node20' });
for (const { path, text } of node.outputFiles) {
  publish(path, text.replace(/((?:from |import\(|import )"\.[^"]*)\.ts"/g, '$1.js"'));
}

const page = 'src/web/client/main.ts';
if (existsSync(join(root, page))) {
  const browser = await build({ ...common, entryPoints: { page }, outdir: 'dist/web', bundle: true, minify: true });
  for (const { path, text } of browser.outputFiles) publish(path, text);
}
