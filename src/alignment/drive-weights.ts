import { PEAK, smoothing } from '../geometry/statistics.ts';
import type { DriveBaseline } from '../machine/baseline.ts';
import type { Drive } from '../machine/machine.ts';

/** Seconds for which the errors of a healthy drive stay alike, so that its samples count as one. */
export const CORRELATED = 0.05;
/** A drive is at its speed limit from this share of it on, and has caught up this many seconds later. */
const LIMITED = { share: 0.95, seconds: 0.3 };

/** The weight of each drive of a fitted machine in the estimate of a sample's time. */
export class DriveWeights {
  /** Per drive, one over the largest error that is to be expected of it now. */
  readonly values: number[];
  /** Per drive, its largest healthy error, which is half of its level. */
  private readonly scales: number[];
  /** Per drive, the recent mean square of its error over its scale, and the seconds since it was at its speed limit. */
  private readonly errors: number[];
  private readonly sinceLimited: number[];

  constructor(
    private readonly drives: readonly Drive[],
    private readonly baseline: readonly DriveBaseline[],
  ) {
    this.scales = baseline.map(({ sample }) => sample / 2);
    this.values = this.scales.map((scale) => 1 / scale);
    this.errors = baseline.map(() => 0);
    this.sinceLimited = baseline.map(() => Infinity);
  }

  /** Takes the errors of a match, `dt` seconds after the last. `offsetVariance` says how much of them may be timing. */
  update(dt: number, mismatch: Float64Array, velocity: Float64Array, offsetVariance: number): void {
    const { drives, baseline, values, scales, errors, sinceLimited } = this;
    const weight = smoothing(dt, CORRELATED);
    let worst = 0;
    for (let i = 0; i < drives.length; i++) {
      const direction = velocity[i] > 0 ? 'forwardSpeed' : 'reverseSpeed';
      // A drive that falls behind at a speed which it has not shown may have a limit that the fit did not see.
      const isBehind = -Math.sign(velocity[i]) * mismatch[i] > scales[i];
      const limit = Math.min(drives[i][direction], isBehind ? baseline[i][direction] : Infinity);
      sinceLimited[i] = Math.abs(velocity[i]) > LIMITED.share * limit ? 0 : sinceLimited[i] + dt;
      // At its speed limit, a drive's residual comes from the error of that limit, and says little about the time.
      values[i] = sinceLimited[i] < LIMITED.seconds ? 0 : 1 / scales[i];
      const unexplained = Math.max(0, mismatch[i] ** 2 - (PEAK * velocity[i]) ** 2 * offsetVariance);
      errors[i] += weight * (unexplained * values[i] ** 2 - errors[i]);
      if (errors[i] > errors[worst]) worst = i;
    }
    // A fault lasts, so the drive that has lately been furthest off is expected to be so again.
    values[worst] /= Math.sqrt(1 + PEAK ** 2 * errors[worst]);
  }
}
