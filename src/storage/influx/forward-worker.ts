// The thread that sends sessions to InfluxDB, any number of them side by side.
import { type MessagePort, parentPort } from 'node:worker_threads';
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

/** To a job: that the session file is complete, or a record that is not in it. */
export type Order = 'finish' | SessionRecord;
/** What is unsent of a job's session, and warnings about earlier ones. */
export type Outcome = { shortfall?: string; warnings: string[] };
/** From a job: notices, and at its end the outcome or why it broke off. */
export type News = { notice: string } | Outcome | { error: string };

const port = parentPort as MessagePort;
const jobs = new Map<number, (order: Order) => void>();

async function run(id: number, { server, path, backlogOf }: Job): Promise<void> {
  const tell = (news: News): void => port.postMessage({ id, news });
  const onNotice = (notice: string): void => tell({ notice });
  const sender = new Sender(server, path, { onNotice, resumable: true });
  const backlog = new Backlog(server, onNotice);
  jobs.set(id, (order) => {
    if (order !== 'finish') return sender.addUnrecorded(order);
    sender.finish();
    backlog.finish();
  });
  try {
    const [{ shortfall }, warnings] = await Promise.all([
      sender.run(),
      backlogOf === undefined ? [] : backlog.run(path, backlogOf),
    ]);
    tell({ shortfall, warnings });
  } catch (error) {
    // The job will be started again, so its other half must not go on.
    sender.finish(0);
    backlog.finish();
    tell({ error: (error as Error).message });
  } finally {
    jobs.delete(id);
  }
}

port.on('message', (message: { id: number } & ({ job: Job } | { order: Order })) => {
  if ('job' in message) run(message.id, message.job);
  else jobs.get(message.id)?.(message.order);
});
