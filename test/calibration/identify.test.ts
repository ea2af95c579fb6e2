// The drives here are written out as differential equations, and share no code with the twin's.
import { expect, test } from 'vitest';
import { excerptsOf } from '../../src/calibration/fit/excerpts.ts';
import { identify, polish } from '../../src/calibration/fit/identify.ts';
import { driveOf } from '../../src/calibration/fit/model.ts';
import { record } from '../../src/calibration/fit/recorder.ts';
import { clamp } from '../../src/geometry/vector.ts';
import type { Input } from '../../src/records/sample.ts';
import { random } from '../alignment/link.ts';
import { MM } from '../support/rig.ts';
import { variant } from '../support/virtual.ts';

const machine = variant('linear-delta', { 'drives.speed': undefined, 'drives.acceleration': undefined });
const DT = 1e-4;

/** Makes a drive: a function from the time and the setpoint to the next position, in millimetres from home. */
type Plant = () => (t: number, setpoint: number) => number;

/** A position loop that asks for `speed(error)`, which the motor reaches at `rate` per second. */
const loop =
  (speed: (error: number, t: number) => number, rate = 1 / DT): Plant =>
  () => {
    let [position, velocity] = [0, 0];
    return (t, setpoint) => {
      velocity += (speed(setpoint - position, t) - velocity) * rate * DT;
      position += velocity * DT;
      return position;
    };
  };

const swing = (t: number, i: number) =>
  Math.min(1, t) ** 2 * (12 * Math.sin((1.3 + 0.2 * i) * t) + 4 * Math.sin((4.1 + 0.3 * i) * t));

/** Ten seconds at 50 Hz. `reading` may spoil what a drive reports. */
function logOf(plant: Plant, { path = swing, noise = 0.02, reading = (q: number, _t: number, _i: number) => q } = {}) {
  const dice = random(5);
  const drives = machine.drives.map(() => plant());
  const inputs: Input[] = [];
  for (let k = 0; k <= 10 / DT; k++) {
    const t = k * DT;
    const positions = drives.map((drive, i) => drive(t, path(t, i)));
    if (k % 200 > 0) continue;
    const sample = (stream, value) => ({
      stream,
      received: t,
      stamp: t,
      q: machine.home.drives.map((home, i) => home + value(i) * MM),
    });
    inputs.push(sample('setpoint', (i) => path(t, i)));
    inputs.push(sample('feedback', (i) => reading(positions[i], t, i) + noise * Math.sqrt(12) * (dice() - 0.5)));
  }
  return inputs;
}

function identified(inputs: Input[]) {
  const { pieces } = record(machine, excerptsOf(machine, 'log', inputs, 120).excerpts);
  const { fits, changes } = identify(machine, pieces);
  return { changes, polished: () => polish(machine, pieces, pieces, fits) };
}

const beyond = (error: number, band: number) => error - clamp(error, -band, band);

test.each([
  ['an ideal drive', () => (_, setpoint) => setpoint, [], {}],
  ['a wrong gain', () => (_, setpoint) => 0.93 * setpoint, ['gain'], { gain: 0.93 }],
  ['a second order', loop((error) => 25 * error, 16), ['secondOrder'], { naturalFrequency: 20, dampingRatio: 0.4 }],
  [
    'a loop with a dead band',
    loop((error) => 4 * beyond(error, 2)),
    ['deadBand', 'lag'],
    { lag: 0.25, deadBand: 2 * MM },
  ],
  [
    'a loop that saturates',
    loop((error) => clamp(15 * error, -24, 18)),
    ['lag', 'reverseSpeed', 'speed'],
    { lag: 1 / 15, forwardSpeed: 18 * MM, reverseSpeed: 24 * MM },
  ],
])('%s gets its own terms and no others, in spite of glitches', (_, plant, terms, values) => {
  const reading = (q: number, t: number, i: number) => (Math.round(t * 50) % 97 === 40 + i ? q + 30 : q);
  const { changes, polished } = identified(logOf(plant, { reading }));
  expect(changes).toEqual([]);
  for (const fit of polished()) {
    expect(fit.terms.toSorted()).toEqual(terms);
    const drive = driveOf(machine.drives[0], fit.model);
    for (const [key, value] of Object.entries(values)) expect(drive[key] / value, key).toBeCloseTo(1, 1);
  }
});

test('a drive that starts at rest never gets a delay below 0 in return for a longer lag', () => {
  const path = (t: number, i: number) => swing(Math.max(0, t - 0.5), i);
  const { polished } = identified(
    logOf(
      loop((error) => 25 * error, 100),
      { path, noise: 0.001, reading: (q) => q + 0.01 * Math.sin(q) },
    ),
  );
  for (const { model } of polished()) expect(model.delay).toBeGreaterThanOrEqual(0);
});

const proportional = loop((error) => 20 * error);

test.each([
  ['an offset', (q: number, t: number) => q + (t > 6 ? 0.3 : 0), 'lasting'],
  ['a drift', (q: number, t: number) => q + 0.1 * Math.max(0, t - 6), 'lasting'],
  ['a slip that the loop hides', (q: number, t: number) => q + (t > 6 ? 2 * Math.exp(-10 * (t - 6)) : 0), 'passing'],
  ['an oscillation', (q: number, t: number) => q + (t > 6 ? 0.6 * Math.sin(25 * t) : 0), 'passing'],
])('%s that begins within the log is a change, on its drive and in time', (_, spoil, sort) => {
  const { changes } = identified(logOf(proportional, { reading: (q, t, i) => (i === 1 ? spoil(q, t) : q) }));
  expect(changes).toMatchObject([{ drive: 1, sort }]);
  expect(changes[0].after.t).toBeGreaterThan(5);
  expect(changes[0].after.t).toBeLessThan(6.1);
});

test('an offset and an oscillation that are there from start to end are no change', () => {
  const reading = (q: number, t: number, i: number) => q + (i === 1 ? 2 + 0.6 * Math.sin(25 * t) : 0);
  expect(identified(logOf(proportional, { reading })).changes).toEqual([]);
});

test('of a long log, the ends and the liveliest parts are kept', () => {
  const inputs = Array.from({ length: 4000 }, (_, k): Input => {
    const t = k / 10;
    const q = machine.home.drives.map((home) => home + (t >= 200 && t < 240 ? 10 : 0.1) * MM * Math.sin(t));
    return { stream: 'setpoint', received: t, q };
  });
  const { excerpts, skipped } = excerptsOf(machine, 'log', inputs, 80);
  const spans = excerpts.map(({ inputs }) => [inputs[0].received, inputs[inputs.length - 1].received]);
  expect(spans).toEqual([
    [0, 19.9],
    [200, 239.9],
    [380, 399.9],
  ]);
  expect(skipped).toBeCloseTo(320, -1);
});

test('a drive that touches its speed limit only once has not changed', () => {
  const limited = loop((error) => clamp(20 * error, -40, 40));
  const path = (t: number, i: number) => swing(t, i) + (i === 1 ? 6 * Math.tanh(5 * (t - 7)) + 6 : 0);
  const { changes } = identified(logOf(limited, { path }));
  expect(changes).toEqual([]);
});

test('a drive that hardly moves is given the resonance that the others show', () => {
  const path = (t: number, i: number) => (i === 2 ? 1 - Math.cos(0.8 * t) : swing(t, i));
  const ringing = loop((error) => 25 * error, 16);
  const fits = identified(logOf(ringing, { path })).polished();
  expect(1 / fits[2].model.inverseFrequency).toBeCloseTo(20, 0);
  expect(fits[2].terms).not.toContain('secondOrder');
});
