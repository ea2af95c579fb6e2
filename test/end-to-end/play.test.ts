import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { scratchFile, start } from '../support/cli.ts';
import { atPose, drivesOf, largestGap } from '../support/machines.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { embeddedBroker, eventually, FEEDBACK, FINDINGS, SETPOINT, simulator, tap } from '../support/tap.ts';

const HOME = drivesOf(atPose(loadMachine('hexapod'), [0, 0, 0, 0, 0, 0]));
const SHORT = ['short.csv', 't,z\n0,0\n0.25,2\n0.5,0\n'];
/** Most of a minute, in which drive 1 goes at a steady 1 mm/s. */
const LONG = ['long.ngc', 'G21 G1 Z70 F86\nM2\n'];

function player(url: string, [name, text]: string[], flags: string[] = []) {
  const usual = ['--machine', 'hexapod', '--fidelity', 'kinematic', '--rate', '100', '--json'];
  return start(['play', scratchFile(name, text), '--broker', url, ...usual, ...flags]);
}

async function setUp(url?: string) {
  const address = url ?? (await embeddedBroker()).url;
  return { url: address, wire: await tap(address) };
}

/** Publishes the same message over and over, as a machine at rest does. */
function keepSending(wire, topic: string, q: number[]) {
  const timer = setInterval(() => wire.send(topic, { q }).catch(() => {}), 20);
  onTestFinished(() => clearInterval(timer));
}

/** Plays the long program until it is at full speed. */
async function underWay(broker?: string) {
  const { url, wire } = await setUp(broker);
  const command = player(url, LONG, ['--any-start']);
  await eventually(
    () =>
      strides(wire)
        .slice(-10)
        .filter((stride) => stride > 0.0099).length,
  ).toBe(10);
  return { wire, ...command };
}

/** How far drive 1 goes from each setpoint to the next. */
const strides = (wire) =>
  wire
    .on(SETPOINT)
    .map(({ q }, k, all) => Math.abs(q[0] - all[k - 1]?.q[0]))
    .slice(1);

async function expectRampToRest(wire, setpoints: number) {
  await eventually(() => wire.on(SETPOINT).length).toBe(setpoints);
  const all = strides(wire);
  const stamps = wire.on(SETPOINT).map(({ t }) => t);
  expect(all.slice(-2)).toEqual([0, 0]);
  // A busy computer can cause a pause at any time. The machine stands during it, so what follows begins from rest.
  const before = (k: number) => (stamps[k + 1] - stamps[k] > 0.25 ? 0 : all[k - 1]);
  const atSpeed = all.findIndex((stride) => stride > 0.0099);
  const changes = all.map((stride, k) => Math.abs(stride - before(k))).slice(atSpeed + 1);
  expect(Math.max(...changes)).toBeLessThan(0.001);
}

test('streams a program, stamped and numbered, as often as asked, and retains nothing', async (context) => {
  const { url, wire } = await setUp((await startMosquitto(context)).url);
  keepSending(wire, FEEDBACK, HOME);
  const { status, json } = await player(url, SHORT, ['--repeat', '2']).done;
  expect(status).toBe(0);
  expect(json()).toMatchObject({ outcome: 'finished', played: 1, dryRun: { verdict: 'pass' } });
  await eventually(() => wire.on(SETPOINT).length).toBe(json().setpoints);
  const sent = wire.on(SETPOINT);
  expect(sent.map(({ seq }) => seq)).toEqual([...sent.keys()]);
  expect(Math.min(...sent.slice(1).map(({ t }, k) => t - sent[k].t))).toBeCloseTo(0.01, 4);
  expect(largestGap(sent[0].q, HOME) + largestGap(sent.at(-1).q, HOME)).toBeLessThan(0.01);
  expect(Math.max(...sent.map(({ q }) => q[0]))).toBeCloseTo(411.39, 1);
  const late = await tap(url);
  await eventually(() => late.on(FEEDBACK).length).toBeGreaterThan(0);
  expect(late.on(SETPOINT)).toEqual([]);
});

test.each([
  ['dry-run', '--allow-fail', ['fast.csv', 't,z\n0,0\n0.1,60\n'], { [FEEDBACK]: HOME }],
  ['start', '--any-start', SHORT, { [FEEDBACK]: HOME.with(3, 412) }],
  ['no-feedback', '--force', SHORT, {}],
  ['other-controller', '--force', SHORT, { [FEEDBACK]: HOME, [SETPOINT]: HOME }],
])('refuses for %s, unless told %s', async (reason, override, program, traffic) => {
  const { url, wire } = await setUp();
  const ours = () => wire.on(SETPOINT).filter((setpoint) => 'seq' in setpoint);
  await wire.send(FEEDBACK, { q: HOME }, true);
  for (const [topic, q] of Object.entries(traffic)) keepSending(wire, topic, q);
  const refused = await player(url, program).done;
  expect([refused.status, refused.json()]).toMatchObject([1, { outcome: 'refused', reason }]);
  expect(ours()).toEqual([]);
  expect((await player(url, program, [override]).done).status).toBe(0);
  await eventually(() => ours().length).toBeGreaterThan(10);
});

