import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { run, scratchFile, start } from '../support/cli.ts';
import { atPose, drivesOf, largestGap, variantOf } from '../support/machines.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { needProgram } from '../support/outside.ts';
import { embeddedBroker, eventually, FEEDBACK, SETPOINT, simulator, tap } from '../support/tap.ts';

const hexapod = loadMachine('hexapod');
const drivesAt = (z: number) => drivesOf(atPose(hexapod, [0, 0, z, 0, 0, 0]));

test('follows mosquitto_pub, through an outage, and nothing that is retained or malformed', async (context) => {
  const broker = await startMosquitto(context);
  const wire = await tap(broker.url);
  const program = needProgram(context, 'mosquitto_pub', 'mosquitto-clients');
  const publish = (text: string) =>
    execFileSync(program, ['-h', '127.0.0.1', '-p', `${broker.port}`, '-t', SETPOINT, '-m', text]);
  const gapTo = (z: number) => () => largestGap(wire.on(FEEDBACK).at(-1).q, drivesAt(z));
  await wire.send(SETPOINT, { q: drivesAt(30) }, true);
  await wire.send(FEEDBACK, { q: drivesAt(-5), seq: -1 }, true);
  const machine = await simulator(broker.url, ['--start', '0,0,-5,0,0,0', '--json']);
  publish('{"q": [1, 2]}');
  await machine.until(/malformed/);
  await eventually(() => wire.on(FEEDBACK).at(-1).seq).toBeGreaterThan(60);
  expect(gapTo(-5)()).toBeLessThan(0.01);
  expect(wire.on(FEEDBACK).at(-1).effort).toHaveLength(6);

  await broker.stop();
  await machine.until(/is lost/);
  await broker.start();
  await machine.until(/connected .* again/);
  publish(JSON.stringify({ q: drivesAt(5) }));
  await eventually(gapTo(5)).toBeLessThan(0.01);
  machine.child.kill('SIGINT');
  const { status, json } = await machine.done;
  expect(status).toBe(0);
  expect(json()).toMatchObject({ run: 'simulate', verdict: 'pass', warnings: ['1 malformed message was skipped'] });
});

test("speaks the machine's own topics, keeps to the clock, and publishes nothing else", async () => {
  const { url } = await embeddedBroker();
  const wire = await tap(url);
  const feedback = { topic: 'axis/{drive}/state', path: 'counts', scale: 0.001, time: 'ms', timeUnit: 'ms' };
  const file = scratchFile('own.yaml', variantOf('hexapod', { mqtt: { feedback } }).source);
  const { done } = await simulator(url, ['--machine', file, '--duration', '1.5', '--fault', 'offset:drive=2,size=1']);
  const began = Date.now();
  expect((await done).status).toBe(0);
  const states = wire.on('axis/2/state');
  expect([...new Set(wire.messages.map(({ topic }) => topic))].sort()).toEqual(
    [1, 2, 3, 4, 5, 6].map((drive) => `axis/${drive}/state`),
  );
  expect(states[0].counts / 1000).toBeCloseTo(drivesAt(0)[1] + 1, 2);
  expect(states[1].ms - states[0].ms).toBeCloseTo(10, 2);
  expect(states.at(-1).ms).toBeLessThan(began + 1500);
});

test('gives way to other feedback, before it starts and after', async () => {
  const { url } = await embeddedBroker();
  const wire = await tap(url);
  const first = await simulator(url);
  const second = await run(['simulate', '--machine', 'hexapod', '--broker', url, '--no-page']);
  expect(second).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^error: something else already publishes/),
  });
  expect(first.child.exitCode).toBeNull();
  await wire.send(FEEDBACK, { q: drivesAt(1) });
  expect(await first.done).toMatchObject({ status: 2, stderr: expect.stringContaining(FEEDBACK) });
});

test("takes a scenario's machine, start and faults, and serves the page", async () => {
  const { url } = await embeddedBroker();
  const wire = await tap(url);
  const scenario = `version: 1\nmachine: hexapod\nstart: { z: 8 }\nmoves: [{ dwell: 1 }]
faults: [{ kind: offset, drive: 1, size: 2 }]`;
  const machine = start(['simulate', '--scenario', scratchFile('s.yaml', scenario), '--broker', url, '--port', '0']);
  const [, page] = await machine.until(/page: (\S+)/);
  await eventually(() => wire.on(FEEDBACK).length).toBeGreaterThan(0);
  expect(wire.on(FEEDBACK)[0].q[0]).toBeCloseTo(drivesAt(8)[0] + 2, 2);
  expect((await fetch(page)).status).toBe(200);
});

test.each([
  [['--fault', 'stall:drive=7'], /from 1 to 6/],
  [['--start', '0,0,200,0,0,0'], /beyond its travel/],
  [['--rate', '5000'], /from 1 to 1000/],
])('refuses %j', async (flags, message) => {
  const { url } = await embeddedBroker();
  const result = await run(['simulate', '--machine', 'hexapod', '--broker', url, '--no-page', ...flags]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test('a commanded pose that is out of reach is told as that, and not as a malformed message', async () => {
  const { url } = await embeddedBroker();
  const wire = await tap(url);
  const file = scratchFile('posed.yaml', variantOf('rotary', { mqtt: { setpoint: { space: 'pose' } } }).source);
  const machine = await simulator(url, ['--machine', file, '--json']);
  await wire.send('machines/rotary/setpoint', { pose: [0, 0, 2000, 0, 0, 0] });
  await machine.until(/skipped and counted/);
  machine.child.kill('SIGINT');
  expect((await machine.done).json().warnings).toEqual(['skipped 1 pose out of reach']);
});
