import { clamp } from '../geometry/vector.ts';
import type { Drive } from '../machine/machine.ts';

/** Takes the input at the end of the next step, and gives the output at that time. */
export type Filter = (input: number) => number;
/** One behaviour of a drive. Its filter starts as if its output had long moved at `velocity`, and is at `position`. */
type Term = (drive: Drive, position: number, velocity: number, period: number) => { filter: Filter; lateness: number };

/** Lets through a path that is planned exactly at the acceleration limit, rounding and all. */
const ACCELERATION_SLACK = 1.05;

/** y(t) = u(t - delay), interpolated between steps. */
const delay: Term = (drive, position, velocity, period) => {
  const [length, fraction] = [Math.floor(drive.delay / period) + 1, (drive.delay / period) % 1];
  const history = Float64Array.from({ length }, (_, k) => position + velocity * period * (k + fraction));
  let oldest = 0;
  const filter: Filter = (input) => {
    const earlier = history[oldest];
    history[oldest] = input;
    oldest = (oldest + 1) % length;
    return history[oldest] + fraction * (earlier - history[oldest]);
  };
  return { filter, lateness: drive.delay };
};

/** y' = (u - y) / lag. Exact for an input that changes linearly over each step. */
const lag: Term = (drive, position, velocity, period) => {
  const decay = Math.exp(-period / drive.lag);
  let [previous, output] = [position + velocity * drive.lag, position];
  const filter: Filter = (input) => {
    const trail = ((input - previous) / period) * drive.lag;
    output = input - trail + decay * (output - previous + trail);
    previous = input;
    return output;
  };
  return { filter, lateness: drive.lag };
};

/** Passes a path within the drive's travel, speed and acceleration unchanged, and chases any other as fast as it may. */
const limits: Term = ({ min, max, speed, acceleration }, position, velocity, period) => {
  const change = acceleration * ACCELERATION_SLACK * period;
  let [previous, targetRate, output, rate] = [position, velocity, position, velocity];
  const filter: Filter = (input) => {
    const target = clamp(input, Math.min(min, position), Math.max(max, position));
    let wanted = (target - output) / period;
    if (change < Infinity) {
      // A jump in the setpoint is a new place to go to, not a speed to match.
      targetRate = clamp((target - previous) / period, targetRate - 2 * change, targetRate + 2 * change);
      const closing = wanted - targetRate;
      const stoppable = Math.sqrt((change * change) / 4 + 2 * change * Math.abs(closing)) - change / 2;
      wanted = targetRate + Math.sign(closing) * Math.min(Math.abs(closing), Math.max(stoppable, change));
    }
    previous = target;
    rate = clamp(clamp(wanted, rate - change, rate + change), -speed, speed);
    output += rate * period;
    return output;
  };
  return { filter, lateness: 0 };
};

/** In the order in which they act on a setpoint. `lateness` is the time by which each trails a steady motion. */
export const TERMS: readonly Term[] = [delay, lag, limits];
