import { expect, test } from 'vitest';
import { Servo } from '../../src/physics/servo.ts';
import { variantOf } from '../support/machines.ts';

const STEP = 0.001;
const MASS = 4;

/** Runs the servo on six separate masses, each pulled down by `weight`, and gives the state of the first. */
function run({ drives = {}, weight = 0, believed = weight, seconds = 1, path }) {
  const machine = variantOf('hexapod', { drives: { inertia: 0, friction: 0, damping: 0, effort: 500, ...drives } });
  const inertia = Float64Array.from({ length: 36 }, (_, k) => (k % 7 === 0 ? MASS : 0));
  const servo = new Servo(machine, { inertia, holding: new Float64Array(6).fill(believed) }, STEP);
  const q = machine.home.drives.slice();
  const velocity = new Float64Array(6);
  let [worst, highest, peakEffort] = [0, 0, 0];
  for (let t = STEP; t < seconds + STEP / 2; t += STEP) {
    const [position, rate = 0, acceleration = 0] = path(t);
    const targets = Array.from(machine.home.drives, (home) => ({
      position: home + position,
      velocity: rate,
      acceleration,
    }));
    servo.update(targets, q, velocity);
    for (let i = 0; i < 6; i++) {
      velocity[i] += ((servo.output[i] - weight) / MASS) * STEP;
      q[i] += velocity[i] * STEP;
    }
    worst = Math.max(worst, Math.abs(q[0] - targets[0].position));
    highest = Math.max(highest, q[0] - machine.home.drives[0]);
    peakEffort = Math.max(peakEffort, Math.abs(servo.effort[0]));
  }
  return { servo, moved: q[0] - machine.home.drives[0], worst, highest, peakEffort };
}

test('follows a smooth path to a few micrometres, with the effort that its acceleration takes', () => {
  const path = (t) => [0.01 * (1 - Math.cos(10 * t)), 0.1 * Math.sin(10 * t), Math.cos(10 * t)];
  const { worst, servo } = run({ weight: 30, path });
  expect(worst).toBeLessThan(5e-6);
  expect(servo.effort[0]).toBeCloseTo(30 + MASS * Math.cos(10), 1);
});

test('integrates away a load that its model lacks', () => {
  const { moved, servo } = run({ weight: 50, believed: 20, path: () => [0] });
  expect(Math.abs(moved)).toBeLessThan(1e-8);
  expect(servo.effort[0]).toBeCloseTo(50, 3);
});

test('spends effort on friction, which does not reach the mechanism', () => {
  const { servo } = run({ drives: { friction: 7, damping: 0.1 }, path: (t) => [0.02 * t, 0.02] });
  expect(servo.effort[0]).toBeCloseTo(7 + 0.1 * 20, 3);
  expect(servo.output[0]).toBeCloseTo(0, 3);
});

test('takes a far target within its effort limit, and does not wind up', () => {
  const { moved, highest, peakEffort } = run({ drives: { effort: 10 }, path: () => [0.02] });
  expect(peakEffort).toBe(10);
  expect(moved).toBeCloseTo(0.02, 6);
  expect(highest).toBeLessThan(0.0201);
});

test('sinks under a load beyond its limit, and says what it would need', () => {
  const { moved, servo } = run({ drives: { effort: 40 }, weight: 44, seconds: 0.2, path: () => [0] });
  expect(servo.isSaturated(0)).toBe(true);
  expect(servo.needed[0]).toBeCloseTo(44, 6);
  expect(moved).toBeCloseTo(-0.5 * (4 / MASS) * 0.2 ** 2, 3);
});
