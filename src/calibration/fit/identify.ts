import type { Machine } from '../../machine/machine.ts';
import { STEP } from '../../records/fidelity.ts';
import { type Change, changesOf } from './change.ts';
import type { Excerpt } from './excerpts.ts';
import type { Piece, Recorded } from './recorder.ts';
import type { Fit } from './regression.ts';
import { fitResponses, refined, retuned, revised } from './response.ts';
import { secondsOf, splitOf, thinned } from './split.ts';
import { quantileOf, rmsOf } from './statistics.ts';
import { Trial } from './trial.ts';

/** The search simulates each drive some thousand times, so it keeps to about this many steps and samples. */
const SEARCH_SIZE = 3000;
/** Its step is at most this many of the twin's, which still resolves a loop of 10 Hz. */
const LONGEST_STRIDE = 10;
/** A change matters from this share of the warning tolerance on. A smaller one goes into the learnt levels. */
const MATTERS = 0.25;

/** Loads within this share of each other call for the same choice of terms. */
const SAME_LOAD = 0.05;
/** A model is poor if its RMS error is this share of the drive's travel. Two are far better at half of that error. */
const [POOR, FAR_BETTER] = [0.05, 2];
/** The boundaries between runs that are tried, each at the cost of three more fits. */
const MOST_BOUNDARIES = 8;

/** A change, with the place in the log that is surely before it. */
export type LocatedChange = Omit<Change, 'sample'> & { excerpt: Excerpt; t: number };

/** In metres at a foot: what a drive may be off by before it is likely to matter. */
export const toleranceAtFoot = ({ tolerances, mechanism }: Machine, level: 'warn' | 'fail'): number =>
  Math.min(tolerances.position[level], tolerances.angle[level] * mechanism.radius);

function searchTrials(machine: Machine, pieces: readonly Piece[], part: 'fitted' | 'all'): Trial[] {
  const stride = Math.min(LONGEST_STRIDE, Math.ceil(secondsOf(pieces) / STEP / SEARCH_SIZE));
  const samples = thinned(pieces, splitOf(pieces)[part], SEARCH_SIZE);
  return machine.drives.map((_, i) => new Trial(machine, i, pieces, { stride, samples }));
}

/**
 * Runs that differ greatly, as after retuning, are beyond the linear test in change.ts. If one model leaves much of a
 * drive's motion unexplained, this tries a model each for the runs before and after each boundary.
 */
function changesBetweenRuns(
  machine: Machine,
  pieces: readonly Piece[],
  trials: readonly Trial[],
  fits: readonly Fit[],
): LocatedChange[] {
  const poor = fits.map(({ residuals }, i) => rmsOf(residuals) > POOR * trials[i].travel && trials[i].travel > 0);
  const boundaries = [...pieces.keys()].filter((k) => k > 0 && pieces[k].excerpt !== pieces[k - 1].excerpt);
  for (const k of poor.includes(true) ? boundaries.slice(0, MOST_BOUNDARIES) : []) {
    const sides = [pieces.slice(0, k), pieces.slice(k)].map((side) => searchTrials(machine, side, 'all'));
    const { excerpt, times } = pieces[k - 1];
    const changes = fits.flatMap((fit, drive) => {
      if (!poor[drive]) return [];
      const together = retuned(trials[drive], fit);
      const apart = sides.flatMap((side) => [...retuned(side[drive], fit)]);
      const size = quantileOf(together.map(Math.abs), 0.99);
      return rmsOf(together) > FAR_BETTER * rmsOf(apart) ? [{ drive, size, lasting: true }] : [];
    });
    if (changes.length > 0) return changes.map((change) => ({ ...change, excerpt, t: times[times.length - 1] }));
  }
  return [];
}

/** Chooses each drive's model, at a coarse step, and looks for changes in what it leaves unexplained. */
export function identify(
  machine: Machine,
  { pieces }: Recorded,
  onProgress?: (share: number) => void,
): { fits: Fit[]; changes: LocatedChange[] } {
  const fits = fitResponses(searchTrials(machine, pieces, 'fitted'), onProgress);
  const trials = searchTrials(machine, pieces, 'all');
  const least = MATTERS * toleranceAtFoot(machine, 'warn');
  const changes = changesOf(trials, fits, secondsOf(pieces), least).map((change) => {
    const { piece, t } = trials[change.drive].origins[change.sample];
    return { ...change, excerpt: piece.excerpt, t };
  });
  return { fits, changes: changes.length > 0 ? changes : changesBetweenRuns(machine, pieces, trials, fits) };
}

const isSame = (a: readonly Float64Array[], b: readonly Float64Array[] = [], within: number): boolean =>
  a.length === b.length &&
  a.every((column, i) => rmsOf(column.map((value, k) => value - b[i][k])) <= within * rmsOf(column));

/**
 * Settles the models' values at the twin's own step, on `pieces`. If those differ from the `earlier` recording that
 * the models were chosen on, the choice is revised first.
 */
export function polish(
  machine: Machine,
  pieces: readonly Piece[],
  earlier: readonly Piece[],
  fits: readonly Fit[],
): Fit[] {
  const samples = thinned(pieces, splitOf(pieces).fitted, 2 * SEARCH_SIZE);
  const isUnchanged = (key: 'setpoints' | 'loads', within: number): boolean =>
    pieces.every((piece, k) => isSame(piece[key], earlier[k]?.[key], within));
  const search = (): Trial[] => searchTrials(machine, pieces, 'fitted');
  let chosen = fits;
  if (!isUnchanged('setpoints', 0)) chosen = fitResponses(search());
  else if (!isUnchanged('loads', SAME_LOAD)) chosen = revised(search(), fits);
  return refined(
    machine.drives.map((_, i) => new Trial(machine, i, pieces, { stride: 1, samples })),
    chosen,
  );
}
