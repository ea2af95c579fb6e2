import type { Finding } from '../records/finding.ts';
import type { Target } from '../records/target.ts';

/** In seconds. A move that is out of bounds for this long has a wrong number or unit, and may go on for hours. */
const LONGEST_OUT_OF_BOUNDS = 60;

/** Ends a dry run where one of its lines has been out of bounds for too long. Give it the run's findings. */
export function endingEarly(file: string): {
  endsAt(target: Target): string | undefined;
  finding(finding: Finding): void;
} {
  const outOfBounds = new Set<number>();
  let line = 0;
  let since = 0;
  return {
    endsAt(target) {
      if (target.line !== line || outOfBounds.size === 0) {
        line = target.line;
        since = target.t;
      }
      if (target.t - since <= LONGEST_OUT_OF_BOUNDS) return undefined;
      return `${file}, line ${line}: the move stays out of bounds for over ${LONGEST_OUT_OF_BOUNDS} s, so the check ends there.`;
    },
    finding({ id, kind, severity, ongoing }) {
      if (ongoing && severity === 'fail' && (kind === 'joint-limit' || kind === 'unreachable')) outOfBounds.add(id);
      else outOfBounds.delete(id);
    },
  };
}
