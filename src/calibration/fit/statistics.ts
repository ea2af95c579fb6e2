import { meanOf } from '../../geometry/statistics.ts';

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * b[k];
  return sum;
}

export const rmsOf = (values: ArrayLike<number>): number => Math.sqrt(dot(values, values) / values.length);

/** The value that this share of them lies below: 0 gives the least, and 1 the greatest. */
export function quantileOf(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.round(share * (values.length - 1))];
}

export const rangeOf = (values: ArrayLike<number>): number => quantileOf(values, 1) - quantileOf(values, 0);

export const peakOf = (values: Float64Array): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** Each value replaced by the median of those within `reach` of it, which removes up to `reach` outliers in a row. */
export function medianFiltered(values: Float64Array, reach: number): Float64Array {
  const width = Math.min(2 * reach + 1, values.length);
  return values.map((_, k) => {
    const from = Math.max(0, Math.min(k - reach, values.length - width));
    return values.slice(from, from + width).sort()[width >> 1];
  });
}

/** The correlation of each value with the next, from 0 to 1. */
export const persistenceOf = (values: Float64Array): number =>
  Math.max(0, dot(values.subarray(1), values) / dot(values, values) || 0);

/** Splits `count` samples into blocks in a row, and gives the index at which each begins and ends. */
export function blocksOf(count: number): [number, number][] {
  // Enough blocks to outvote a few odd ones, each with at least three samples.
  const blocks = Math.max(1, Math.min(32, Math.floor(count / 3)));
  const edge = (block: number): number => Math.round((block * count) / blocks);
  return Array.from({ length: blocks }, (_, block) => [edge(block), edge(block + 1)]);
}

/** How many independent samples a residual is worth: all of them if it is white noise, and one per block at least. */
export function independentCount(residuals: Float64Array): number {
  const blocks = blocksOf(residuals.length);
  const persistence = persistenceOf(residuals);
  const byNeighbours = (residuals.length * (1 - persistence)) / (1 + persistence);
  const means = blocks.map(([from, to]) => meanOf(residuals.subarray(from, to)));
  const byBlocks = blocks.length * (rmsOf(residuals) / rmsOf(means)) ** 2 || Infinity;
  return Math.max(blocks.length, Math.min(byNeighbours, byBlocks));
}
