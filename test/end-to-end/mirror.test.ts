import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBroker } from '../../src/mqtt/embedded-broker.ts';
import { mirror } from '../../src/runs/mirror.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { InputError } from '../../src/text/input-error.ts';
import { offset, sway } from '../alignment/link.ts';
import { run, scratch } from '../support/cli.ts';
import { eventually, peer, startMirror } from '../support/live.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { needProgram } from '../support/outside.ts';

const machine = loadMachine('hexapod');
const path = sway(machine);
const kinds = (report: { findings: { kind: string }[] }) => report.findings.map(({ kind }) => kind);

test('a fault is published as it happens, among junk, and the replay finds the same', async (context) => {
  const pub = needProgram(context, 'mosquitto_pub', 'mosquitto-clients');
  const broker = await startMosquitto(context);
  const publish = (topic: string, input: string, ...flags: string[]) =>
    execFileSync(pub, ['-h', '127.0.0.1', '-p', `${broker.port}`, '-t', `machines/hexapod/${topic}`, '-s', ...flags], {
      input,
    });
  publish('setpoint', '{"q":[900,900,900,900,900,900]}', '-r');
  const other = await peer({ broker: broker.url }, machine);
  const live = await startMirror(['-m', 'hexapod', '--broker', broker.url, '--mqtt-version', '5']);
  for (const junk of ['{"q":[1,2]}', 'off', 'x'.repeat(100_000)]) publish('feedback', junk);
  const sent = await other.stream(path, offset(path, 2, 0.002, 1), (t) => t > 1.5);
  await other.caughtUp();
  expect(other.on('findings')).toContainEqual(expect.objectContaining({ kind: 'deviation', drive: 2, ongoing: true }));
  const state = other.on('state').find(({ t, pose }) => pose && t < 1);
  expect(state?.drives[0]).toBeCloseTo(state?.measured.drives[0], 1);
  expect(state?.pose[2]).toBeCloseTo(state?.measured.pose[2], 1);

  const result = await live.stop();
  const report = result.json();
  expect(result.status).toBe(1);
  expect(result.stderr).toMatch(/FAIL +deviation/);
  expect(report).toMatchObject({ samples: sent, link: { malformed: 3, setpoints: sent, lost: 0 } });
  expect(kinds(report).filter((kind) => kind !== 'data-gap')).toEqual(['deviation']);
  await eventually(() => expect(other.on('status').at(-1)).toMatchObject({ state: 'offline', reason: 'stopped' }));
  const replay = await run(['replay', report.session, '--json'], { cwd: result.cwd });
  expect(replay.json().findings).toEqual(report.findings);
});

test('a restart of the broker is a gap, after which a fault is still caught', async (context) => {
  const broker = await startMosquitto(context);
  const other = await peer({ broker: broker.url }, machine);
  const live = await startMirror(['-m', 'hexapod', '--broker', broker.url]);
  let now = await other.stream(path, path, (t) => t > 0.6);
  await broker.stop();
  now = await other.stream(path, path, (t) => t > now / 100 + 0.3);
  await broker.start();
  now = await other.stream(path, path, () => other.connection.connected && /again\n.*again/s.test(live.output.stderr));
  const from = now / 100 + 0.8;
  await other.stream(path, offset(path, 5, 0.002, from), () => /FAIL/.test(live.output.stderr));
  const report = (await live.stop('SIGTERM')).json();
  expect(new Set(kinds(report))).toEqual(new Set(['data-gap', 'deviation']));
  const deviation = report.findings.find(({ kind }: { kind: string }) => kind === 'deviation');
  expect(deviation.drive).toBe(5);
  expect(deviation.start).toBeGreaterThan(from - 0.1);
  expect(report.link.lost).toBeGreaterThan(50);
});

test('after kill -9 the will is retained, and the cut session replays', async (context) => {
  const broker = await startMosquitto(context);
  const other = await peer({ broker: broker.url }, machine);
  const live = await startMirror(['-m', 'hexapod', '--broker', broker.url]);
  const sent = await other.stream(path, offset(path, 1, 0.002, 0.6), (t) => t > 1.2);
  await other.caughtUp();
  const beats = other.on('status').length;
  await eventually(() => expect(other.on('status').length).toBeGreaterThan(beats));
  const { cwd } = await live.stop('SIGKILL');
  await eventually(() => expect(other.on('status').at(-1)?.state).toBe('offline'));
  const late = await peer({ broker: broker.url }, machine);
  await eventually(() =>
    expect(late.heard).toMatchObject([{ retained: true, body: { state: 'offline', reason: 'lost' } }]),
  );
  const [file] = readdirSync(join(cwd, 'sessions'));
  const replay = await run(['replay', join('sessions', file), '--json'], { cwd });
  expect(replay.json()).toMatchObject({ samples: sent, verdict: 'fail' });
});

test('on the embedded broker, a second mirror of the machine is noticed', async () => {
  const broker = await startBroker();
  const stop = new AbortController();
  const notices: string[] = [];
  let ready = 0;
  const options = {
    broker: broker.url,
    signal: stop.signal,
    onReady: () => ready++,
    onNotice: (text: string) => /another/.test(text) && notices.push(text),
  };
  const runs = [mirror(machine, options), mirror(machine, options)];
  try {
    await eventually(() => expect(ready).toBe(2));
    const other = await peer({ broker: broker.url }, machine);
    await other.stream(path, path, () => other.on('state').length > 20 && notices.length >= 2);
  } finally {
    stop.abort();
    await Promise.allSettled(runs);
    await broker.close();
  }
  for (const report of await Promise.all(runs)) {
    expect(report.warnings).toContainEqual(expect.stringMatching(/another mirror/));
    expect(report.samples).toBeGreaterThan(20);
    expect(kinds(report)).not.toContain('deviation');
  }
});

test('an output that fails ends the run with its error', async (context) => {
  const broker = await startMosquitto(context);
  const full = new InputError('the disk is full', 'Free some space.');
  const input = () => {
    throw full;
  };
  await expect(mirror(machine, { broker: broker.url, sinks: () => [{ input }] })).rejects.toBe(full);
});

test('a run that saw no data is no clean pass', async (context) => {
  const broker = await startMosquitto(context);
  const report = await mirror(machine, { broker: broker.url, duration: 0.1, out: scratch() });
  expect(report).toMatchObject({ verdict: 'warn', samples: 0, findings: [{ kind: 'data-gap' }] });
});
