import type { Report } from '../records/report.ts';
import { sleepFor } from '../runs/sleep.ts';

/** Seconds before a run is started again. The wait doubles while runs keep failing, so that one cannot hog the host. */
const WAIT = { first: 1, longest: 60 };

export interface Restarts {
  /** Runs for so many seconds from `onReady`, or until the signal. Gives the report, or else what went wrong. */
  run(duration: number | undefined, onReady: () => void): Promise<Report | string>;
  onRestart(error: string, seconds: number): void;
  signal: AbortSignal;
  /** Seconds from when the first run is ready. */
  duration?: number;
}

/**
 * Starts a run again each time that it breaks off, and gives the outcome of the last. One that fails before it has
 * ever been ready is not started again: that is a mistake in its settings, which the user is there to see.
 */
export async function withRestarts({
  run,
  onRestart,
  signal,
  duration = Infinity,
}: Restarts): Promise<Report | string> {
  const now = (): number => performance.now() / 1000;
  let end: number | undefined;
  for (let wait = WAIT.first; ; wait = Math.min(2 * wait, WAIT.longest)) {
    const began = now();
    const left = end === undefined ? duration : end - began;
    const outcome = await run(Number.isFinite(left) ? left : undefined, () => {
      end ??= now() + duration;
    });
    if (now() - began > WAIT.longest) wait = WAIT.first;
    if (typeof outcome !== 'string' || end === undefined || signal.aborted || now() + wait >= end) return outcome;
    onRestart(outcome, wait);
    await sleepFor(wait, signal);
    if (signal.aborted) return outcome;
  }
}
