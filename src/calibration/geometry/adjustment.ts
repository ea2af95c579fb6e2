// Least squares with a Gaussian prior, by Gauss-Newton. The noise of the instrument and the spread of the machine's
// errors are not known beforehand: both are estimated along the way, from the residuals and from the corrections.
import { MEDIAN_SIZE, median } from '../../geometry/statistics.ts';
import type { Transform } from '../../geometry/transform.ts';
import { ForwardSolver } from '../../kinematics/forward.ts';
import { dot } from '../fit/statistics.ts';
import { addScaled, diagonal, identityPlus, inverted, type Matrix, times, timesTransposed } from './matrix.ts';
import type { Measurement } from './measurements.ts';
import type { CalibrationModel } from './model.ts';

// These are shares of the machine's size.
/** The spread of a machine's errors is first taken to be wide, and never narrower than good machining. */
export const FIRST_SPREAD = 1e-2;
const LEAST_SPREAD = 5e-4;
/** The noise of a laser tracker. It counts as one residual, so that a few exact rows cannot drive the estimate to 0. */
export const USUAL_NOISE = 2e-5;
/** The prior of an unknown part of the setup: wide enough to have no say, and narrow enough to keep rounding small. */
export const SETUP_SPREAD = 0.1;

/** The usual width of Cauchy's weight function, in standard deviations: it loses 5 % of efficiency on clean data. */
const CAUCHY_WIDTH = 2.385;
/** The fit has settled when a step lowers the weighted sum of squares by less than this. */
const SETTLED = 0.01;
const MAX_ITERATIONS = 40;

/** One row, linearised. Residuals and derivatives are divided by the noise. */
export interface Equations {
  /** In metres and radians. */
  raw: number[];
  residuals: Float64Array;
  derivatives: Matrix;
}

export class Adjustment {
  readonly model: CalibrationModel;
  readonly rows: readonly Measurement[];
  readonly x: Float64Array;
  /** The unknowns that keep their values. */
  readonly held = new Set<number>();
  /** From 0 for a row that is set aside to 1. */
  weights: number[];
  /** Standard deviations: of a measured position and angle, and of the errors of the machine. */
  noise: number[];
  spread: number;
  /** The prior of the targets, in metres. */
  targetSpread: number;
  /** These two are as of the last step. A row has no equations if its drive positions give no pose. */
  equations: (Equations | undefined)[] = [];
  covariance: Matrix = [];
  settled = false;
  private readonly poses: (Transform | undefined)[];

  /** `poses` are where the forward kinematics of each row starts. */
  constructor(model: CalibrationModel, rows: readonly Measurement[], poses: readonly (Transform | undefined)[]) {
    const { size } = model.machine.home;
    this.model = model;
    this.rows = rows;
    this.poses = poses.map((pose) => pose?.slice());
    this.x = new Float64Array(model.size);
    this.weights = rows.map(() => 1);
    this.noise = this.usualNoise();
    this.spread = FIRST_SPREAD * size;
    this.targetSpread = SETUP_SPREAD * size;
  }

  /** Fits all rows, but gives little weight to those that disagree with the majority. */
  fitRobustly(): void {
    this.iterate((raw) => {
      const sizesOf = (group: number): number[] =>
        raw.flatMap((values = []) => values.filter((_, i) => this.groupOf(i) === group).map(Math.abs));
      this.noise = this.usualNoise().map((usual, group) => Math.max(usual, median(sizesOf(group)) / MEDIAN_SIZE));
      this.weights = raw.map((values) => {
        const largest = Math.max(
          ...(values ?? [Infinity]).map((value, i) => Math.abs(value) / this.noise[this.groupOf(i)]),
        );
        return 1 / (1 + (largest / CAUCHY_WIDTH) ** 2);
      });
    });
  }

  /** Fits the rows by their weights, and estimates the noise and the spread. */
  fit(): void {
    this.iterate(() => this.estimateVariances());
  }

  /** Fits with the noise and the spread as they are. */
  refit(): void {
    this.iterate(() => {});
  }

  /** The standard deviation of an unknown before the measurements. */
  priorOf(k: number): number {
    const { frameAt, targetsAt, machine } = this.model;
    return k < frameAt ? this.spread : k < targetsAt ? SETUP_SPREAD * machine.home.size : this.targetSpread;
  }

  /**
   * A row's residuals against the fit to all the other rows, in metres and radians, and their squared Mahalanobis
   * length. With H = J C Jᵀ, leaving out a row of the fit turns its residuals r into (I - H)⁻¹ r.
   */
  heldOut(row: number): { errors: number[]; chiSquared: number } | undefined {
    const equations = this.equations[row];
    if (!equations) return undefined;
    const { residuals, raw } = equations;
    const used = this.weights[row] > 0;
    const scaled = times(inverted(identityPlus(this.leverageOf(equations), used ? -1 : 1)).inverse, residuals);
    const errors = used ? Array.from(scaled, (value, i) => value * this.noise[this.groupOf(i)]) : raw;
    return { errors, chiSquared: dot(residuals, scaled) };
  }

