import type { Piece } from './recorder.ts';

/** Seconds at the start of a piece in motion for which the drives still answer setpoints from before it, at most. */
const LEAD_IN = 1;
/** Its multiples fall evenly between 0 and 1 and never repeat, so no periodic program is always held out at one phase. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Of a piece, the indices of some samples. */
export type Selection = (piece: Piece) => number[];

export const secondsOf = (pieces: readonly Piece[]): number =>
  pieces.reduce((sum, { start, times }) => sum + times[times.length - 1] - start, 0);

/** Divides the samples that a model can explain into three quarters to fit to, and a quarter to test the result on. */
export function splitOf(pieces: readonly Piece[]): Record<'all' | 'fitted' | 'heldOut', Selection> {
  // Blocks of a second, or shorter ones in a short log, so that both parts see all of its motion.
  const block = Math.min(1, secondsOf(pieces) / 16);
  const isHeldOut = (t: number): boolean => (Math.floor(t / block) * GOLDEN + 0.5) % 1 < 0.25;
  const all: Selection = ({ start, times, startsAtRest }) => {
    const from = start + (startsAtRest ? 0 : Math.min(LEAD_IN, (times[times.length - 1] - start) / 5));
    return [...times.keys()].filter((k) => times[k] >= from);
  };
  return {
    all,
    fitted: (piece) => all(piece).filter((k) => !isHeldOut(piece.times[k])),
    heldOut: (piece) => all(piece).filter((k) => isHeldOut(piece.times[k])),
  };
}

/** At most about `count` of a selection's samples, evenly spread. */
export function thinned(pieces: readonly Piece[], selection: Selection, count: number): Selection {
  const every = Math.ceil(pieces.flatMap(selection).length / count);
  return (piece) => selection(piece).filter((_, k) => k % every === 0);
}
