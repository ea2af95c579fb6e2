import { setTimeout } from 'node:timers/promises';

/** A day: a timer cannot be set for much more than three weeks. */
const LONGEST_TIMER = 86_400;

/** Waits for any number of seconds, also for ever, or until the signal. */
export async function sleepFor(seconds: number, signal: AbortSignal): Promise<void> {
  const end = performance.now() / 1000 + seconds;
  for (let left = seconds; left > 0 && !signal.aborted; left = end - performance.now() / 1000) {
    await setTimeout(1000 * Math.min(LONGEST_TIMER, left), undefined, { signal }).catch(() => {});
  }
}
