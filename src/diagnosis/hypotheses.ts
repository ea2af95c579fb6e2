// Each hypothesis predicts a drive's residual from the twin's path, and is fitted to a stretch of its trace.

import { minimise } from '../geometry/minimise.ts';
import { clamp } from '../geometry/vector.ts';
import { GRID, HISTORY_SPAN, type Trace } from './history.ts';

/** Samples `from` up to, and without, `to`. */
export interface Stretch {
  trace: Trace;
  from: number;
  to: number;
  /** Seconds by which a healthy drive may be early or late. */
  timing: number;
}

export interface Fit {
  cause: 'offset' | 'stall' | 'lag' | 'backlash';
  /** The offset, the position stalled at, the seconds of lag, or the play seen so far. */
  size: number;
  /** The sum of the squares that are left unexplained, and the part of it that is not white noise. */
  misfit: number;
  systematic: number;
}

/** In seconds. A drive that is later than this cannot be told from one that does something else. */
const LAG_RANGE = [0.001, 1.5];

const predicted = new Float64Array(HISTORY_SPAN / GRID);
const modelled = new Float64Array(HISTORY_SPAN / GRID);

export function meanOver({ from, to }: Pick<Stretch, 'from' | 'to'>, value: (k: number) => number): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += value(k);
  return sum / (to - from);
}

function squaresLeft({ trace, from, to }: Stretch): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += (trace.residual[k] - predicted[k]) ** 2;
  return sum;
}

/** Holds `predicted` against the trace, after taking out what healthy timing may add. */
function scored(stretch: Stretch, cause: Fit['cause'], size: number): Fit {
  const { trace, from, to, timing } = stretch;
  const { residual, velocity } = trace;
  const along = meanOver(stretch, (k) => (residual[k] - predicted[k]) * velocity[k]);
  const early = clamp(along / meanOver(stretch, (k) => velocity[k] ** 2) || 0, -timing, timing);
  let misfit = 0;
  let systematic = 0;
  for (let k = from, last = 0; k < to; k++) {
    const error = residual[k] - predicted[k] - early * velocity[k];
    misfit += error * error;
    // Noise has nothing in common with the sample before it, and drops out of this sum.
    systematic += error * last;
    last = error;
  }
  return { cause, size, misfit, systematic: Math.max(0, systematic) };
}

function fitOffset(stretch: Stretch): Fit {
  const offset = meanOver(stretch, (k) => stretch.trace.residual[k]);
  predicted.fill(offset, stretch.from, stretch.to);
  return scored(stretch, 'offset', offset);
}

function fitStall(stretch: Stretch): Fit {
  const { expected, residual } = stretch.trace;
  const position = meanOver(stretch, (k) => expected[k] + residual[k]);
  for (let k = stretch.from; k < stretch.to; k++) predicted[k] = position - expected[k];
  return scored(stretch, 'stall', position);
}

/** The point of the twin's path at or before sample `k`. */
const pointOf = (trace: Trace, k: number): number =>
  clamp(Math.floor((trace.t[k] - trace.pathStart) / GRID), 0, trace.pathCount - 2);

/** Runs a rule for the residual along the twin's path, from what it is at the start of the stretch. */
function follow({ trace, from, to }: Stretch, next: (residual: number, moved: number) => number): void {
  const { path, t } = trace;
  const first = pointOf(trace, from);
  const last = pointOf(trace, to - 1) + 1;
  modelled[first] = trace.residual[from] + trace.expected[from] - path[first];
  for (let j = first; j < last; j++) modelled[j + 1] = next(modelled[j], path[j + 1] - path[j]);
  for (let k = from; k < to; k++) predicted[k] = trace.at(modelled, t[k]);
  predicted[from] = trace.residual[from];
}

function predictDelay({ trace, from, to }: Stretch, delay: number): void {
  for (let k = from; k < to; k++) predicted[k] = trace.at(trace.path, trace.t[k] - delay) - trace.expected[k];
}

/** A delay that has just begun: the drive waits where it is until the delayed setpoints have got there. */
function predictNewDelay(stretch: Stretch, delay: number): void {
  const { trace, from, to } = stretch;
  const waiting = trace.expected[from] + trace.residual[from];
  predictDelay(stretch, delay);
  for (let k = from; k < to && (predicted[k] + trace.expected[k] - waiting) * trace.residual[from] > 0; k++)
    predicted[k] = waiting - trace.expected[k];
}

function predictFirstOrder(stretch: Stretch, lag: number): void {
  const decay = Math.exp(-GRID / lag);
  const gain = (lag / GRID) * (1 - decay);
  follow(stretch, (residual, moved) => decay * residual - gain * moved);
}

function fitLag(stretch: Stretch): Fit {
  const fits = [predictDelay, predictNewDelay, predictFirstOrder].map((predict) => {
    const misfit = (logLag: number): number => {
      predict(stretch, Math.exp(logLag));
      return squaresLeft(stretch);
    };
    const lag = Math.exp(minimise(misfit, Math.log(LAG_RANGE[0]), Math.log(LAG_RANGE[1]), 0.003));
    predict(stretch, lag);
    return scored(stretch, 'lag', lag);
  });
  return fits.reduce((best, fit) => (fit.misfit < best.misfit ? fit : best));
}

/** The drive stands while its play is taken up, and is then dragged along. The play need not be centred on zero. */
function fitBacklash(stretch: Stretch): Fit {
  const { residual } = stretch.trace;
  const flanks = [0, 0];
  for (let k = stretch.from; k < stretch.to; k++) {
    flanks[0] = Math.min(flanks[0], residual[k]);
    flanks[1] = Math.max(flanks[1], residual[k]);
  }
  const predict = (): void => follow(stretch, (last, moved) => clamp(last - moved, flanks[0], flanks[1]));
  // The extremes are too wide by the noise; the mean of the samples that lie on a flank is not.
  for (let round = 0; round < 2; round++) {
    predict();
    flanks.forEach((flank, side) => {
      const on = (k: number): number => (Math.abs(predicted[k] - flank) <= 1e-9 ? 1 : 0);
      const mean = meanOver(stretch, (k) => on(k) * residual[k]) / meanOver(stretch, on);
      if (!Number.isNaN(mean)) flanks[side] = side === 0 ? Math.min(mean, 0) : Math.max(mean, 0);
    });
  }
  predict();
  return scored(stretch, 'backlash', flanks[1] - flanks[0]);
}

export const HYPOTHESES: Record<Fit['cause'], (stretch: Stretch) => Fit> = {
  offset: fitOffset,
  stall: fitStall,
  lag: fitLag,
  backlash: fitBacklash,
};
