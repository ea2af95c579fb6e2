// The threads that simulate stretches. They are kept for a while after a run, since a new one is slow at first.
import { Worker } from 'node:worker_threads';
import { packageFile } from '../package-file.ts';

/** Milliseconds after its last stretch at which the threads end. */
const KEPT_FOR = 30_000;
/** In MB. A stretch makes little garbage, and V8's default would let it pile up. */
const YOUNG_HEAP = 8;

const workers = new Set<Worker>();
let idle: NodeJS.Timeout | undefined;

function startWorker(): void {
  const worker = new Worker(packageFile('dist/threads/stretch-worker.js'), {
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP },
    // Options of the host program, such as --input-type, may not apply to a worker.
    execArgv: [],
  });
  // The run's own thread simulates whatever a worker fails to, and meets the same error if it is a real one.
  worker.on('error', () => {}).on('exit', () => workers.delete(worker));
  worker.unref();
  workers.add(worker);
}

/** This many workers. They never keep the process alive. */
export function stretchWorkers(count: number): Worker[] {
  while (workers.size < count) startWorker();
  clearTimeout(idle);
  idle = setTimeout(() => {
    for (const worker of workers) void worker.terminate();
    workers.clear();
  }, KEPT_FOR).unref();
  return [...workers].slice(0, count);
}
