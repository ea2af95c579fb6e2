import type { Trajectory } from '../programs/trajectory.ts';
import type { Finding } from '../records/finding.ts';

/** In seconds. A move that is out of bounds for this long has a wrong number or unit, and may go on for hours. */
const LONGEST_OUT_OF_BOUNDS = 60;

/** A trajectory that ends early where one of its lines has been out of bounds for too long. Give it the run's findings. */
export function endingEarly(
  whole: Trajectory,
  file: string,
): { trajectory: Trajectory; finding(finding: Finding): void } {
  const outOfBounds = new Set<number>();
  const warnings = [...whole.warnings];
  let line = 0;
  let since = 0;
  const next: Trajectory['next'] = () => {
    const target = whole.next();
    if (!target || target.line !== line || outOfBounds.size === 0) {
      line = target?.line ?? 0;
      since = target?.t ?? 0;
    } else if (target.t - since > LONGEST_OUT_OF_BOUNDS) {
      warnings.push(
        `${file}, line ${line}: the move stays out of bounds for over ${LONGEST_OUT_OF_BOUNDS} s, so the check ends there.`,
      );
      return undefined;
    }
    return target;
  };
  const { format, period, timed, shortestMove, loads, stray } = whole;
  return {
    trajectory: {
      format,
      period,
      timed,
      shortestMove,
      loads,
      stray,
      warnings,
      next,
      progress: () => whole.progress(),
      limitingDrive: () => whole.limitingDrive(),
    },
    finding({ id, kind, severity, ongoing }) {
      if (ongoing && severity === 'fail' && (kind === 'joint-limit' || kind === 'unreachable')) outOfBounds.add(id);
      else outOfBounds.delete(id);
    },
  };
}
