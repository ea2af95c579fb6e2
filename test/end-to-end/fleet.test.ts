import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadFleet } from '../../src/storage/fleet.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { offset, sway } from '../alignment/link.ts';
import { scratch, scratchFile } from '../support/cli.ts';
import { eventually, peer, startMirror } from '../support/live.ts';
import { startMosquitto } from '../support/mosquitto.ts';

const hexapod = loadMachine('hexapod');
const path = sway(hexapod);
const named = (name: string) => hexapod.source.replace('name: hexapod', `name: ${name}`);

function folderOf(files: Record<string, string>) {
  const folder = scratch();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

async function health(stderr: string) {
  const response = await fetch(new URL('/health', stderr.match(/page: (\S+)/)?.[1]));
  return { status: response.status, body: await response.json() };
}

test('a broken file, a failing output and a faulty machine leave the others running', async (context) => {
  const folder = folderOf({
    'a.yaml': named('a'),
    'b.yml': named('b'),
    'c.yaml': 'version: 1',
    'd.yaml': named('d'),
    'notes.txt': '',
  });
  const cwd = scratch();
  mkdirSync(join(cwd, 'report-d.html'));
  const { url: broker } = await startMosquitto(context);
  const [a, b] = await Promise.all(
    ['a.yaml', 'b.yml'].map((file) => peer({ broker }, loadMachine(join(folder, file)))),
  );
  const live = await startMirror(['-m', folder, '--broker', broker, '--html', 'report.html', '--threads', '1'], {
    cwd,
  });
  const sent = await Promise.all([
    a.stream(path, path, (t) => t > 1),
    b.stream(path, offset(path, 4, 0.002, 0.6), (t) => t > 1),
  ]);
  await Promise.all([a.caughtUp(), b.caughtUp()]);
  expect(await health(live.output.stderr)).toMatchObject({
    status: 503,
    body: {
      machines: [{ machine: 'a', ok: true }, { ok: true }, { machine: 'c', state: 'failed' }, { state: 'failed' }],
    },
  });
  const result = await live.stop();
  const fleet = result.json();
  expect(result.status).toBe(1);
  expect(result.stderr).toMatch(/^b: FAIL +deviation/m);
  expect(fleet).toMatchObject({
    verdict: 'fail',
    reports: [
      { machine: 'a', samples: sent[0] },
      { machine: 'b', samples: sent[1], verdict: 'fail' },
    ],
    errors: [{ machine: 'c', error: expect.stringMatching(/c\.yaml, line 1/) }, { machine: 'd' }],
  });
  expect(fleet.reports[0].verdict).not.toBe('fail');
  expect(readdirSync(cwd)).toEqual(expect.arrayContaining(['report-a.html', 'report-b.html']));
});

test('two processes share out the machines, and their health follows the broker', async (context) => {
  const folder = folderOf({ 'a.yaml': named('a'), 'b.yaml': named('b'), 'c.yaml': named('c') });
  const broker = await startMosquitto(context);
  const shards = await Promise.all(
    ['1/2', '2/2'].map((shard) => startMirror(['-m', folder, '--broker', broker.url, '--shard', shard])),
  );
  const peers = await Promise.all(
    ['a', 'b', 'c'].map((name) => peer({ broker: broker.url }, loadMachine(join(folder, `${name}.yaml`)))),
  );
  await Promise.all(peers.map((other) => other.stream(path, path, (t) => t >= 0.3).then(other.caughtUp)));
  for (const { output } of shards) expect((await health(output.stderr)).status).toBe(200);
  await broker.stop();
  for (const { output } of shards) await eventually(async () => expect((await health(output.stderr)).status).toBe(503));
  const [first, second] = await Promise.all(shards.map((shard) => shard.stop()));
  expect(first.json().reports).toMatchObject([
    { machine: 'a', samples: 30 },
    { machine: 'c', samples: 30 },
  ]);
  expect(second.json()).toMatchObject({ machine: 'b', samples: 30 });
  expect(first.stderr + second.stderr).not.toMatch(/another mirror/);
});

test('shards do not depend on the order of the flags', () => {
  const names = (sources: string[]) => loadFleet(sources, { index: 2, count: 2 }).map(({ name }) => name);
  expect(names(['rotary', 'hexapod', 'ring3', 'planar'])).toEqual(['planar', 'rotary']);
  expect(names(['planar', 'rotary', 'ring3', 'hexapod'])).toEqual(['planar', 'rotary']);
});

test('a fleet that makes no sense is refused', () => {
  const listener = `${named('b')}\nmqtt: { setpoint: { topic: machines/a/twin/state } }`;
  expect(() => loadFleet([folderOf({ 'a.yaml': named('a'), 'b.yaml': named('a') })])).toThrow(
    /both name the machine "a"/,
  );
  expect(() => loadFleet([folderOf({ 'a.yaml': named('a'), 'b.yaml': listener })])).toThrow(/both use the topic/);
  expect(() => loadFleet([folderOf({})])).toThrow(/no machine file/);
});

test('a shard with no machine stays up and healthy', async (context) => {
  const { url: broker } = await startMosquitto(context);
  const idle = await startMirror(['-m', 'hexapod', '--shard', '2/2', '--broker', broker]);
  expect(await health(idle.output.stderr)).toEqual({ status: 200, body: { ok: true, machines: [] } });
  const { status, stderr, json } = await idle.stop('SIGTERM');
  expect([status, json().reports]).toEqual([0, []]);
  expect(stderr).toMatch(/shard 2\/2 has no machine/);
});

test('a machine whose run breaks off is started again, and what it had found still counts', async (context) => {
  const folder = folderOf({ 'a.yaml': named('a'), 'b.yaml': named('b') });
  const { url: broker } = await startMosquitto(context);
  const a = await peer({ broker }, loadMachine(join(folder, 'a.yaml')));
  // Loaded into every thread. It makes one throw as soon as it has told of a failure.
  const crash = scratchFile(
    'crash.cjs',
    `const port = require('node:worker_threads').parentPort;
     const post = port?.postMessage.bind(port);
     if (port) port.postMessage = (news) => {
       post(news);
       if (news.finding?.severity === 'fail') process.nextTick(() => { throw new Error('crashed'); });
     };`,
  );
  const live = await startMirror(['-m', folder, '--broker', broker, '--threads', '2'], {
    env: { NODE_OPTIONS: `--require ${crash}` },
  });
  await a.stream(path, offset(path, 4, 0.002, 0.3), () => /started again/.test(live.output.stderr));
  await eventually(async () => expect((await health(live.output.stderr)).status).toBe(200));
  await eventually(() => expect(new Set(a.on('status').map(({ mirror }) => mirror)).size).toBe(2));
  const { status, json } = await live.stop();
  expect([status, json()]).toMatchObject([
    1,
    {
      verdict: 'fail',
      reports: [{ machine: 'a' }, { machine: 'b' }],
      errors: [],
      restarts: [{ machine: 'a', error: expect.stringMatching(/crashed/) }],
    },
  ]);
});
