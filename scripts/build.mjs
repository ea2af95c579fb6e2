// Compiles src/ into dist/, file for file, and bundles the browser code. Type checking is `npm run typecheck`.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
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
  const vendor = `./${relative(dirname(path), join(root, 'dist/vendor')).replaceAll(sep, '/')}`;
  const linked = text
    .replace(/((?:from |import\(|import )"\.[^"]*)\.ts"/g, '$1.js"')
    .replace(/ from "(zod|yaml)";/g, ` from "${vendor}/$1.js";`);
  publish(path, linked);
}

const licence = (name) => `${name}\n${readFileSync(join(root, 'node_modules', name, 'LICENSE'), 'utf8')}`;
const notice = (names) => ({ js: `/*!\n${names.map(licence).join('\n').replaceAll('\r', '')}*/` });

// Every command reads a machine file with these two. As their 170 files, they would take most of its start-up.
for (const name of ['zod', 'yaml']) {
  const stdin = { contents: `export * from '${name}';`, resolveDir: root };
  const library = await build({ ...common, stdin, bundle: true, minify: true, format: 'esm', footer: notice([name]) });
  publish(join(root, `dist/vendor/${name}.js`), library.outputFiles[0].text);
}

const browser = await build({
  ...common,
  entryPoints: { page: 'src/web/client/main.ts' },
  outdir: 'dist/web',
  bundle: true,
  minify: true,
  footer: notice(['three', 'uplot']),
});
for (const { path, text } of browser.outputFiles) publish(path, text);
