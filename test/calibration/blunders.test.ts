import { expect, test } from 'vitest';
import type { Adjustment } from '../../src/calibration/geometry/adjustment.ts';
import { fitWithoutBlunders } from '../../src/calibration/geometry/blunders.ts';

test('a row that fails while it is fitted, and passes while it is not, is tried only once each way', () => {
  const fitted: string[] = [];
  const adjustment = {
    weights: [1, 1, 1],
    fitRobustly() {},
    fit: () => fitted.push(adjustment.weights.join('')),
    heldOut: (row: number) => ({ errors: [0, 0, 0], chiSquared: row === 1 && adjustment.weights[1] > 0 ? 1000 : 1 }),
  };
  fitWithoutBlunders(adjustment as unknown as Adjustment);
  expect(fitted).toEqual(['111', '101', '111']);
});
