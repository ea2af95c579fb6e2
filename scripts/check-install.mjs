// Installs the package outside the checkout, from a tarball and from git, and uses it as a newcomer would:
// a dry run, the demo with its page, and the library from TypeScript. Then again under other versions of Node.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath, pathToFileURL } from 'node:url';

const OTHER_NODES = [22, 24];
const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'pkm-twin-install-'));

const USER_PROGRAM = `
import { dryRun, forwardKinematics, InputError, inverseKinematics, loadMachine, type Report, replay } from 'pkm-twin';

const machine = loadMachine('rotary');
const { drives = [] } = inverseKinematics(machine, [10, 0, 350, 0, 0, 5]);
const report: Report = await dryRun('turn.csv', { machine: 'hexapod', out: 'runs' });
const again: Report = await replay(report.session ?? '');
const refused: unknown = await dryRun('missing.csv', { machine }).catch((error: unknown) => error);
// @ts-expect-error: the types are real.
report.verdict satisfies number;
const height = forwardKinematics(machine, drives).pose?.[2].toFixed(6);
console.log(height, report.verdict, again.verdict, refused instanceof InputError);
`;

async function run(cwd, command, args, expected = 0) {
  const child = spawn(command, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'] });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  assert.equal(status, expected, `${command} ${args.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}

async function install(name, ...packages) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module", "private": true }');
  await run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', ...packages]);
  return folder;
}

async function installNode(version) {
  const name = `node-${process.platform}-${process.arch}`;
  return join(await install(`node${version}`, `${name}@${version}`), 'node_modules', name, 'bin/node');
}

/** Waits for every job, even if one fails, so that none is still running when its folder is removed. */
async function together(jobs) {
  await Promise.allSettled(jobs);
  return Promise.all(jobs);
}

async function checkDemo(folder, node, bin) {
  const demo = spawn(node, [bin, 'demo', '--port', '0', '--html', 'demo.html'], { cwd: folder, timeout: 120_000 });
  let output = '';
  let page;
  for (const stream of [demo.stdout, demo.stderr]) {
    stream.on('data', (data) => {
      output += data;
      const [url] = /http:\/\/127\.0\.0\.1:\d+\/?(?=\s)/.exec(output) ?? [];
      if (url) page ??= fetch(url).then((response) => response.text());
    });
  }
  const [status] = await once(demo, 'close');
  assert.equal(status, 0, output);
  assert.match((await page) ?? '', /<script/, output);
  assert.ok(existsSync(join(folder, 'demo.html')));
}

async function check(title, installed, node = process.execPath) {
  const bin = join(installed, 'node_modules/.bin/pkm-twin');
  const folder = mkdtempSync(join(installed, 'user-'));
  writeFileSync(join(folder, 'turn.csv'), 'yaw\n0\n90\n');
  const report = JSON.parse(await run(folder, node, [bin, 'dry-run', 'turn.csv', '--machine', 'hexapod', '--json'], 1));
  assert.ok(report.findings.some(({ kind }) => kind === 'singularity'));
  await checkDemo(folder, node, bin);
  writeFileSync(join(folder, 'user.ts'), USER_PROGRAM);
  const flags = ['--strict', '--module', 'nodenext', '--target', 'es2022'];
  await run(folder, join(root, 'node_modules/.bin/tsc'), [...flags, 'user.ts']);
  assert.equal(await run(folder, node, ['user.js']), '350.000000 fail fail true\n');
  console.log(`ok: ${title}, on Node ${(await run(folder, node, ['--version'])).trim()}`);
}

try {
  await run(root, 'npm', ['pack', '--pack-destination', scratch]);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  const [packed, cloned, ...nodes] = await together([
    install('packed', tarball),
    install('cloned', `git+${pathToFileURL(root)}`),
    ...OTHER_NODES.map(installNode),
  ]);
  // Two at a time, since the demo runs by the clock.
  await together([check('installed from a tarball', packed), check('installed from git', cloned)]);
  await together(nodes.map((node) => check('installed from a tarball', packed, node)));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
