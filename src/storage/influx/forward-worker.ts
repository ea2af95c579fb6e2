// The thread that `forwardSession` starts. Any message to it says that the session file is complete.
import { parentPort, workerData } from 'node:worker_threads';
import type { InfluxServer } from './client.ts';
import { type Delivery, Sender } from './send.ts';

export type WorkerMessage = { notice: string } | Delivery;

const { server, path } = workerData as { server: InfluxServer; path: string };
const tell = (message: WorkerMessage): void => parentPort?.postMessage(message);
const sender = new Sender(server, path, (notice) => tell({ notice }));
parentPort?.once('message', () => sender.finish());
tell(await sender.run());
