// What is measured of one drive, in the same way when a baseline is learnt and when a machine is held against it.
import { smoothing } from '../geometry/statistics.ts';
import type { Statistic } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { beyond } from './allowances/allowance.ts';

/** The means, from short to long. An exponential average smooths like a plain one over twice its time constant. */
export const MEANS = [
  { name: 'mean100ms', timeConstant: 0.05 },
  { name: 'mean500ms', timeConstant: 0.25 },
  { name: 'mean2s', timeConstant: 1 },
] as const;
const RMS_TIME_CONSTANT = 0.25;
/** Seconds that one sample counts for at most, so that the first one after a gap is not taken for a lasting residual. */
const LONGEST_SAMPLE = 0.1;
/** Seconds over which speed and acceleration are smoothed, which keeps the jitter of setpoints out of them. */
const RATE_TIME_CONSTANT = 0.03;
/** A drive is near a reversal below this share of its usual speed, and within these seconds of that. */
const REVERSING = { share: 0.1, seconds: 0.15 };

/** A drive's position less the twin's, without the part that uncertain timing explains. */
export function residualOf({ reading, expected, explained }: Comparison, drive: number): number {
  return beyond(reading[drive] - expected[drive], Math.abs(explained?.[drive] ?? 0));
}

/** Roughly the error of one drive that takes the tool to the warning level of the pose tolerances. */
export function driveTolerance({ tolerances, mechanism }: Machine, drive: number): number {
  return Math.min(tolerances.position.warn, tolerances.angle.warn * mechanism.radius) / mechanism.levers[drive];
}

/** A residual over several time scales. */
export class ResidualStatistics implements Record<Statistic, number> {
  sample = 0;
  mean100ms = 0;
  mean500ms = 0;
  mean2s = 0;
  rms500ms = 0;

  /** Takes a sample that comes `dt` seconds after the last. */
  add(dt: number, residual: number): void {
    const span = Math.min(dt, LONGEST_SAMPLE);
    this.sample = residual;
    for (const { name, timeConstant } of MEANS) this[name] += (residual - this[name]) * smoothing(span, timeConstant);
    const square = this.rms500ms ** 2;
    this.rms500ms = Math.sqrt(square + (residual ** 2 - square) * smoothing(span, RMS_TIME_CONSTANT));
  }
}

/** The smoothed speed and acceleration of a series of positions. */
export class Rates {
  velocity = 0;
  acceleration = 0;
  private position = 0;
  private samples = 0;

  /** Takes a position that comes `dt` seconds after the last. An infinite `dt` starts a new series. */
  add(dt: number, position: number): void {
    if (dt === Infinity) this.samples = this.velocity = this.acceleration = 0;
    if (dt <= 0) return;
    const velocity = (position - this.position) / dt;
    if (this.samples === 1) this.velocity = velocity;
    else if (this.samples > 1) {
      const weight = smoothing(dt, RATE_TIME_CONSTANT);
      const change = (velocity - this.velocity) * weight;
      this.velocity += change;
      this.acceleration += (change / dt - this.acceleration) * weight;
    }
    this.position = position;
    this.samples++;
  }

  /** Passes over a position that cannot be trusted. */
  skip(dt: number): void {
    this.position += this.velocity * dt;
  }
}

/** How near a drive is to a reversal or a rest, where friction and play make it least predictable: from 0 to 1. */
export class Reversing {
  value = 1;

  /** `usualSpeed` is the highest speed of the drive in the log that was fitted to. */
  constructor(private readonly usualSpeed: number) {}

  get isSliding(): boolean {
    return this.value < 0.5;
  }

  /** Takes the twin's rates, `dt` seconds after the last. */
  add(dt: number, { velocity, acceleration }: Rates): void {
    const isNear = Math.abs(velocity) <= REVERSING.share * this.usualSpeed + REVERSING.seconds * Math.abs(acceleration);
    this.value = isNear || dt === Infinity ? 1 : this.value * Math.exp(-dt / REVERSING.seconds);
  }
}
