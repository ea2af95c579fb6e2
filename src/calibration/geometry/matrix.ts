// Dense matrices as lists of rows, of the few dozen columns that a calibration has.
import { solve } from '../../geometry/linear.ts';
import { dot } from '../fit/statistics.ts';

export type Matrix = Float64Array[];

/** target += factor * row. */
export function addScaled(target: Float64Array, row: ArrayLike<number>, factor: number): void {
  for (let k = 0; k < target.length; k++) target[k] += factor * row[k];
}

export const times = (a: Matrix, vector: ArrayLike<number>): Float64Array =>
  Float64Array.from(a, (row) => dot(row, vector));

/** a bᵀ. */
export const timesTransposed = (a: Matrix, b: Matrix): Matrix => a.map((row) => times(b, row));

export const diagonal = (values: ArrayLike<number>): Matrix =>
  Array.from(values, (value, i) => new Float64Array(values.length).fill(value, i, i + 1));

/** The identity plus `factor` times a square matrix. */
export const identityPlus = (a: Matrix, factor: number): Matrix =>
  a.map((row, i) => row.map((value, j) => factor * value + (i === j ? 1 : 0)));

export function inverted(a: Matrix): { inverse: Matrix; determinant: number } {
  const n = a.length;
  const [flat, result] = [new Float64Array(n * n), new Float64Array(n * n)];
  for (const [i, row] of a.entries()) {
    flat.set(row, i * n);
    result[i * n + i] = 1;
  }
  const determinant = solve(flat, result, n, n);
  return { inverse: a.map((_, i) => result.subarray(i * n, i * n + n)), determinant };
}
