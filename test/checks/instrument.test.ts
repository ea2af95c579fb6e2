import { describe, expect, test } from 'vitest';
import { Random } from '../../bench/campaign/random.ts';
import { reportOn, traffic } from '../../bench/instrument/trial.ts';
import { DEGREE } from '../../src/geometry/angles.ts';
import { BUILT_IN_MACHINES } from '../../src/storage/machine-file.ts';
import { variantOf } from '../support/machines.ts';

const noise = { position: 0.05, angle: 0.01 };
const withInstrument = (name: string, instrument = {}) => variantOf(name, { instrument: { noise, ...instrument } });
const hexapod = withInstrument('hexapod');
const USUAL = {
  ...{ seconds: 6, amplitude: 0.02, frequency: 0.5, feedbackRate: 100, rate: 50, delay: 0.03, jitter: 0.01 },
  clock: (t: number) => t + 1000,
  noise: [0.05e-3, 0.01 * DEGREE],
};
const rod = (leg: number, length = 0.5e-3) => ({ leg, at: 3, length });
const samplesOf = (machine, conditions = {}) => traffic(machine, { ...USUAL, ...conditions }, new Random(1));
const watch = (machine, conditions = {}) => reportOn(machine, samplesOf(machine, conditions));
const measurementsIn = (samples) => samples.filter(({ stream }) => stream === 'measurement');

test.each(BUILT_IN_MACHINES)('a rod of %s that grows by 0.5 mm fails on its own leg', async (name) => {
  const machine = withInstrument(name);
  const { findings } = await watch(machine, { fault: rod(2) });
  expect(findings).toMatchObject([
    { kind: 'deviation', check: 'instrument', severity: 'fail', drive: machine.mechanism.legs[2].drive + 1 },
  ]);
  expect(findings[0].message).toMatch(/leg 3 explains that, as if it were 0\.(4[5-9]|5[0-5]?) mm too long/);
  expect(findings[0].start).toBeCloseTo(3.1, 0);
  expect(findings[0].failedAt).toBeLessThan(4.3);
});

test.each([0, 1, 2, 3, 4, 5])('one point is enough to tell leg %d of a crank machine at rest', async (leg) => {
  const machine = withInstrument('rotary', { measures: ['x', 'y', 'z'] });
  const { findings } = await watch(machine, { amplitude: 0, fault: rod(leg, -0.5e-3) });
  expect(findings).toMatchObject([{ drive: leg + 1, message: expect.stringContaining('too short') }]);
});

test('where two legs have the same effect on what is measured, both are named and neither is blamed', async () => {
  const { findings } = await watch(withInstrument('hexapod', { measures: ['x', 'y', 'z'] }), { fault: rod(0) });
  expect(findings).toMatchObject([{ severity: 'fail', message: expect.stringContaining('leg 1 or 4 would explain') }]);
  expect(findings[0].drive).toBeUndefined();
});

test('a point away from the middle tells those two apart', async () => {
  const machine = withInstrument('hexapod', { measures: ['x', 'y', 'z'], target: [60, 30, 285] });
  expect((await watch(machine, { fault: rod(0) })).findings).toMatchObject([{ drive: 1 }]);
});

test("a positioner's lost steps are put down to the axis that lost them", async () => {
  const { findings } = await watch(withInstrument('planar'), {
    fault: { leg: 1, at: 3, slip: 0.001 },
    amplitude: 0.05,
  });
  expect(findings).toMatchObject([{ drive: 3, severity: 'fail' }]);
});

test('an instrument that was knocked is a finding on no leg', async () => {
  const samples = samplesOf(hexapod);
  for (const { q, received } of measurementsIn(samples)) if (received > 3) q[2] += 0.001;
  const { findings } = await reportOn(hexapod, samples);
  expect(findings).toMatchObject([{ severity: 'fail', message: expect.stringContaining('no one leg explains') }]);
  expect(findings[0].drive).toBeUndefined();
});

