// Bundles src/ into dist/, for Node and for the browser. Type checking is `npm run typecheck`.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const dist = join(root, 'dist');

/** Every command reads a machine file with these two. As their 170 files, they would take most of its start-up. */
const BUNDLED = ['zod', 'yaml'];

const isCurrent = ({ path, text }) => existsSync(path) && readFileSync(path, 'utf8') === text;

/** Replaces a file in one step, so that a program that is running from dist/ never reads half of it. */
function publish({ path, text }) {
  if (isCurrent({ path, text })) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(`${path}.${process.pid}`, path);
}

const licences = (names) =>
  names.map((name) => `${name}\n${readFileSync(join(root, 'node_modules', name, 'LICENSE'), 'utf8')}`).join('\n');

const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const workers = readdirSync(join(root, 'src'), { recursive: true }).filter((file) => file.endsWith('-worker.ts'));
const common = { absWorkingDir: root, bundle: true, write: false, logLevel: 'error' };

const forNode = {
  ...common,
  outdir: 'dist',
  format: 'esm',
  // Not 'node', for which yaml offers only CommonJS.
  platform: 'neutral',
  target: 'node20',
  external: ['node:*', ...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name))],
};
const node = await build({
  ...forNode,
  entryPoints: ['index.ts', 'cli/main.ts', ...workers].map((file) => join('src', file)),
  outbase: 'src',
  // Shared code lies directly in dist/, one level below the package like src/, which `packageFile` counts on.
  splitting: true,
  chunkNames: 'part-[hash]',
});
const withoutOtherCommands = ({ onResolve }) =>
  onResolve({ filter: /./ }, ({ kind, path }) =>
    kind === 'dynamic-import' && !['./fk.ts', './ik.ts'].includes(path) ? { path, external: true } : undefined,
  );
const fkAndIk = await build({
  ...forNode,
  entryPoints: { 'fk-and-ik': 'src/cli/commands.ts' },
  // V8's bytecode can be saved for a script, but not for a module. So this is a function of what a module would have.
  format: 'cjs',
  banner: { js: '(function (require, moduleUrl) { "use strict"; const module = {};' },
  footer: { js: '})' },
  define: { 'import.meta.url': 'moduleUrl' },
  supported: { 'dynamic-import': false },
  minifyWhitespace: true,
  minifySyntax: true,
  plugins: [{ name: 'fk and ik', setup: withoutOtherCommands }],
});
const browser = await build({
  ...common,
  entryPoints: { page: 'src/web/client/main.ts' },
  outdir: 'dist/web',
  minify: true,
  // Every report carries these libraries, and so their licences.
  footer: { js: `/*!\n${licences(['three', 'uplot']).replaceAll('\r', '')}*/` },
});

const files = [
  ...node.outputFiles,
  ...fkAndIk.outputFiles,
  ...browser.outputFiles,
  { path: join(dist, 'LICENCES.txt'), text: licences(BUNDLED) },
];
const [script] = fkAndIk.outputFiles;
const bytecode = join(dist, 'fk-and-ik.bytecode');
// V8 would take the bytecode of any other script of the same length.
if (!isCurrent(script)) rmSync(bytecode, { force: true });
files.forEach(publish);
// If this fails, fk and ik only start more slowly.
if (!existsSync(bytecode)) spawnSync(process.execPath, [join(root, 'scripts/precompile.mjs'), script.path, bytecode]);
for (const name of readdirSync(dist)) {
  const stale = /^part-\w+\.js$/.test(name) && !files.some(({ path }) => path === join(dist, name));
  if (stale) rmSync(join(dist, name), { force: true });
}
