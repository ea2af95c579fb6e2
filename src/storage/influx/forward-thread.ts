import { Worker } from 'node:worker_threads';
import { packageFile } from '../../package-file.ts';
import type { Job, News, Order } from './forward-worker.ts';

/** A round of requests needs some 30 MB. Without bounds, garbage is left to pile up to many times that. */
const HEAP = { maxYoungGenerationSizeMb: 8, maxOldGenerationSizeMb: 256 };

type Thread = { worker: Worker; jobs: Map<number, (news: News) => void> };

/** A thread takes tens of megabytes, so all the sessions that this thread writes share one. It ends with the last. */
let running: Thread | undefined;
let jobCount = 0;

function startThread(): Thread {
  const worker = new Worker(packageFile('dist/storage/influx/forward-worker.js'), {
    resourceLimits: HEAP,
    // Options of the host program, such as --input-type, may not apply to a worker.
    execArgv: [],
  });
  const jobs: Thread['jobs'] = new Map();
  worker.on('message', ({ id, news }: { id: number; news: News }) => jobs.get(id)?.(news));
  worker.on('error', ({ message }) => {
    for (const tell of [...jobs.values()]) tell({ error: message });
  });
  return { worker, jobs };
}

/** Starts sending a session from the forwarding thread. Gives the function that passes further orders to that job. */
export function startJob(job: Job, onNews: (news: News) => void): (order: Order) => void {
  running ??= startThread();
  const { worker, jobs } = running;
  const id = jobCount++;
  jobs.set(id, (news) => {
    if (!('notice' in news) && jobs.delete(id) && jobs.size === 0) {
      running = undefined;
      worker.terminate();
    }
    onNews(news);
  });
  worker.postMessage({ id, job });
  return (order) => worker.postMessage({ id, order });
}
