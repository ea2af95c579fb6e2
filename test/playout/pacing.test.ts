import { expect, test } from 'vitest';
import { DEGREE, TURN } from '../../src/geometry/angles.ts';
import { parseFault } from '../../src/machine/fault.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { ease, largestGap } from '../support/machines.ts';
import { EPOCH, runRig, stream, sway } from '../support/virtual-rig.ts';

const hexapod = loadMachine('hexapod');
const STAMPS = { ours: (t) => EPOCH + t, 'no clock': () => undefined, 'another clock': (t) => t };
/** Up to 15 ms of jitter, and one stall of 150 ms. */
const rough = (t: number) => t + 0.008 + 0.007 * Math.sin(1e4 * t) + (t > 1.5 && t < 1.65 ? 1.65 - t : 0);
const lateness = (feedback, from: number, to: number) =>
  feedback.filter(({ stamp }) => stamp > EPOCH + from && stamp < EPOCH + to).map((f) => f.received - f.stamp);

test.each([
  [10, 'ours'],
  [10, 'no clock'],
  [50, 'another clock'],
  [100, 'no clock'],
  [1000, 'ours'],
])('is healthy to a mirror at %i Hz, stamped by %s, on a rough network and a busy host', async (rate, clock) => {
  const setpoints = stream(sway(hexapod), { rate, stamp: STAMPS[clock], seq: clock !== 'no clock', arrive: rough });
  const { report, feedback } = await runRig(hexapod, setpoints, { awake: (t) => t % 0.7 < 0.58 });
  expect(report.findings).toEqual([]);
  expect(report.deviation.position).toBeGreaterThan(0);
  expect(Math.max(...feedback.map(({ q }) => largestGap(q, hexapod.home.drives)))).toBeGreaterThan(0.01);
});

test.each(['hexapod', 'rotary'])('a %s is healthy to a mirror with sparse targets', async (name) => {
  const machine = loadMachine(name);
  const { report, feedback } = await runRig(machine, stream(sway(machine), { rate: 1.5 }));
  expect(report.findings).toEqual([]);
  expect(largestGap(feedback.find(({ stamp }) => stamp > EPOCH + 1.7).q, sway(machine)(1 / 1.5))).toBeLessThan(1e-5);
});

test('feedback is where the setpoints were at its stamp, and is late by little more than a period', async () => {
  const { feedback } = await runRig(hexapod, stream(sway(hexapod), { rate: 100 }), { rate: 200 });
  const moving = feedback.filter(({ stamp }) => stamp > EPOCH + 1 && stamp <= EPOCH + 2);
  expect(moving).toHaveLength(200);
  for (const { q, stamp } of moving) expect(largestGap(q, sway(hexapod)(stamp - EPOCH - 0.5))).toBeLessThan(1e-5);
  expect(Math.max(...lateness(feedback, 1, 2))).toBeLessThan(0.02);
});

test('a delay holds the messages back, and is no fault', async () => {
  const { report, feedback } = await runRig(hexapod, stream(sway(hexapod), { rate: 100 }), { delay: 0.08 });
  for (const late of lateness(feedback, 1, 2)) expect(late).toBeCloseTo(0.08, 2);
  expect(report.findings).toEqual([]);
});

test('an immediate machine never holds its feedback back', async () => {
  const setpoints = stream(sway(hexapod), { rate: 200, stamp: STAMPS['no clock'], seq: false });
  const { report, feedback } = await runRig(hexapod, setpoints, { immediate: true });
  expect(Math.max(...lateness(feedback, 0, 4))).toBeLessThan(0.003);
  expect(report.findings).toEqual([]);
});

test("a fault's time counts from the first setpoint", async () => {
  const faults = [parseFault('offset:drive=2,at=1,size=2')];
  const { report } = await runRig(hexapod, stream(sway(hexapod), { rate: 100 }), { faults });
  expect(report.findings).toMatchObject([{ drive: 2, start: expect.closeTo(1.5, 1) }]);
});

test('a first setpoint that waits out a long stall does not make the machine late for good', async () => {
  const awake = (t: number) => t < 0.4 || t > 1.2;
  const { feedback } = await runRig(hexapod, stream(sway(hexapod), { rate: 100 }), { awake });
  const { q, stamp } = feedback.find((sample) => sample.stamp > EPOCH + 1.7);
  expect(largestGap(q, sway(hexapod)(stamp - EPOCH - 0.5))).toBeLessThan(1e-5);
});

test.each([0.1, 0.3, 0.499])(
  'a controller whose clock is %d s slow is followed from its first setpoint',
  async (slow) => {
    const setpoints = stream(sway(hexapod), { rate: 100, stamp: (t) => EPOCH + t - slow, arrive: rough });
    const { report, feedback } = await runRig(hexapod, setpoints);
    const { q, stamp } = feedback.find((sample) => sample.stamp > EPOCH + 1);
    expect(largestGap(q, sway(hexapod)(stamp - setpoints[0].received))).toBeLessThan(1e-5);
    expect(report.findings).toEqual([]);
  },
);

test('a first setpoint that the network holds up does not make the machine late for good', async () => {
  const setpoints = stream(sway(hexapod), { rate: 100, arrive: (t) => Math.max(0.62, t + 0.001) });
  const { feedback } = await runRig(hexapod, setpoints);
  const { q, stamp } = feedback.find((sample) => sample.stamp > EPOCH + 1.7);
  expect(largestGap(q, sway(hexapod)(stamp - EPOCH - 0.5))).toBeLessThan(1e-5);
});

test('a ring follows wrapped setpoints across the end of a turn', async () => {
  const ring = loadMachine('ring3');
  const path = (t: number) => ring.home.drives.map((q) => (q + 100 * DEGREE * ease(t / 2)) % TURN);
  const { feedback } = await runRig(ring, stream(path, { rate: 100 }));
  expect(feedback.at(-1).q[2] / DEGREE).toBeCloseTo(400, 2);
});

test('one drive moves on its own topic, though the others are never commanded', async () => {
  const path = () => hexapod.home.drives.map((q, i) => (i === 1 ? q + 0.005 : Number.NaN));
  const { feedback } = await runRig(hexapod, stream(path, { rate: 1, seconds: 0 }), { seconds: 1.5 });
  expect([...feedback.at(-1).q].map((q, i) => Math.round(1000 * (q - hexapod.home.drives[i])) + 0)).toEqual([
    0, 5, 0, 0, 0, 0,
  ]);
});
