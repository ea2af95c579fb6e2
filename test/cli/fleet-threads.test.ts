import { expect, onTestFinished, test } from 'vitest';
import { FleetThreads, type Job } from '../../src/cli/fleet-threads.ts';
import { scratchFile } from '../support/cli.ts';

/** In place of a mirror, a run does what its source says, and reports the id of its thread when it is stopped. */
const WORKER = `
  import { parentPort as port, threadId } from 'node:worker_threads';
  setInterval(() => port.postMessage({}), 100).unref();
  port.on('message', (order) => {
    const { index, job } = order;
    if (order === 'end') port.unref();
    else if (!job) port.postMessage({ index, report: { thread: threadId } });
    else if (job.source === 'crash') port.postMessage({ index, crash: 'internal error' });
    else if (job.source === 'throw') setTimeout(() => { throw new Error('from a timer'); });
    else if (job.source === 'hang') setTimeout(() => { for (;;); });
  });`;

function fleet(threads: number, mostMissed?: number) {
  const pool = new FleetThreads(scratchFile('worker.mjs', WORKER), threads, mostMissed);
  const end = new AbortController();
  onTestFinished(() => end.abort());
  const run = (index: number, source = 'well') => pool.run(index, { source } as Job, end.signal, () => {});
  /** Stops the runs, and numbers their threads in the order in which they first appear. */
  const threadsOf = async (runs: Promise<unknown>[]) => {
    end.abort();
    const ids = (await Promise.all(runs)).map((report) => (report as { thread: number }).thread);
    expect(ids).not.toContain(undefined);
    return ids.map((id) => [...new Set(ids)].indexOf(id));
  };
  return { run, threadsOf };
}

test('machines are dealt out among the threads', async () => {
  const { run, threadsOf } = fleet(2);
  expect(await threadsOf([0, 1, 2, 3, 4].map((index) => run(index)))).toEqual([0, 1, 0, 1, 0]);
});

test('a run that crashes leaves the others of its thread running, and goes on alone', async () => {
  const { run, threadsOf } = fleet(1);
  const others = [run(0), run(2)];
  expect(await run(1, 'crash')).toBe('internal error');
  expect(await threadsOf([...others, run(1)])).toEqual([0, 0, 1]);
});

test.each([
  ['throw', /from a timer/, undefined],
  ['hang', /stuck for 2 s/, 2],
])('the machines of a thread that is lost to a %s are split in two', async (source, problem, mostMissed) => {
  const { run, threadsOf } = fleet(1, mostMissed);
  for (const outcome of await Promise.all([run(0), run(1), run(2), run(3, source)])) expect(outcome).toMatch(problem);
  expect(await threadsOf([0, 1, 2, 3].map((index) => run(index)))).toEqual([0, 1, 0, 1]);
});
