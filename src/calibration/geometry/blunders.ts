// Finds the rows that are no measurement error but a mistake: a misread beam, a wrong row, a slip of the keyboard.
import type { Adjustment } from './adjustment.ts';

/** In standard deviations. Among 2000 good rows, one is set aside in about 150 calibrations. */
const THRESHOLD = 4.5;
/** A row starts as a suspect if the robust fit gave it less than this weight, which is beyond about 5 deviations. */
const SUSPECT_WEIGHT = 0.2;
/** Each round takes back any number of rows or sets one aside, and the robust fit leaves only a few to do. */
const MAX_ROUNDS = 30;

/** The standard normal value that is as rare as this chi-squared value (Wilson and Hilferty's approximation). */
function deviations(chiSquared: number, freedom: number): number {
  const variance = 2 / (9 * freedom);
  return (Math.cbrt(chiSquared / freedom) - 1 + variance) / Math.sqrt(variance);
}

/**
 * Fits the rows that agree with each other, and leaves the others with the weight 0. A robust fit names the suspects,
 * since several blunders would hide each other in a plain one. Then each row is tested against the fit to the rest.
 */
export function fitWithoutBlunders(adjustment: Adjustment): void {
  adjustment.fitRobustly();
  adjustment.weights = adjustment.weights.map((weight) => (weight < SUSPECT_WEIGHT ? 0 : 1));
  adjustment.fit();
  // With few rows, one may be set aside and taken back by turns.
  const tried = new Set<string>();
  while (tried.size < MAX_ROUNDS && !tried.has(adjustment.weights.join())) {
    const { weights } = adjustment;
    tried.add(weights.join());
    const scores = weights.map((_, row) => {
      const test = adjustment.heldOut(row);
      return test ? deviations(test.chiSquared, test.errors.length) : Infinity;
    });
    const cleared = [...weights.keys()].filter((row) => weights[row] === 0 && scores[row] <= THRESHOLD);
    const worst = Math.max(...scores.filter((_, row) => weights[row] > 0));
    if (cleared.length > 0) for (const row of cleared) weights[row] = 1;
    else if (worst > THRESHOLD) weights[scores.findIndex((score, row) => weights[row] > 0 && score === worst)] = 0;
    else return;
    adjustment.fit();
  }
}
