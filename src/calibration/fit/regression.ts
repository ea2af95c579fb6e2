// Fits the parameters of a drive model, and weighs two fits against each other on held-out data.
import { solve } from '../../geometry/linear.ts';
import { clamp } from '../../geometry/vector.ts';
import { type Model, PARAMETERS, type Parameter, parametersOf, type TermName } from './model.ts';
import { blocksOf, independentCount, quantileOf } from './statistics.ts';
import type { Trial } from './trial.ts';

/** A model, with the terms whose parameters were fitted. */
export interface Fit {
  model: Model;
  terms: readonly TermName[];
  residuals: Float64Array;
}

/** In metres at the foot: the twin follows its drive model to about this, so a closer fit is of no use. */
export const TWIN_ACCURACY = 3e-7;
/** The search ends when a step lowers the loss by less than this share. */
const CONVERGED = 0.002;
/** Added to the diagonal, relative to it, so that parameters that cannot be told apart still give a solution. */
const RIDGE = 1e-9;

/** The residual from which a sample counts as an outlier: 8 standard deviations, if it is normal noise. */
export function outlierLevel(trial: Trial, residuals: Float64Array): number {
  // A model matches a long rest exactly, and that must not make outliers of the motion.
  const moving = residuals.filter((_, k) => trial.velocities[k] !== 0);
  const usual = Math.max(...[residuals, moving].map((values) => quantileOf(values.map(Math.abs), 0.95) || 0));
  return 4 * Math.max(usual, TWIN_ACCURACY / trial.lever);
}

/** Cauchy's loss: the sum of squares for residuals below `level`, and only their logarithm beyond it. */
export function lossOf(residuals: Float64Array, level: number): number {
  let sum = 0;
  for (let k = 0; k < residuals.length; k++) sum += Math.log1p((residuals[k] / level) ** 2);
  return sum * level ** 2;
}

/** How the model's readings change with each parameter. */
export function sensitivities(trial: Trial, { model, residuals }: Fit, names: readonly Parameter[]): Float64Array[] {
  return names.map((name) => {
    if (name === 'offset') return residuals.map(() => 1);
    const { max, step } = PARAMETERS[name];
    const size = 1e-3 * Math.max(Math.abs(model[name]), step);
    const change = model[name] + size > max ? -size : size;
    const column = trial.residuals({ ...model, [name]: model[name] + change });
    for (let k = 0; k < column.length; k++) column[k] = (residuals[k] - column[k]) / change;
    return column;
  });
}

/** The normal equations, matrix * change = pull, of the samples in a range, weighted for Cauchy's loss. */
function normalEquations(
  columns: readonly Float64Array[],
  residuals: Float64Array,
  level: number,
  [from, to] = [0, residuals.length],
): { matrix: Float64Array; pull: Float64Array } {
  const n = columns.length;
  const [matrix, pull] = [new Float64Array(n * n), new Float64Array(n)];
  for (let k = from; k < to; k++) {
    const weight = 1 / (1 + (residuals[k] / level) ** 2);
    for (let i = 0; i < n; i++) {
      const weighted = weight * columns[i][k];
      pull[i] += weighted * residuals[k];
      for (let j = 0; j <= i; j++) matrix[i * n + j] += weighted * columns[j][k];
    }
  }
  for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) matrix[j * n + i] = matrix[i * n + j];
  return { matrix, pull };
}

/** Solves damped normal equations for the parameters that are `free`. The others do not change. */
function solveFor(matrix: Float64Array, pull: Float64Array, free: readonly boolean[], damping: number): Float64Array {
  const n = pull.length;
  const scale = pull.map((_, i) => (free[i] && matrix[i * n + i] > 0 ? matrix[i * n + i] ** -0.5 : 0));
  const scaled = matrix.map((value, k) => value * scale[k % n] * scale[Math.floor(k / n)]);
  for (let i = 0; i < n; i++) scaled[i * n + i] = 1 + damping;
  const change = pull.map((value, i) => value * scale[i]);
  solve(scaled, change, n);
  return change.map((value, i) => value * scale[i]);
}

