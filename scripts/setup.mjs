// Makes a fresh clone ready to run: installs the dependencies if they are missing or out of date, then builds.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, root), 'utf8'));
const { dependencies, devDependencies } = read('package.json');
const locked = read('package-lock.json').packages;

const installed = Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
  const manifest = `node_modules/${name}/package.json`;
  if (!existsSync(new URL(manifest, root))) return false;
  // Some packages write their version with a "v", which the lock file drops.
  return read(manifest).version.replace(/^v/, '') === locked[`node_modules/${name}`].version;
});
if (!installed) {
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts', { cwd: root, shell: true, stdio: [0, 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}
await import('./build.mjs');
