/** In milliseconds: a run that is over sooner shows no bar. */
const QUIET_FOR = 700;
const REDRAW_EVERY = 100;
const WIDTH = 30;

/** Runs a job with a progress bar on standard error, if that is a terminal. */
export async function withProgress<Result>(
  job: (onProgress: (share: number) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  const began = performance.now();
  let drawnAt = 0;
  try {
    return await job((share) => {
      const elapsed = performance.now() - began;
      if (!stderr.isTTY || elapsed < QUIET_FOR || elapsed - drawnAt < REDRAW_EVERY || !(share > 0 && share <= 1))
        return;
      drawnAt = elapsed;
      const bar = '#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH, '.');
      const left = Math.ceil((elapsed / 1000 / share) * (1 - share));
      stderr.write(`\r[${bar}] ${Math.floor(share * 100)} %, about ${left} s left\x1b[K`);
    });
  } finally {
    if (drawnAt > 0) stderr.write('\r\x1b[K');
  }
}
