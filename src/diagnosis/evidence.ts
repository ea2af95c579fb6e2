// What a cause is given, and what it gives back. To add a cause, write a file in causes/ and list it in choose-cause.ts.
import type { Drive } from '../machine/machine.ts';
import type { Cause } from '../records/finding.ts';
import type { Trace, Trend } from './history.ts';

/** Samples of a trace: `from` up to, and without, `to`. */
export interface Range {
  from: number;
  to: number;
}

/** The stretch of a drive's residual that is to be explained, and what is known of the drive. Values are in SI units. */
export interface Evidence extends Range {
  trace: Trace;
  /** The last healthy sample, just before `from`. It is undefined if the stretch begins later than the deviation did. */
  healthy?: number;
  /** The sample that raised the alarm. */
  alarm: number;
  /** The RMS residual of the drive when it is healthy, and the part of that which is white noise. */
  noise: number;
  whiteNoise: number;
  /** The share of the white noise's variance that averages out over the stretch, and the RMS of the noise that is left. */
  averaged: number;
  lastingNoise: number;
  /** Seconds by which a healthy drive may be early or late, where `noise` does not cover that. */
  timing: number;
  drive: Drive;
  /** The inertia that the drive feels, and the metres that its foot moves per unit of its position, over the machine's size. */
  inertia: number;
  relativeLever: number;
  /** True if the drive's effort showed more friction than is healthy when it last reversed. */
  frictionHasRisen: boolean;
  trend: Trend;
  /** The traces of all drives. */
  traces: readonly Trace[];
}

/** One account of the evidence: a cause, fitted to it. */
export interface Explanation {
  cause: Cause;
  /** The residual that it predicts for each sample of the evidence. */
  predict(sample: number): number;
  /** How many values were fitted. */
  parameters: number;
  /** How many samples it merely copies, noise and all, where its curve is free. */
  copied?: number;
  /** What the drive does, to follow "drive 3". `amount` shows a position of the drive to so many digits. */
  describe(amount: (value: number, digits: number) => string): string;
  /** A question that follows the description. */
  hint?: string;
  /** When the fault began, where that is known to be before the evidence does. */
  since?: number;
  /** True while this may still be the way in which another cause sets in. */
  provisional?: boolean;
  /** True if the fault remains although the residual has gone. */
  hidden?: boolean;
}

/** Fits a cause to the evidence, in each form that it can take. It leaves out any form that the data denies. */
export type CauseModel = (evidence: Evidence) => Explanation[];

export function meanOver({ from, to }: Range, value: (sample: number) => number): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += value(k);
  return sum / (to - from);
}

export const rmsOver = (range: Range, value: (sample: number) => number): number =>
  Math.sqrt(meanOver(range, (k) => value(k) ** 2));

export function deviationOver(range: Range, values: Float64Array): number {
  const mean = meanOver(range, (k) => values[k]);
  return rmsOver(range, (k) => values[k] - mean);
}

/** The distance between the least and the greatest value. */
export function extentOver({ from, to }: Range, values: Float64Array): number {
  const part = values.subarray(from, to);
  return Math.max(...part) - Math.min(...part);
}

/** The RMS of what a prediction leaves unexplained. */
export const misfitOf = (evidence: Evidence, predict: Explanation['predict']): number =>
  rmsOver(evidence, (k) => evidence.trace.residual[k] - predict(k));

export const durationOf = ({ trace, from, to }: Evidence): number => trace.t[to - 1] - trace.t[from];

/** The straight line in `x` that fits the residual best, and the RMS of its part that varies. */
export function fitLine(
  evidence: Evidence,
  x: Float64Array,
): { slope: number; variation: number; predict: Explanation['predict'] } {
  const { residual } = evidence.trace;
  const centre = meanOver(evidence, (k) => x[k]);
  const spread = deviationOver(evidence, x);
  const mean = meanOver(evidence, (k) => residual[k]);
  const slope = spread > 0 ? meanOver(evidence, (k) => (residual[k] - mean) * (x[k] - centre)) / spread ** 2 : 0;
  return { slope, variation: Math.abs(slope) * spread, predict: (k) => mean + slope * (x[k] - centre) };
}
