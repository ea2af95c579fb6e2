import type { Machine } from '../../machine/machine.ts';
import { STEP } from '../../records/fidelity.ts';
import { type Change, changesOf } from './change.ts';
import type { Excerpt } from './excerpts.ts';
import type { Piece, Recorded } from './recorder.ts';
import type { Fit } from './regression.ts';
import { fitResponses, refined, revised } from './response.ts';
import { secondsOf, splitOf, thinned } from './split.ts';
import { rmsOf } from './statistics.ts';
import { Trial } from './trial.ts';

/** The search simulates each drive some thousand times, so it keeps to about this many steps and samples. */
const SEARCH_SIZE = 3000;
/** Its step is at most this many of the twin's, which still resolves a loop of 10 Hz. */
const LONGEST_STRIDE = 10;
/** A change matters from this share of the warning tolerance on. A smaller one goes into the learnt levels. */
const MATTERS = 0.25;

/** Loads within this share of each other call for the same choice of terms. */
const SAME_LOAD = 0.05;
/** A model whose residual grows by this factor on a new recording of the same log has met something that it lacks. */
const FAR_WORSE = 2;

/** A change, with the place in the log that is surely before it. */
export type LocatedChange = Change & { excerpt: Excerpt; t: number };

/** In metres at a foot: what a drive may be off by before it is likely to matter. */
export const toleranceAtFoot = ({ tolerances, mechanism }: Machine, level: 'warn' | 'fail'): number =>
  Math.min(tolerances.position[level], tolerances.angle[level] * mechanism.radius);

function searchTrials(machine: Machine, pieces: readonly Piece[], part: 'fitted' | 'all'): Trial[] {
  const stride = Math.min(LONGEST_STRIDE, Math.ceil(secondsOf(pieces) / STEP / SEARCH_SIZE));
  const samples = thinned(pieces, splitOf(pieces)[part], SEARCH_SIZE);
  return machine.drives.map((_, i) => new Trial(machine, i, pieces, { stride, samples }));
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
  return { fits, changes };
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
  const unchanged = pieces.every(
    ({ setpoints, loads }, k) =>
      isSame(setpoints, earlier[k]?.setpoints, 0) && isSame(loads, earlier[k]?.loads, SAME_LOAD),
  );
  const trials = unchanged ? undefined : searchTrials(machine, pieces, 'fitted');
  return fits.map((fit, i) => {
    const chosen = trials ? revised(trials[i], fit) : fit;
    // A log shows a jump of its setpoints only in the next row. No model explains a drive that sets off before that.
    if (rmsOf(chosen.residuals) > FAR_WORSE * rmsOf(fit.residuals) + (trials?.[i].negligible ?? 0))
      return { ...fit, model: { ...fit.model, delay: 0 } };
    return refined(new Trial(machine, i, pieces, { stride: 1, samples }), chosen);
  });
}
