// Finds the drives' models for a recording: first at a coarse step, which is quick, and then at the twin's own.
import type { Machine } from '../../machine/machine.ts';
import { STEP } from '../../records/fidelity.ts';
import { type Change, responseChanges } from './change.ts';
import type { Piece } from './recorder.ts';
import type { Fit } from './regression.ts';
import { fitResponses, refined, retuned, revised, withBorrowedShapes } from './response.ts';
import { secondsOf } from './samples.ts';
import { quantileOf, rmsOf } from './statistics.ts';
import { type Trial, trialsOf } from './trial.ts';

/** The search simulates each drive some thousand times, so it keeps to about this many steps and samples. */
const SEARCH_SIZE = 3000;
/** Its step is at most this many of the twin's, which still resolves a loop of 10 Hz. */
const LONGEST_STRIDE = 10;
/** The values are settled in at most this many steps, which is the twin's own step for a log of up to 40 s. */
const FINE_STEPS = 40_000;
/** A change matters from this share of the warning tolerance on. A smaller one goes into the learnt levels. */
const MATTERS = 0.25;
/** Loads within this share of each other call for the same choice of terms. */
const SAME_LOAD = 0.05;
/** A model is poor if its RMS error is this share of the drive's travel. Two are far better at half of that error. */
const [POOR, FAR_BETTER] = [0.05, 2];
/** The boundaries between runs that are tried, each at the cost of three more fits. */
const MOST_BOUNDARIES = 8;

/** In metres at a foot: what a drive may be off by before it is likely to matter. */
export const toleranceAtFoot = ({ tolerances, mechanism }: Machine, level: 'warn' | 'fail'): number =>
  Math.min(tolerances.position[level], tolerances.angle[level] * mechanism.radius);

const strideFor = (pieces: readonly Piece[], steps: number): number =>
  Math.min(LONGEST_STRIDE, Math.ceil(secondsOf(pieces) / STEP / steps));

const searchTrials = (machine: Machine, pieces: readonly Piece[]): Trial[] =>
  trialsOf(machine, pieces, strideFor(pieces, SEARCH_SIZE), SEARCH_SIZE);

/**
 * Runs that differ greatly, as after retuning, are beyond the linear test in change.ts. If one model leaves much of a
 * drive's motion unexplained, this tries a model each for the runs before and after each boundary.
 */
function changesBetweenRuns(
  machine: Machine,
  pieces: readonly Piece[],
  trials: readonly Trial[],
  fits: readonly Fit[],
): Change[] {
  const poor = [...fits.keys()].filter(
    (i) => trials[i].travel > 0 && rmsOf(fits[i].residuals) > POOR * trials[i].travel,
  );
  const boundaries = [...pieces.keys()].filter((k) => k > 0 && pieces[k].excerpt !== pieces[k - 1].excerpt);
  for (const k of poor.length > 0 ? boundaries.slice(0, MOST_BOUNDARIES) : []) {
    const sides = [pieces.slice(0, k), pieces.slice(k)].map((side) => searchTrials(machine, side));
    const after = { piece: pieces[k - 1], t: pieces[k - 1].times.at(-1) ?? 0 };
    const changes = poor.flatMap((drive): Change[] => {
      const together = retuned(trials[drive], fits[drive]);
      const apart = sides.flatMap((side) => [...retuned(side[drive], fits[drive])]);
      const size = quantileOf(together.map(Math.abs), 0.99);
      return rmsOf(together) > FAR_BETTER * rmsOf(apart) ? [{ drive, sort: 'lasting', after, size }] : [];
    });
    if (changes.length > 0) return changes;
  }
  return [];
}

/** Chooses each drive's model, and looks for changes in what it leaves unexplained. */
export function identify(
  machine: Machine,
  pieces: readonly Piece[],
  onProgress?: (share: number) => void,
): { fits: Fit[]; changes: Change[] } {
  const trials = searchTrials(machine, pieces);
  const fits = fitResponses(trials, onProgress);
  const changes = responseChanges(trials, fits, MATTERS * toleranceAtFoot(machine, 'warn'));
  return { fits, changes: changes.length > 0 ? changes : changesBetweenRuns(machine, pieces, trials, fits) };
}

const isSame = (a: readonly Float64Array[], b: readonly Float64Array[] = [], within: number): boolean =>
  a.length === b.length &&
  a.every((column, i) => rmsOf(column.map((value, k) => value - b[i][k])) <= within * rmsOf(column));

/**
 * Settles the models' values on `pieces`. If those differ from the `earlier` recording that the models were chosen
 * on, the choice is revised first.
 */
export function polish(
  machine: Machine,
  pieces: readonly Piece[],
  earlier: readonly Piece[],
  fits: readonly Fit[],
): Fit[] {
  const isUnchanged = (key: 'setpoints' | 'loads', within: number): boolean =>
    pieces.every((piece, k) => isSame(piece[key], earlier[k]?.[key], within));
  let chosen = fits;
  if (!isUnchanged('setpoints', 0)) chosen = fitResponses(searchTrials(machine, pieces));
  else if (!isUnchanged('loads', SAME_LOAD)) chosen = revised(searchTrials(machine, pieces), fits);
  const trials = trialsOf(machine, pieces, strideFor(pieces, FINE_STEPS), 2 * SEARCH_SIZE);
  return withBorrowedShapes(trials, refined(trials, chosen));
}
