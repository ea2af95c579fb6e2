import type { History } from './history.ts';
import { meanOver } from './hypotheses.ts';

/** The share of the variation of a drive's error that another drive's path may leave over. */
const LEFT_OVER = 0.1;
/** Seconds of evidence that it takes. */
const LEAST_SECONDS = 0.3;

/**
 * The drive whose path this one's readings have followed since a time, if it is not its own: two cables or topics are
 * crossed. On a steady swing that looks just like a long lag. An error that does not vary is left to be an offset.
 */
export function crossedWith(history: History, drive: number, drives: number, since: number): number | undefined {
  const own = history.trace(drive);
  const stretch = { from: own.indexOf(since), to: own.count };
  if (!(own.t[own.count - 1] - own.t[stretch.from] >= LEAST_SECONDS) || stretch.to - stretch.from < 3) return undefined;
  const mean = meanOver(stretch, (k) => own.residual[k]);
  const variance = meanOver(stretch, (k) => (own.residual[k] - mean) ** 2);
  const readings = own.residual.map((residual, k) => own.expected[k] + residual);
  const misfits = Array.from({ length: drives }, (_, other) => {
    const { expected } = history.trace(other);
    return meanOver(stretch, (k) => (readings[k] - expected[k]) ** 2);
  });
  const best = Math.min(...misfits);
  return best < LEFT_OVER ** 2 * variance ? misfits.indexOf(best) : undefined;
}