describe('a healthy machine raises no alarm, and a rod is still caught, with', () => {
  const late = { seconds: 7, fault: { ...rod(4), at: 5 } };
  test.each([
    ['a delay of 0.4 s that is not stated', { delay: 0.4 }],
    ['a stated delay of 1 s', { delay: 1, seconds: 8 }, { delay: 0.9 }],
    ['no stamps, and jitter', { clock: undefined, jitter: 0.005 }],
    ['a clock that steps back', { clock: (t) => (t < 2.4 ? t : t - 0.1) }],
    ['a clock that steps forward', { clock: (t) => (t < 2.4 ? t : t + 0.1) }],
    ['a clock that is set', { clock: (t) => (t < 2.4 ? t : t + 1e9) }],
    ['messages that overtake each other', { jitter: 0.08 }],
    ['1000 measurements a second', { rate: 1000 }],
    ['5 measurements a second', { rate: 5, seconds: 9 }],
    ['feedback at 20 Hz', { feedbackRate: 20 }],
    ['fast motion', { frequency: 3, amplitude: 0.005, feedbackRate: 500 }],
    ['noise that is not stated', { fault: { ...late.fault, length: 0.001 } }, { noise: undefined }],
    ['three times the stated noise', { noise: [0.15e-3, 0.03 * DEGREE] }],
    ['a frame and a target of its own', {}, { frame: [2000, -1000, 500, 1, 5, 180], target: [30, 20, 100, 10, 0, 0] }],
  ])('%s', async (_, conditions, instrument = {}) => {
    const { findings } = await watch(withInstrument('hexapod', instrument), { ...late, ...conditions });
    expect(findings).toMatchObject([{ check: 'instrument', drive: 5 }]);
    expect(findings[0].start).toBeGreaterThan(4.5);
  });

  test('one wild measurement in ten', async () => {
    const samples = samplesOf(hexapod, late);
    for (const [k, { q }] of measurementsIn(samples).entries()) if (k % 10 === 0) q.fill(0.5);
    const { findings } = await reportOn(hexapod, samples);
    expect(findings).toMatchObject([{ drive: 5, start: expect.closeTo(5.1, 0) }]);
  });
});

test('the report gives the noise and the delay that it found, and no delay at rest', async () => {
  const machine = withInstrument('hexapod', { noise: undefined });
  const { instrument, findings } = await watch(machine, { delay: 0.08, jitter: 0 });
  expect(findings).toEqual([]);
  expect(instrument).toMatchObject({
    samples: 300,
    delay: expect.closeTo(0.08, 2.5),
    noise: { position: expect.closeTo(0.05, 1.5) },
  });
  expect(instrument.compared).toBeGreaterThan(240);
  expect((await watch(machine, { amplitude: 0 })).instrument.delay).toBeUndefined();
});

test('an instrument that falls silent is a gap, and one that never speaks is remarked on', async () => {
  const samples = samplesOf(hexapod);
  const until = (t: number) =>
    reportOn(
      hexapod,
      samples.filter(({ stream, received }) => stream === 'feedback' || received < t),
    );
  expect((await until(3)).findings).toMatchObject([
    { kind: 'data-gap', check: 'instrument', start: expect.closeTo(3, 1) },
  ]);
  expect((await until(0)).warnings).toContainEqual(expect.stringContaining('no measurement came'));
});

test.each([
  [{ instrument: { measures: ['roll', 'ry'] } }, /different conventions/],
  [{ instrument: { measures: ['x', 'x'] } }, /named twice/],
  [{ instrument: { measures: ['x', 'y'] }, mqtt: { measurement: { scale: [1, 1, 1] } } }, /3 items, but there are 2/],
  [{ mqtt: { measurement: { topic: 'imu' } } }, /the machine has no instrument/],
])('%j is refused', (changes, message) => {
  expect(() => variantOf('hexapod', changes)).toThrow(message);
});
