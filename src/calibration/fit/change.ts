// Looks for a change within the log. Whatever a drive does from start to end is its nature, and is fitted.
import { median } from '../../geometry/statistics.ts';
import { leastSquares } from './least-squares.ts';
import { parametersOf } from './model.ts';
import { type Fit, sensitivities } from './regression.ts';
import { blocksOf, independentCount, medianFiltered, quantileOf, rmsOf } from './statistics.ts';
import type { Trial } from './trial.ts';

export interface Change {
  drive: number;
  /** The index, in the drive's trial, of the last sample that is surely before it. */
  sample: number;
  /** By how much it moves the drive, at most. */
  size: number;
  lasting: boolean;
}

/** A lasting change must explain two thirds of the residual, and have this much evidence: see regression.ts. */
const LASTING = { ratio: 3, evidence: 40 };
/** A passing one must be this many times the residual of comparable motion, on this drive and on the others. */
const STANDING_OUT = 8;
/** Seconds that there must be on each side of a change within a run. One move alone cannot show that a drive has changed. */
const LEAST_SIDE = 1;

/** No model is trusted to within this share of the drive's largest following error, so a smaller change is none. */
const MODEL_ERROR = 0.03;

const peakOf = (values: ArrayLike<number>): number => quantileOf(Float64Array.from(values).map(Math.abs), 1);

/**
 * Chow's test: does it help to let the drive's offset, lateness, gain and dead band differ from some time on, or to
 * let it drift from then? Both sides of the comparison may also retune the model's own parameters.
 */
function lastingChange(
  trial: Trial,
  fit: Fit,
  residuals: Float64Array,
  seconds: number,
): Omit<Change, 'drive'> | undefined {
  const { velocities, setpoints, origins } = trial;
  const middle = median(setpoints);
  const shapes = [residuals.map(() => 1), velocities, setpoints.map((q) => q - middle), velocities.map(Math.sign)];
  const common = [...shapes, ...sensitivities(trial, fit, parametersOf(fit.terms))];
  const steady = leastSquares(common, residuals, 0).left;
  const margin = (residuals.length * LEAST_SIDE) / seconds;
  const within = blocksOf(residuals.length)
    .filter(([from]) => from >= margin && from <= residuals.length - margin)
    .map(([from, to]) => ({ from, sample: Math.max(0, 2 * from - to) }));
  const between = origins.flatMap(({ piece }, k) =>
    piece.excerpt === origins[k - 1]?.piece.excerpt ? [] : [{ from: k, sample: Math.max(0, k - 1) }],
  );
  const tests = [...between.slice(0, within.length + 8), ...within].map(({ from, sample }) => {
    const drift = residuals.map((_, k) => Math.max(0, k - from));
    const after = shapes.map((shape) => residuals.map((_, k) => (k < from ? 0 : shape[k])));
    const { left } = leastSquares([...common, drift, ...(from > 0 ? after : [])], residuals, 0);
    return { sample, left, ratio: (rmsOf(steady) / rmsOf(left)) ** 2 };
  });
  const { sample, left, ratio } = tests.reduce((a, b) => (b.ratio > a.ratio ? b : a));
  const evidence = (independentCount(left) - common.length - shapes.length) * Math.log(ratio);
  if (!(ratio > LASTING.ratio && evidence > LASTING.evidence)) return undefined;
  const explained = steady.map((value, k) => value - left[k]);
  return { sample, size: quantileOf(explained, 0.99) - quantileOf(explained, 0.01), lasting: true };
}

/** One block of one drive, in metres at the foot. */
interface Cell {
  drive: number;
  from: number;
  error: number;
  speed: number;
}

function cellsOf({ lever, velocities }: Trial, residuals: Float64Array, drive: number): Cell[] {
  const speeds = medianFiltered(Float64Array.from(velocities, Math.abs), 10);
  return blocksOf(residuals.length).map(([from, to]) => ({
    drive,
    from,
    error: lever * peakOf(residuals.subarray(from, to)),
    // With the block before, whose motion the drive may still be settling from.
    speed: lever * peakOf(speeds.subarray(Math.max(0, 2 * from - to), to)),
  }));
}

/** The first block of a drive that is far worse than any motion of its speed otherwise is: a stall, a slip, a shudder. */
function passingChange(cells: readonly Cell[], drive: number, lever: number): Omit<Change, 'drive'> | undefined {
  const own = cells.filter((cell) => cell.drive === drive);
  const standsOut = (cell: Cell): number => {
    const alike = cells.filter((other) => other !== cell && other.speed >= cell.speed / 2);
    const errors = (mine: boolean): number[] =>
      alike.filter((other) => (other.drive === drive) === mine).map(({ error }) => error);
    // The drive's own lower quartile is still healthy if a fault fills most of the log.
    return cell.error / Math.max(quantileOf(errors(true), 0.25) || 0, quantileOf(errors(false), 0.9) || Infinity);
  };
  const first = own.findIndex((cell) => standsOut(cell) > STANDING_OUT);
  if (first < 0) return undefined;
  const size = Math.max(...own.slice(first).map(({ error }) => error)) / lever;
  return { sample: own[Math.max(0, first - 1)].from, size, lasting: false };
}

/** `least` is, in metres at the foot, the size from which a change matters. The earliest change comes first. */
export function changesOf(trials: readonly Trial[], fits: readonly Fit[], seconds: number, least: number): Change[] {
  const all = trials.map((trial, i) => ({ ...fits[i], residuals: trial.residuals(fits[i].model) }));
  const smooth = all.map(({ residuals }) => medianFiltered(residuals, 2));
  const cells = trials.flatMap((trial, i) => cellsOf(trial, smooth[i], i));
  return trials
    .flatMap((trial, drive) => {
      const found = [
        lastingChange(trial, all[drive], smooth[drive], seconds),
        passingChange(cells, drive, trial.lever),
      ];
      const following = peakOf(
        medianFiltered(
          Float64Array.from(trial.readings, (q, k) => q - trial.setpoints[k]),
          2,
        ),
      );
      const smallest = Math.max(least / trial.lever, MODEL_ERROR * following);
      const change = found.find((each) => each && each.size > smallest);
      return change ? [{ drive, ...change }] : [];
    })
    .sort((a, b) => a.sample - b.sample);
}
