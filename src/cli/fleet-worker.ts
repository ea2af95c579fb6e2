// The thread of one machine in a fleet. Any message from the main thread ends its run.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { parseMachine } from '../machine/parse.ts';
import { mirror } from '../runs/mirror.ts';
import { InputError } from '../text/input-error.ts';
import { pageFeed } from '../web/feed.ts';
import type { Job, News } from './fleet.ts';

const port = parentPort as MessagePort;
const { source, file, settings, page } = workerData as Job;
const tell = (news: News): void => port.postMessage(news);
const stop = new AbortController();
port.once('message', () => stop.abort());

try {
  const report = await mirror(parseMachine(source, file), {
    ...settings,
    signal: stop.signal,
    sinks: (header) => [
      { health: (link) => tell({ link }) },
      ...(page ? [pageFeed(header, (message) => tell({ page: message }))] : []),
    ],
    onReady: () => tell({ ready: true }),
    onFinding: (finding) => tell({ finding }),
    onNotice: (notice) => tell({ notice }),
  });
  tell({ report });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  tell({ error: error.message });
} finally {
  port.unref();
}
