import type { Piece } from './recorder.ts';

/** Seconds at the start of a piece in motion for which the drives still answer setpoints from before it, at most. */
const LEAD_IN = 1;

export const secondsOf = (pieces: readonly Piece[]): number =>
  pieces.reduce((sum, { start, times }) => sum + times[times.length - 1] - start, 0);

/** The indices of the samples of a piece that a model can explain. */
export function samplesOf({ start, times, startsAtRest }: Piece): number[] {
  const from = start + (startsAtRest ? 0 : Math.min(LEAD_IN, (times[times.length - 1] - start) / 5));
  return [...times.keys()].filter((k) => times[k] >= from);
}

/** At most about `count` items, evenly spread. */
export const thinned = <Item>(items: readonly Item[], count: number): Item[] =>
  items.filter((_, k) => k % Math.ceil(items.length / count) === 0);
