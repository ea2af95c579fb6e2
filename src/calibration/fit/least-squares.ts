import { solve } from '../../geometry/linear.ts';
import { dot, persistenceOf } from './statistics.ts';

/** A value and its standard error. */
export interface Estimate {
  value: number;
  error: number;
}

export interface Regression {
  estimates: Estimate[];
  /** What is left of each sample. */
  left: Float64Array;
}

/** Added to a diagonal of ones, so that terms that cannot be told apart get huge errors and no division by zero. */
const RIDGE = 1e-12;
/** However smooth the misfit, this share of the samples counts as independent. */
const LEAST_INDEPENDENT = 0.01;

/**
 * The weights with which `columns` add up to `values` best, and what is left over. Samples are in order of time, so
 * that a misfit that is no noise can widen the errors. No sample is taken to be more exact than `resolution`.
 */
export function leastSquares(
  columns: readonly ArrayLike<number>[],
  values: ArrayLike<number>,
  resolution: number,
): Regression {
  const n = columns.length;
  const sizes = columns.map((column) => Math.sqrt(dot(column, column)) || Number.EPSILON);
  const normal = new Float64Array(n * n);
  const inverse = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++)
      normal[i * n + j] = normal[j * n + i] = dot(columns[i], columns[j]) / sizes[i] / sizes[j];
    normal[i * n + i] = 1 + RIDGE;
    inverse[i * n + i] = 1;
  }
  solve(normal, inverse, n, n);
  const pulls = columns.map((column, i) => dot(column, values) / sizes[i]);
  const weights = sizes.map((size, i) => dot(inverse.subarray(i * n, i * n + n), pulls) / size);
  const left = Float64Array.from(values);
  for (let i = 0; i < n; i++) for (let k = 0; k < left.length; k++) left[k] -= weights[i] * columns[i][k];

  const squares = dot(left, left);
  const memory = persistenceOf(left);
  const independent = Math.max(LEAST_INDEPENDENT, (1 - memory) / (1 + memory));
  const variance = Math.max(squares / Math.max(0, left.length - n) / independent, resolution ** 2);
  const estimates = weights.map((value, i) => ({ value, error: Math.sqrt(variance * inverse[i * n + i]) / sizes[i] }));
  return { estimates, left };
}
