// Decides which corrections the measurements determine, and leaves the others as they were.
import type { Adjustment } from './adjustment.ts';
import { addScaled } from './matrix.ts';

/**
 * A correction is undetermined if the data leaves it more than this share of the uncertainty that it had before. Of two
 * that only ever act together each keeps 1/√2, so the share must be below that.
 */
const UNDETERMINED = 0.6;
/** Two corrections stand in for each other if their errors are correlated by more than this. */
const CORRELATED = 0.3;

/** Of variances this near to the largest, the last is taken, so that all legs leave the same one of a pair alone. */
const TIE = 0.9;

export interface Identified {
  /** The standard uncertainty of each unknown, in metres. */
  uncertainties: Float64Array;
  /** The corrections that were left as they were, each with the one that it is most easily taken for, if any. */
  undetermined: Map<number, number | undefined>;
}

function mostCorrelated({ covariance, model }: Adjustment, k: number): number | undefined {
  const correlations = model.parameters.map((_, j) =>
    j === k ? 0 : Math.abs(covariance[k][j]) / Math.sqrt(covariance[k][k] * covariance[j][j]),
  );
  const highest = Math.max(...correlations);
  return highest > CORRELATED ? correlations.indexOf(highest) : undefined;
}

/** Holds the least certain correction at 0, which makes others more certain, until all that are left are determined. */
export function leaveUndetermined(adjustment: Adjustment): Identified {
  const { model, x, held, spread } = adjustment;
  const deviations = (): Float64Array => x.map((_, k) => Math.sqrt(adjustment.covariance[k][k]));
  const uncertainties = deviations();
  // Moving all legs together looks the same as moving the instrument or the target. The prior has placed these so that
  // the corrections are least, and from here on they define the frames that the corrections are measured in.
  for (let k = model.frameAt; k < model.size; k++) held.add(k);
  adjustment.refit();
  const [best, own] = [x.slice(), deviations()];

  const undetermined: Identified['undetermined'] = new Map();
  const covariance = adjustment.covariance.map((row) => row.slice());
  for (;;) {
    const variances = model.parameters.map((_, k) => covariance[k][k]);
    const largest = Math.max(...variances);
    if (!(largest > (UNDETERMINED * spread) ** 2)) break;
    const worst = variances.findLastIndex((variance) => variance >= TIE * largest);
    undetermined.set(worst, mostCorrelated(adjustment, worst));
    const column = covariance[worst].slice();
    for (const [k, row] of covariance.entries()) addScaled(row, column, -column[k] / column[worst]);
  }
  for (const k of undetermined.keys()) {
    held.add(k);
    x[k] = 0;
  }
  adjustment.refit();
  // A correction that has taken over the effect of an undetermined one is off by that much more.
  for (let k = 0; k < model.frameAt; k++) uncertainties[k] = Math.hypot(own[k], x[k] - best[k]);
  return { uncertainties, undetermined };
}
