// A drive whose friction has risen hangs back each time that it sets off, until its loop has built up the effort.
// The rise itself is measured from the effort, in friction-trend.ts.
import { type Evidence, type Explanation, rmsOver } from '../evidence.ts';

/** Seconds after setting off within which a loop has overcome the friction. */
const BREAKAWAY = 0.8;
/** A drive has set off when it passes this share of its RMS speed. It has begun to this many seconds earlier. */
const MOVING = { share: 0.1, lead: 0.3 };

export function friction(evidence: Evidence): Explanation[] {
  const { trace, from, to, frictionHasRisen } = evidence;
  if (!frictionHasRisen) return [];
  const { t, velocity, residual } = trace;
  const least = MOVING.share * rmsOver({ from: 0, to: t.length }, (k) => velocity[k]);
  const directionAt = (k: number): number => (Math.abs(velocity[k]) > least ? Math.sign(velocity[k]) : 0);
  const predicted = new Float64Array(t.length);
  for (let k = 1; k < t.length && t[k] < t[to - 1] + MOVING.lead; k++) {
    if (directionAt(k) === 0 || directionAt(k) === directionAt(k - 1)) continue;
    const start = trace.indexOf(t[k] - MOVING.lead);
    predicted.set(residual.subarray(start, trace.indexOf(t[k] + BREAKAWAY)), start);
  }
  const describe = (): string => 'hangs back when it sets off, because its friction has risen';
  const copied = predicted.subarray(from, to).filter(Boolean).length;
  return [{ cause: 'friction', predict: (k) => predicted[k], parameters: 1, copied, describe }];
}
