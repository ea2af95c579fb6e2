// A log often takes only some of the drives to their speed limit, and those only in one direction.
import { median } from '../../geometry/statistics.ts';
import type { Drive } from '../../machine/machine.ts';
import type { Trial } from './trial.ts';

const DIRECTIONS = ['forwardSpeed', 'reverseSpeed'] as const;
/** A drive is at its limit within this share of it. It must stay there for longer than the peak of a quick move lasts. */
const REACHED = { share: 0.08, seconds: 0.2 };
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
  const isFound = (i: number, key: (typeof DIRECTIONS)[number]): boolean => {
    const { velocities, origins, drive } = trials[i];
    const limit = drives[i][key] * (key === 'forwardSpeed' ? 1 : -1);
    const period = median(origins.slice(1).map(({ t }, k) => t - origins[k].t));
    const atLimit = velocities.filter((velocity) => Math.abs(velocity / limit - 1) < REACHED.share);
    return drives[i][key] < drive[key] && atLimit.length * period >= REACHED.seconds;
  };
  const found = DIRECTIONS.map((key) => drives.filter((_, i) => isFound(i, key)).map((drive) => drive[key]));
  const usual = found.map((limits) => median(limits.length > 0 ? limits : found.flat()));
  if (peaks.some((peak) => DIRECTIONS.some((key, k) => peak[key] >= ALIKE * usual[k])))
    return { drives: [...drives], assumed: [] };
  const saturatingLoop = drives.some((drive) => drive.saturates && drive.saturatingLoop);
  const lacks = (i: number): boolean => DIRECTIONS.every((key) => drives[i][key] >= trials[i].drive[key]);
  return {
    drives: drives.map((drive, i) => {
      const [forwardSpeed, reverseSpeed] = DIRECTIONS.map((key, k) => {
        if (!lacks(i) && (found[k].length === 0 || peaks[i][key] > (1 - REACHED.share) * drive[key])) return drive[key];
        return Math.min(trials[i].drive[key], Math.max(usual[k], peaks[i][key]));
      });
      const limits = { forwardSpeed, reverseSpeed, speed: Math.min(forwardSpeed, reverseSpeed), saturates: true };
      return { ...drive, ...limits, saturatingLoop: lacks(i) ? saturatingLoop : drive.saturatingLoop };
    }),
    assumed: [...drives.keys()].filter(lacks).map((i) => i + 1),
  };
}
