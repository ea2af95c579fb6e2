// A log often takes only some of the drives to their speed limit, and those only in one direction.
import { median } from '../../geometry/statistics.ts';
import type { Drive } from '../../machine/machine.ts';
import type { Trial } from './trial.ts';

const DIRECTIONS = ['forwardSpeed', 'reverseSpeed'] as const;
/** A limit is a drive's real top speed, and no mere shape of its response, if it was seen within this share of it. */
const REACHED = 0.08;
/** Drives of one type differ by up to this factor in their top speed, with their load and its direction. */
const ALIKE = 1.3;

/**
 * Gives a drive that the log never took to its limit the one that the others showed, which is a far better guess than
 * none. It does not if any drive was seen to go clearly faster. `assumed` lists those drives, counted from 1.
 */
export function withSharedLimits(
  drives: readonly Drive[],
  trials: readonly Trial[],
): { drives: Drive[]; assumed: number[] } {
  const peaks = trials.map(({ peakSpeeds }) => peakSpeeds);
  const isFound = (i: number, key: (typeof DIRECTIONS)[number]): boolean =>
    drives[i][key] < trials[i].drive[key] && Math.abs(peaks[i][key] / drives[i][key] - 1) < REACHED;
  const found = DIRECTIONS.map((key) => drives.filter((_, i) => isFound(i, key)).map((drive) => drive[key]));
  const usual = found.map((limits) => median(limits.length > 0 ? limits : found.flat()));
  if (peaks.some((peak) => DIRECTIONS.some((key, k) => peak[key] >= ALIKE * usual[k])))
    return { drives: [...drives], assumed: [] };
  const saturatingLoop = drives.some((drive) => drive.saturates && drive.saturatingLoop);
  const lacks = (i: number): boolean => DIRECTIONS.every((key) => drives[i][key] >= trials[i].drive[key]);
  return {
    drives: drives.map((drive, i) => {
      const [forwardSpeed, reverseSpeed] = DIRECTIONS.map((key, k) => {
        if (!lacks(i) && (found[k].length === 0 || peaks[i][key] > (1 - REACHED) * drive[key])) return drive[key];
        return Math.min(trials[i].drive[key], Math.max(usual[k], peaks[i][key]));
      });
      const limits = { forwardSpeed, reverseSpeed, speed: Math.min(forwardSpeed, reverseSpeed), saturates: true };
      return { ...drive, ...limits, saturatingLoop: lacks(i) ? saturatingLoop : drive.saturatingLoop };
    }),
    assumed: [...drives.keys()].filter(lacks).map((i) => i + 1),
  };
}