  private usualNoise(): number[] {
    const noise = USUAL_NOISE * this.model.machine.home.size;
    return [noise, noise / this.model.lever];
  }

  /** 0 if the residual with this index is a length, and 1 if it is an angle. */
  private groupOf(index: number): number {
    return this.model.withAngles && index >= 3 ? 1 : 0;
  }

  private leverageOf({ derivatives }: Equations): Matrix {
    return timesTransposed(timesTransposed(derivatives, this.covariance), derivatives);
  }

  private iterate(reweigh: (raw: (number[] | undefined)[]) => void): void {
    this.settled = false;
    for (let iteration = 0; iteration < MAX_ITERATIONS && !this.settled; iteration++) {
      const raw = this.residuals();
      reweigh(raw);
      this.linearize(raw);
      // The first step only shows that the old variances fit.
      this.settled = this.step() < SETTLED && iteration > 0;
    }
  }

  private residuals(): (number[] | undefined)[] {
    const { model, x, poses } = this;
    const { home } = model.machine;
    const forward = new ForwardSolver(model.mechanismAt(x), home.pose, home.drives);
    const setup = model.setupAt(x);
    return this.rows.map(({ q, seen }, i) => {
      const pose = poses[i];
      if (!pose || forward.solveNear(pose, q) === 'unsolved') return undefined;
      pose.set(forward.pose);
      return seen.flatMap((target, k) => (target ? model.residual(setup, pose, k, target) : []));
    });
  }

  private linearize(all: (number[] | undefined)[]): void {
    const derivativesAt = this.model.derivativesAt(this.x);
    this.equations = all.map((raw, row) => {
      const [{ q, seen }, pose] = [this.rows[row], this.poses[row]];
      if (!raw || !pose) return undefined;
      const noiseOf = (i: number): number => this.noise[this.groupOf(i)];
      const targets = [...seen.keys()].filter((k) => seen[k]);
      const derivatives = derivativesAt(pose, q, targets);
      for (const [i, rates] of derivatives.entries())
        for (let k = 0; k < rates.length; k++) rates[k] = this.held.has(k) ? 0 : rates[k] / noiseOf(i);
      return { raw, derivatives, residuals: Float64Array.from(raw, (value, i) => value / noiseOf(i)) };
    });
  }

  /** Takes one Gauss-Newton step, and returns by how much it lowers the weighted sum of squares. */
  private step(): number {
    const { x, held } = this;
    const precision = x.map((_, k) => this.priorOf(k) ** -2);
    const information = diagonal(precision);
    const gradient = x.map((value, k) => (held.has(k) ? 0 : -value * precision[k]));
    for (const [row, equations] of this.equations.entries()) {
      const weight = this.weights[row];
      for (const [i, rates] of equations && weight > 0 ? equations.derivatives.entries() : []) {
        addScaled(gradient, rates, weight * (equations?.residuals[i] ?? 0));
        for (let k = 0; k < rates.length; k++) if (rates[k] !== 0) addScaled(information[k], rates, weight * rates[k]);
      }
    }
    this.covariance = inverted(information).inverse;
    const step = times(this.covariance, gradient);
    addScaled(x, step, 1);
    return dot(step, gradient);
  }

  /**
   * Each variance is a sum of squares over its degrees of freedom: the residuals that the fit has not used up, and the
   * corrections that the data has determined (MacKay's evidence updates).
   */
  private estimateVariances(): void {
    const squares = this.usualNoise().map((usual) => usual ** 2);
    const freedom = [1, 1];
    for (const [row, equations] of this.equations.entries()) {
      if (!equations || this.weights[row] === 0) continue;
      const leverage = this.leverageOf(equations);
      for (const [i, value] of equations.raw.entries()) {
        squares[this.groupOf(i)] += value ** 2;
        freedom[this.groupOf(i)] += Math.max(0, 1 - leverage[i][i]);
      }
    }
    this.noise = squares.map((sum, group) => Math.sqrt(sum / freedom[group]));
    const legs = this.x.subarray(0, this.model.frameAt);
    const determined = legs.reduce((sum, _, k) => sum + 1 - this.covariance[k][k] / this.spread ** 2, 0);
    const least = LEAST_SPREAD * this.model.machine.home.size;
    this.spread = Math.max(least, Math.sqrt(dot(legs, legs) / Math.max(1, determined)));
  }
}
