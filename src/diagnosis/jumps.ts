// Jumps of a reading, which no drive can make. Several causes look for them.
import type { Evidence } from './evidence.ts';

/** Seconds. No drive sets off, covers its whole error and stops again between two samples that are closer than this. */
const SUDDEN = 0.045;
/** A reading that moves this many times as fast as the drive's speed limit is not the drive's motion. */
const TOO_FAST = 1.2;
/** Standard deviations of the white noise that a jump must pass: three for the difference of two samples. */
const SIGMAS = 3 * Math.SQRT2;

/** True if, between sample `k` and the one before, the reading made a jump that the drive cannot physically make. */
export function isJump({ trace, drive, whiteNoise }: Evidence, k: number): boolean {
  const { t, reading, residual } = trace;
  if (k < 2 || k >= t.length) return false;
  const step = residual[k] - residual[k - 1];
  const least = Math.max(SIGMAS * whiteNoise, Math.max(Math.abs(residual[k]), Math.abs(residual[k - 1])) / 2);
  // A twin that moves off while the drive has not yet done so also makes a step in the residual.
  const moved = reading[k] - reading[k - 1];
  const dt = t[k] - t[k - 1];
  const unforeseen = moved - ((reading[k - 1] - reading[k - 2]) * dt) / (t[k - 1] - t[k - 2]);
  const sudden = dt <= SUDDEN && Math.abs(residual[k - 1] - residual[k - 2]) < 0.75 * Math.abs(step);
  return Math.abs(step) > least && unforeseen / step > 0.5 && (sudden || Math.abs(moved) / dt > TOO_FAST * drive.speed);
}

/** The sample with which the deviation began, if it began with a jump. */
export function openingJump(evidence: Evidence): number | undefined {
  const { trace, healthy, from, alarm, to } = evidence;
  if (healthy === undefined) return undefined;
  const stepAt = (k: number): number => Math.abs(trace.residual[k] - trace.residual[k - 1]);
  let largest = from;
  for (let k = from; k <= Math.min(alarm, to - 1); k++) if (stepAt(k) > stepAt(largest)) largest = k;
  const peak = Math.max(...trace.residual.subarray(from, to).map(Math.abs));
  return isJump(evidence, largest) && stepAt(largest) > peak / 2 ? largest : undefined;
}

/** The sample with which the deviation ended, if it ended with a jump. */
export function closingJump(evidence: Evidence): number | undefined {
  const { trace, from, to } = evidence;
  const sizes = trace.residual.subarray(from, to).map(Math.abs);
  const half = Math.max(...sizes) / 2;
  const back = from + sizes.findLastIndex((size) => size > half) + 1;
  return isJump(evidence, back) && Math.abs(trace.residual[back]) < half / 2 ? back : undefined;
}
