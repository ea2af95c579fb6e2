import { Worker } from 'node:worker_threads';
import { packageFile } from '../../package-file.ts';
import type { Report } from '../../records/report.ts';
import { firstPartFrom } from '../session/description.ts';
import type { SessionRecord } from '../session/reader.ts';
import type { InfluxServer } from './client.ts';
import type { Job, Order, WorkerMessage } from './forward-worker.ts';
import { exportCommand, noteUnsent, readUnsentNote } from './unsent.ts';

/** Milliseconds after which the user is told why the command has not ended. */
const LONG_WAIT = 3000;
/** Milliseconds after which a thread that has broken off is started again. It goes on from the session's note. */
const RESTART_AFTER = 60_000;
/** A round of requests needs some 30 MB. Without bounds, garbage is left to pile up to many times that. */
const HEAP = { maxYoungGenerationSizeMb: 8, maxOldGenerationSizeMb: 256 };

export interface Forwarder {
  /** Takes a record that could not be written to the file. */
  addUnrecorded(record: SessionRecord): void;
  /** Call it after the file's writer is closed. What is unsent by then is told in the report's warnings. */
  close(report?: Report): Promise<void>;
}

type Outcome = Exclude<WorkerMessage, { notice: string }>;

function startWorker(job: Job, onNotice?: (text: string) => void): { worker: Worker; ended: Promise<Outcome> } {
  const worker = new Worker(packageFile('dist/storage/influx/forward-worker.js'), {
    workerData: job,
    resourceLimits: HEAP,
    // Options of the host program, such as --input-type, may not apply to a worker.
    execArgv: [],
  });
  const ended = new Promise<Outcome>((resolve) => {
    worker.on('message', (message: WorkerMessage) =>
      'notice' in message ? onNotice?.(message.notice) : resolve(message),
    );
    worker.on('error', (error) => {
      const shortfall = `sending to InfluxDB broke off (${error.message}), so points are unsent`;
      onNotice?.(shortfall);
      resolve({ shortfall, warnings: [] });
    });
  });
  return { worker, ended };
}

/**
 * Sends a session file to InfluxDB as it grows, from a thread of its own, so that no database can hold up the run.
 * With `backlogOf`, it also sends what earlier runs of the machine of that name have left unsent in the same folder.
 */
export function forwardSession(
  server: InfluxServer,
  path: string,
  onNotice?: (text: string) => void,
  backlogOf?: string,
): Forwarder {
  noteUnsent(path, server);
  let restart: NodeJS.Timeout | undefined;
  const start = (): ReturnType<typeof startWorker> => {
    const started = startWorker({ server, path, backlogOf }, onNotice);
    started.worker.on('error', () => {
      restart = setTimeout(() => {
        thread = start();
      }, RESTART_AFTER).unref();
    });
    return started;
  };
  let thread = start();
  const order = (message: Order): void => thread.worker.postMessage(message);
  return {
    addUnrecorded: order,
    async close(report) {
      clearTimeout(restart);
      order('finish');
      const timer = setTimeout(() => onNotice?.('sending the rest of the session to InfluxDB'), LONG_WAIT);
      const { shortfall, warnings } = await thread.ended;
      clearTimeout(timer);
      clearTimeout(restart);
      await thread.worker.terminate();
      report?.warnings.push(...warnings);
      if (!shortfall) return;
      const advice =
        backlogOf !== undefined && readUnsentNote(path)
          ? ' The next mirror of this machine will send them. Or send'
          : ' Send';
      const warning = `${shortfall}.${advice} them with: ${exportCommand(firstPartFrom(path), server.url)}`;
      if (report) report.warnings.push(warning);
      else onNotice?.(warning);
    },
  };
}
