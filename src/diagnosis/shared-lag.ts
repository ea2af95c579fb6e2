import { meanOver } from './evidence.ts';
import type { Trace } from './history.ts';

/** Drives are late together if their lags are within this factor of each other. */
const ALIKE = 1.5;
/** A drive at less than this share of a late one's speed is too slow to show whether it is late too. */
const TOO_SLOW = 0.1;

function lagOf(trace: Trace, since: number): { lag: number; speed: number } {
  const { t, residual, velocity } = trace;
  const range = { from: trace.indexOf(since), to: t.length };
  const square = meanOver(range, (k) => velocity[k] ** 2);
  return { lag: -meanOver(range, (k) => residual[k] * velocity[k]) / square, speed: Math.sqrt(square) };
}

/** True if every drive that has moved since a time is about as late as this one. Then none of them is at fault. */
export function areAllLate(traces: readonly Trace[], drive: number, since: number): boolean {
  const lags = traces.map((trace) => lagOf(trace, since));
  const moving = lags.filter(({ speed }) => speed >= TOO_SLOW * lags[drive].speed);
  return moving.length > 1 && moving.every(({ lag }) => Math.abs(Math.log(lag / lags[drive].lag)) < Math.log(ALIKE));
}
