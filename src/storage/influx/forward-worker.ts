// The thread that `forwardSession` starts.
import { parentPort, workerData } from 'node:worker_threads';
import type { SessionRecord } from '../session/reader.ts';
import { Backlog } from './backlog.ts';
import type { InfluxServer } from './client.ts';
import { Sender } from './send.ts';

export interface Job {
  server: InfluxServer;
  path: string;
  /** The name of the machine whose earlier sessions are to be sent too. */
  backlogOf?: string;
}

/** To the thread: that the session file is complete, or a record that is not in it. */
export type Order = 'finish' | SessionRecord;
/** From the thread: notices, and at its end what is unsent of this session, and warnings about earlier ones. */
export type WorkerMessage = { notice: string } | { shortfall?: string; warnings: string[] };

const { server, path, backlogOf } = workerData as Job;
const tell = (message: WorkerMessage): void => parentPort?.postMessage(message);
const onNotice = (notice: string): void => tell({ notice });
const sender = new Sender(server, path, { onNotice, resumable: true });
const backlog = new Backlog(server, onNotice);
parentPort?.on('message', (order: Order) => {
  if (order !== 'finish') return sender.addUnrecorded(order);
  sender.finish();
  backlog.finish();
});
const [{ shortfall }, warnings] = await Promise.all([
  sender.run(),
  backlogOf === undefined ? [] : backlog.run(path, backlogOf),
]);
tell({ shortfall, warnings });
