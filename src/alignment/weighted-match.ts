// Finds the time of a sample on a fitted machine, whose baseline says how closely each drive follows the prediction.
import { PEAK, smoothing } from '../geometry/statistics.ts';
import { clamp } from '../geometry/vector.ts';
import type { DriveBaseline } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import { STEP } from '../records/fidelity.ts';
import { CORRELATED, DriveWeights } from './drive-weights.ts';
import type { DrivePrediction } from './prediction.ts';
import type { TimeEstimate } from './timed-sample.ts';

/** In seconds. No sample's time is taken to be more exact than this. */
const LEAST_JITTER = 2e-4;
/** The times that are made from arrivals are averages, and jitter by only this share of what the arrivals do. */
const AVERAGED = 0.15;
/** Seconds over which the offset of the clocks and the jitter are averaged. */
const MEMORY = 0.5;
/** Far from the estimated time, the prior weighs as much as this many drives, so one faulty drive does not outweigh it. */
const VOTES = 2;
/** This share of a healthy drive's error may last for a whole move, and so does not average out. */
const LASTING = 0.5;
/** Rounds of reweighted least squares that take a match from a whole step to a fraction of one. */
const ROUNDS = 2;

/**
 * The errors of the drives and of the estimated time each have a Cauchy distribution, and the match is the most likely
 * time. So several drives together can move it far, but one faulty drive only a little. A Kalman filter follows the offset of
 * the clocks from match to match. Every scale here is about the largest healthy error.
 */
export class WeightedMatch {
  /** The squares of the scales, in seconds: of the error in the offset, and of the jitter that the matches have shown. */
  private offsetVariance = Infinity;
  private jitterVariance: number;
  private correctedAt = -Infinity;
  /** Of the last match: the square of its estimate's scale, and the share of the result that the motion decided. */
  private variance = 0;
  private share = 0;
  /** The part of that share which remains without the most informative drive, since that one may be faulty. */
  private support = 0;
  /** The lower bound of the offset's variance, which is set by drive errors that do not average out. */
  private leastVariance = 0;
  /** The seconds by which it moved its estimate, or would have if the prediction had reached that far. */
  private shift = 0;
  /** Per drive, the error and the velocity at that time. */
  private readonly mismatch: Float64Array;
  private readonly velocity: Float64Array;
  private readonly weights: DriveWeights;

  constructor({ drives, tolerances }: Machine, baseline: readonly DriveBaseline[]) {
    // This much is assumed until the matches have shown how much there is.
    this.jitterVariance = tolerances.timing ** 2;
    this.weights = new DriveWeights(drives, baseline);
    [this.mismatch, this.velocity] = [0, 1].map(() => new Float64Array(drives.length));
  }

  /** Says that the offset may be anywhere in its range again. */
  reset(): void {
    this.offsetVariance = Infinity;
  }

  /** `timeError` is the jitter of the arrivals, for streams that have no stamps. */
  match(
    { t, earliest, latest }: TimeEstimate,
    q: Float64Array,
    prediction: DrivePrediction,
    timeError: number,
  ): number {
    this.offsetVariance = Math.min(this.offsetVariance, (latest - earliest) ** 2);
    this.variance = this.offsetVariance + this.jitterVariance + Math.max(LEAST_JITTER, AVERAGED * timeError) ** 2;
    const middle = prediction.stepAt(t);
    const from = Math.max(prediction.stepAt(earliest), prediction.first) - middle;
    const to = Math.min(prediction.stepAt(latest), prediction.last) - middle;
    this.shift = this.share = this.support = 0;
    if (from >= to) return t;
    let steps = this.search(q, prediction, middle, from, to);
    for (let round = 0; round < ROUNDS; round++) {
      this.shift = clamp(this.refine(q, prediction, middle, steps), earliest - t, latest - t);
      steps = clamp(this.shift / STEP, from, to);
    }
    return t + steps * STEP;
  }

  /** Learns from the last match, of a sample at time `t`. Returns the seconds that are to be added to the offset. */
  correct(t: number): number {
    const { variance, share, support, shift } = this;
    const dt = clamp(t - this.correctedAt, 0, CORRELATED);
    const weight = smoothing(dt, MEMORY);
    const gain = this.offsetVariance / variance;
    const learning = (support * gain * dt) / CORRELATED;
    const jitter = (PEAK * (1 - gain) * shift) ** 2 + this.jitterVariance * (1 - share * (1 - gain));
    this.jitterVariance += support * weight * (jitter - this.jitterVariance);
    this.offsetVariance +=
      weight ** 2 * (variance - this.offsetVariance) -
      learning * share * Math.max(0, this.offsetVariance - this.leastVariance);
    this.correctedAt = t;
    this.weights.update(dt, this.mismatch, this.velocity, this.offsetVariance);
    return learning * shift;
  }

  /** The most likely whole number of steps from `middle`. It works outwards, until the distance alone is less likely. */
  private search(q: Float64Array, prediction: DrivePrediction, middle: number, from: number, to: number): number {
    const { variance } = this;
    const weights = this.weights.values;
    let [best, least] = [clamp(0, from, to), Infinity];
    for (let steps = 0; Math.abs(steps) <= Math.max(-from, to); steps = steps < 0 ? -steps : -steps - 1) {
      let cost = (1 + (steps * STEP) ** 2 / (VOTES * variance)) ** VOTES;
      if (cost >= least) break;
      if (steps < from || steps > to) continue;
      for (let i = 0; i < q.length && cost < least; i++)
        cost *= 1 + ((q[i] - prediction.expected(middle + steps, i)) * weights[i]) ** 2;
      if (cost < least) [least, best] = [cost, steps];
    }
    return best;
  }

  /** One round of reweighted least squares, from so many steps beside `middle`. Returns the seconds from `middle`. */
  private refine(q: Float64Array, prediction: DrivePrediction, middle: number, steps: number): number {
    const { mismatch, velocity } = this;
    const weights = this.weights.values;
    velocity.set(prediction.row(Math.ceil(middle + steps)).velocity);
    const shift = steps * STEP;
    const prior = 1 / (this.variance + shift ** 2 / VOTES);
    let [information, most, pull] = [0, 0, 0];
    for (let i = 0; i < q.length; i++) {
      mismatch[i] = q[i] - prediction.expected(middle + steps, i);
      const [error, slope] = [mismatch[i] * weights[i], velocity[i] * weights[i]];
      const own = slope ** 2 / (1 + error ** 2);
      information += own;
      most = Math.max(most, own);
      pull += (slope * error) / (1 + error ** 2);
    }
    this.share = information / (information + prior);
    this.leastVariance = LASTING ** 2 / (information - most);
    this.support = (information - most) / (information - most + prior) / this.share || 0;
    return (information * shift + pull) / (information + prior);
  }
}
