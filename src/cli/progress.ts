/** In milliseconds: a run that is over sooner shows no bar. */
const QUIET_FOR = 700;
const REDRAW_EVERY = 100;
/** Milliseconds of progress that an estimate takes. */
const LEAST_SPAN = 1000;
const WIDTH = 30;
/** Seconds left from which a run is worth stopping, to start it again in a faster way. */
const LONG = 10;

/**
 * Makes a function that takes the milliseconds and the share done so far, and gives the seconds left, or NaN. It goes
 * by the later part of the run, because reading the input and compiling make the start many times slower.
 */
export function timeEstimator(): (elapsed: number, share: number) => number {
  let older: { elapsed: number; share: number } | undefined;
  let newer = older;
  return (elapsed, share) => {
    if (!newer || elapsed - newer.elapsed >= Math.max(LEAST_SPAN, elapsed / 4))
      [older, newer] = [newer, { elapsed, share }];
    if (!older || share <= older.share) return Number.NaN;
    return Math.ceil((((elapsed - older.elapsed) / 1000) * (1 - share)) / (share - older.share));
  };
}

/** Takes the bar away, so that a job can print between two of its parts. */
export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
}

/** Runs a job with a progress bar on standard error, if that is a terminal. A long one also shows `advice`. */
export async function withProgress<Result>(
  job: (onProgress: (share: number) => void) => Promise<Result>,
  advice?: string,
): Promise<Result> {
  const { stderr } = process;
  const began = performance.now();
  const secondsLeft = timeEstimator();
  let drawnAt = 0;
  try {
    return await job((share) => {
      const elapsed = performance.now() - began;
      if (!stderr.isTTY || elapsed < QUIET_FOR || elapsed - drawnAt < REDRAW_EVERY || !(share > 0 && share <= 1))
        return;
      drawnAt = elapsed;
      const bar = '#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH, '.');
      const left = secondsLeft(elapsed, share);
      const parts = [`${Math.floor(share * 100)} %`, left >= 0 && `about ${left} s left`, left >= LONG && advice];
      stderr.write(`\r[${bar}] ${parts.filter(Boolean).join(', ')}\x1b[K`);
    });
  } finally {
    if (drawnAt > 0) clearProgress();
  }
}
