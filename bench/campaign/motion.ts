// Random programs that keep well inside a machine's limits.
import { coordinatesOf, DEGREE } from '../../src/geometry/angles.ts';
import { Jacobian } from '../../src/kinematics/jacobian.ts';
import { marginOf } from '../../src/kinematics/limits.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import type { Random } from './random.ts';

/** Moves a command to where the program is at time `t`. */
export type Motion = (t: number, command: ConfigurationTracker) => ConfigurationTracker;

/** Six coordinates from -1 to 1. */
type Shape = (t: number) => number[];

const six = <Item>(make: () => Item): Item[] => Array.from({ length: 6 }, make);
const ease = (u: number): number => (u >= 1 ? 1 : u ** 3 * (10 - 15 * u + 6 * u * u));

function swaying(random: Random): Shape {
  const wave = () => ({ rate: 2 * Math.PI * random.scaleBetween(0.1, 1), phase: random.between(0, 2 * Math.PI) });
  const waves = six(() => [wave(), wave()]);
  return (t) =>
    waves.map((pair) => pair.reduce((sum, { rate, phase }) => sum + (ease(t) * Math.sin(rate * t + phase)) / 2, 0));
}

function pointToPoint(random: Random, seconds: number): Shape {
  const moves = [{ start: 0, span: 0.2, to: six(() => 0) }];
  for (let start = 0.2; start < seconds; ) {
    const span = random.between(0.5, 2);
    moves.push({ start, span, to: six(() => random.between(-1, 1)) });
    start += span + random.pick([0, random.between(0, 1)]);
  }
  return (t) => {
    const k = moves.findLastIndex(({ start }) => start <= t);
    const { start, span, to } = moves[k];
    return moves[Math.max(0, k - 1)].to.map((from, axis) => from + (to[axis] - from) * ease((t - start) / span));
  };
}

/** True if no drive passes 90 % of its speed, and the path keeps three warning bands from any limit. */
function isHealthy(machine: Machine, motion: Motion, seconds: number): boolean {
  const period = 0.02;
  const command = new ConfigurationTracker(machine);
  const at = new Jacobian(machine.mechanism);
  for (let t = 0; t <= seconds; t += period) {
    const before = command.drives.slice();
    const { pose, drives, reachable } = motion(t, command);
    const calm = machine.drives.every(({ speed }, i) => Math.abs(drives[i] - before[i]) < 0.9 * speed * period);
    if (!reachable || !calm || at.update(pose, drives).conditioning() < 0.6 * machine.home.conditioning) return false;
    if (machine.limits.some((limit) => marginOf(limit, limit.measure(drives, pose, at)) < 3 * limit.band)) return false;
  }
  return true;
}

/** Sways on all axes at up to 1 Hz, or moves from point to point with pauses, by up to a tenth of the size and 10°. */
export function randomMotion(machine: Machine, random: Random, seconds: number): Motion {
  const shape = random.pick([swaying, pointToPoint])(random, seconds);
  const home = coordinatesOf(machine.home.pose, 'rpy');
  const format = { space: 'pose', angles: 'rpy', partial: machine.drives.length < 6 } as const;
  for (let scale = random.between(0.4, 1); ; scale *= 0.85) {
    const reach = (axis: number): number => scale * (axis < 3 ? 0.1 * machine.home.size : 10 * DEGREE);
    const motion: Motion = (t, command) =>
      command.follow(
        Float64Array.from(shape(t), (value, axis) => home[axis] + value * reach(axis)),
        format,
      );
    if (isHealthy(machine, motion, seconds)) return motion;
  }
}

/** Seconds between the rows of a program, which is also the step of the plants. */
export const PERIOD = 0.001;

/** One value per drive for each moment. */
export type Rows = readonly Float64Array[];

/** The setpoints of a motion, played at this share of its speed. */
export function setpointsOf(machine: Machine, motion: Motion, seconds: number, rate: number, period = PERIOD): Rows {
  const command = new ConfigurationTracker(machine);
  return Array.from({ length: Math.round(seconds / period) + 1 }, (_, k) =>
    motion(k * period * rate, command).drives.slice(),
  );
}

/** The highest speed and acceleration of any foot in a motion, in SI units. */
export function peaksOf(machine: Machine, motion: Motion, seconds: number): { speed: number; acceleration: number } {
  const period = 0.02;
  const rows = setpointsOf(machine, motion, seconds, 1, period);
  const peaks = { speed: 0, acceleration: 0 };
  for (let k = 2; k < rows.length; k++) {
    for (const [i, lever] of machine.mechanism.levers.entries()) {
      const [step, last] = [rows[k][i] - rows[k - 1][i], rows[k - 1][i] - rows[k - 2][i]];
      peaks.speed = Math.max(peaks.speed, (lever * Math.abs(step)) / period);
      peaks.acceleration = Math.max(peaks.acceleration, (lever * Math.abs(step - last)) / period ** 2);
    }
  }
  return peaks;
}