test('does not repeat a program that ends elsewhere', async () => {
  const { url } = await setUp();
  const { status, stderr } = await player(url, LONG, ['--repeat', '--force']).done;
  expect([status, stderr]).toEqual([2, expect.stringMatching(/ends with drive \d at .* add a move back/)]);
});

test('ramps to a stop on Ctrl-C, also if that comes twice', async () => {
  const { wire, child, done } = await underWay();
  child.kill('SIGINT');
  await sleep(30);
  child.kill('SIGINT');
  const { status, json } = await done;
  expect([status, json()]).toMatchObject([130, { outcome: 'stopped', reason: 'interrupted', line: 1 }]);
  await expectRampToRest(wire, json().setpoints);
});

test('ramps to a stop on a failing finding, and not on a warning', async () => {
  const { wire, done } = await underWay();
  for (const finding of [null, 'fail', { severity: 'warn', message: 'near' }]) await wire.send(FINDINGS, finding);
  await wire.send(FINDINGS, { severity: 'fail', message: 'drive 2 is stuck' });
  const { status, json } = await done;
  expect([status, json()]).toMatchObject([1, { reason: 'finding', message: expect.stringContaining('is stuck') }]);
  await expectRampToRest(wire, json().setpoints);
});

test('after a stall of its own it goes on from rest, with no burst and no jump', async () => {
  const { wire, child, until } = await underWay();
  child.kill('SIGSTOP');
  await sleep(600);
  child.kill('SIGCONT');
  await until(/going on from rest/);
  const resumed = () => wire.on(SETPOINT).findLastIndex(({ t }, k, all) => t - all[k - 1]?.t > 0.45);
  await eventually(resumed).toBeGreaterThan(0);
  expect(strides(wire)[resumed() - 1]).toBeLessThan(1e-4);
  await eventually(() => strides(wire).at(-1)).toBeGreaterThan(0.0099);
  expect(Math.max(...strides(wire))).toBeLessThan(0.011);
});

test('ends at an outage, and sends nothing after it', async (context) => {
  const broker = await startMosquitto(context);
  const { done } = await underWay(broker.url);
  await broker.stop();
  await broker.start();
  const wire = await tap(broker.url);
  const { status, json } = await done;
  expect([status, json()]).toMatchObject([1, { outcome: 'stopped', reason: 'outage' }]);
  expect(wire.messages).toEqual([]);
});

test('piles up no setpoints in a link that has fallen silent', async () => {
  const { url, wire } = await setUp();
  let cut = () => {};
  const relay = createServer((near) => {
    const far = connect(Number(new URL(url).port), '127.0.0.1');
    for (const socket of [near, far]) socket.setNoDelay(true).on('error', () => {});
    near.pipe(far).pipe(near);
    cut = () => near.unpipe(far);
    onTestFinished(() => void [near.destroy(), far.destroy()]);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void relay.close());
  const { done } = player(`mqtt://127.0.0.1:${relay.address().port}`, LONG, ['--any-start']);
  await eventually(() => wire.on(SETPOINT).length).toBeGreaterThan(20);
  cut();
  const result = (await done).json();
  expect(result.reason).toBe('outage');
  expect(result.setpoints - wire.on(SETPOINT).length).toBeLessThan(30);
});

test('stops a virtual machine whose drive sticks, on the word of a mirror', async (context) => {
  const { url, wire } = await setUp((await startMosquitto(context)).url);
  const mirror = start([
    'mirror',
    '--machine',
    'hexapod',
    '--broker',
    url,
    '--no-page',
    '--fidelity',
    'fast',
    '--json',
  ]);
  await Promise.all([mirror.until(/ready/), simulator(url, ['--fault', 'stall:drive=2,at=1'])]);
  await eventually(() => wire.on(FEEDBACK).length).toBeGreaterThan(20);
  expect(wire.on(SETPOINT)).toEqual([]);
  const played = (await player(url, ['brisk.ngc', 'G21 G1 Z70 F400\nM2\n']).done).json();
  expect(played).toMatchObject({ outcome: 'stopped', reason: 'finding' });
  mirror.child.kill('SIGINT');
  const { findings } = (await mirror.done).json();
  expect(findings.filter(({ severity }) => severity === 'fail')).toMatchObject([{ kind: 'deviation', drive: 2 }]);
  await eventually(() => wire.on(SETPOINT).length).toBe(played.setpoints);
});
