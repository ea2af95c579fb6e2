// Installs the package outside the checkout, from a tarball and from git, and uses it as a newcomer would:
// a dry run, the demo with its page, and the library from TypeScript. Then again under other versions of Node.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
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

function run(cwd, command, args, expected = 0) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: 'utf8' });
  assert.equal(status, expected, `${command} ${args.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}

function install(name, ...packages) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module", "private": true }');
  run(folder, 'npm', ['install', '--prefer-offline', ...packages]);
  return folder;
}

async function checkDemo(folder, node, bin) {
  const demo = spawn(node, [bin, 'demo', '--port', '0', '--html', 'demo.html'], { cwd: folder, timeout: 120_000 });
  let output = '';
  let page;
  for (const stream of [demo.stdout, demo.stderr]) {
    stream.on('data', (text) => {
      output += text;
      const [url] = /http:\/\/127\.0\.0\.1:\d+\/?(?=\s)/.exec(output) ?? [];
      if (url) page ??= fetch(url).then((response) => response.text());
    });
  }
  const [status] = await once(demo, 'close');
  assert.equal(status, 0, output);
  assert.match((await page) ?? '', /<script/, output);
  assert.ok(existsSync(join(folder, 'demo.html')));
}

async function check(title, folder, node = process.execPath) {
  const bin = join(folder, 'node_modules/.bin/pkm-twin');
  writeFileSync(join(folder, 'turn.csv'), 'yaw\n0\n90\n');
  const report = JSON.parse(run(folder, node, [bin, 'dry-run', 'turn.csv', '--machine', 'hexapod', '--json'], 1));
  assert.ok(report.findings.some(({ kind }) => kind === 'singularity'));
  await checkDemo(folder, node, bin);
  writeFileSync(join(folder, 'user.ts'), USER_PROGRAM);
  run(folder, join(root, 'node_modules/.bin/tsc'), [
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'user.ts',
  ]);
  assert.equal(run(folder, node, ['user.js']), '350.000000 fail fail true\n');
  console.log(`ok: ${title}, on Node ${run(folder, node, ['--version']).trim()}`);
}

try {
  run(root, 'npm', ['pack', '--pack-destination', scratch]);
  const tarball = join(scratch, run(scratch, 'ls', []).trim());
  const packed = install('packed', tarball);
  await check('installed from a tarball', packed);
  await check('installed from git', install('cloned', `git+${pathToFileURL(root)}`));
  for (const version of OTHER_NODES) {
    const name = `node-${process.platform}-${process.arch}`;
    const node = join(install(`node${version}`, `${name}@${version}`), 'node_modules', name, 'bin/node');
    await check('installed from a tarball', packed, node);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