/** A delay below 0 cannot be written, so it must never pay for a longer lag. */
const leastOf = (trial: Trial, terms: readonly TermName[], name: Parameter): number =>
  name === 'delay' && !terms.includes('lag') && !terms.includes('secondOrder')
    ? trial.leastDelay
    : PARAMETERS[name].min;

/** Levenberg-Marquardt within the parameters' bounds. */
export function optimise(trial: Trial, start: Model, terms: readonly TermName[], level: number, rounds: number): Fit {
  const names = parametersOf(terms);
  const bounded = (name: Parameter, value: number): number =>
    clamp(value, leastOf(trial, terms, name), PARAMETERS[name].max);
  const moved = (from: Model, change?: Float64Array): Fit => {
    const model = { ...from };
    for (const [i, name] of names.entries()) model[name] = bounded(name, from[name] + (change?.[i] ?? 0));
    return { model, terms, residuals: trial.residuals(model) };
  };
  let fit = moved(start);
  let loss = lossOf(fit.residuals, level);
  let damping = 1e-6;
  for (let round = 0, gained = 1; round < rounds && gained > CONVERGED && names.length > 0; round++) {
    const { model } = fit;
    const { matrix, pull } = normalEquations(sensitivities(trial, fit, names), fit.residuals, level);
    // A parameter that is at a bound, and would pass it, stays there while the others move.
    const unbounded = solveFor(
      matrix,
      pull,
      names.map(() => true),
      damping,
    );
    const free = names.map((name, i) => bounded(name, model[name] + unbounded[i]) !== model[name]);
    for (gained = 0; gained <= 0 && damping < 100; ) {
      const tried = moved(model, solveFor(matrix, pull, free, damping));
      const triedLoss = lossOf(tried.residuals, level);
      gained = 1 - triedLoss / loss || 0;
      damping = gained > 0 ? Math.max(damping / 30, RIDGE) : damping * 30;
      if (gained > 0) [fit, loss] = [tried, triedLoss];
    }
  }
  return fit;
}

/**
 * The residuals of each block under parameters that were fitted without that block. One Gauss-Newton step from the
 * fit to all blocks stands in for each of those fits, so that cross-validation costs no further simulation.
 */
export function heldOutResiduals(trial: Trial, fit: Fit, level: number): Float64Array {
  const { model, residuals } = fit;
  // A parameter that is at its bound, or switched off, is not free to move.
  const names = parametersOf(fit.terms).filter(
    (name) => model[name] !== leastOf(trial, fit.terms, name) && model[name] !== 0 && model[name] < Infinity,
  );
  const columns = sensitivities(trial, fit, names);
  const whole = normalEquations(columns, residuals, level).matrix;
  const heldOut = residuals.slice();
  for (const block of names.length > 0 ? blocksOf(residuals.length) : []) {
    const { matrix, pull } = normalEquations(columns, residuals, level, block);
    const others = whole.map((value, k) => value - matrix[k]);
    const change = solveFor(
      others,
      pull,
      names.map(() => true),
      1e3 * RIDGE,
    );
    for (const [i, column] of columns.entries())
      for (let k = block[0]; k < block[1]; k++) heldOut[k] += change[i] * column[k];
  }
  return heldOut;
}

/**
 * How much better one set of held-out residuals is than another: twice the logarithm of their likelihood ratio,
 * counting only independent samples. The block that gains most is left out, so that one odd event proves nothing.
 */
export function evidence(trial: Trial, worse: Float64Array, better: Float64Array, level: number): number {
  const losses = blocksOf(worse.length).map((block) =>
    [worse, better].map((residuals) => lossOf(residuals.subarray(...block), level)),
  );
  const counted = losses.sort((a, b) => b[0] - b[1] - (a[0] - a[1])).slice(1);
  const floor = worse.length * (TWIN_ACCURACY / trial.lever) ** 2;
  const [before, after] = [0, 1].map((side) => counted.reduce((sum, pair) => sum + pair[side], floor));
  return independentCount(better.map((value) => clamp(value, -level, level))) * Math.log(before / after);
}
