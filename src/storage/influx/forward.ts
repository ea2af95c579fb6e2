import { Worker } from 'node:worker_threads';
import { packageFile } from '../../package-file.ts';
import type { Sink } from '../../records/sink.ts';
import type { InfluxServer } from './client.ts';
import type { WorkerMessage } from './forward-worker.ts';

/** Milliseconds after which the user is told why the command has not ended. */
const LONG_WAIT = 3000;
/** A batch needs a few MB. Without bounds, garbage is left to pile up to many times that before it is collected. */
const HEAP = { maxYoungGenerationSizeMb: 8, maxOldGenerationSizeMb: 256 };

const shellWord = (word: string): string =>
  /^[\w./:@%+=,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/**
 * Sends a session file to InfluxDB as it grows, from a thread of its own, so that no database can hold up the run.
 * Close it after the file's writer. What is unsent by then is told in the report's warnings.
 */
export function forwardSession(server: InfluxServer, path: string, onNotice?: (text: string) => void): Sink {
  const worker = new Worker(packageFile('dist/storage/influx/forward-worker.js'), {
    workerData: { server, path },
    resourceLimits: HEAP,
    // Options of the host program, such as --input-type, may not apply to a worker.
    execArgv: [],
  });
  const ended = new Promise<string | undefined>((resolve) => {
    worker.on('message', (message: WorkerMessage) => {
      if ('notice' in message) onNotice?.(message.notice);
      else resolve(message.shortfall);
    });
    worker.on('error', (error) => {
      const shortfall = `sending to InfluxDB broke off (${error.message}), so points are unsent`;
      onNotice?.(shortfall);
      resolve(shortfall);
    });
  });
  return {
    async close(report) {
      worker.postMessage('finish');
      const timer = setTimeout(() => onNotice?.('sending the rest of the session to InfluxDB'), LONG_WAIT);
      const shortfall = await ended;
      clearTimeout(timer);
      await worker.terminate();
      if (!shortfall) return;
      const warning = `${shortfall}. Send them with: pkm-twin export ${shellWord(path)} --influx ${shellWord(server.url)}`;
      if (report) report.warnings.push(warning);
      else onNotice?.(warning);
    },
  };
}
