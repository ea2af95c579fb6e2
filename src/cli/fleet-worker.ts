// A thread of a fleet. It mirrors each machine that it is ordered to, side by side.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { parseMachine } from '../machine/parse.ts';
import { clockNow } from '../mqtt/connection.ts';
import type { RunHeader } from '../records/sink.ts';
import { mirror } from '../runs/mirror.ts';
import { warmUpThread } from '../runs/warm-up.ts';
import { InputError } from '../text/input-error.ts';
import { pageFeed } from '../web/feed.ts';
import { HEARTBEAT, type Job, type News, type Order } from './fleet-threads.ts';

const port = parentPort as MessagePort;
const stops = new Map<number, AbortController>();
let warm: Promise<void> | undefined;

async function run(index: number, { source, file, settings, page, machinesPerThread }: Job): Promise<void> {
  const tell = (news: News): void => port.postMessage({ index, ...news });
  const stop = new AbortController();
  stops.set(index, stop);
  try {
    const machine = parseMachine(source, file);
    const { fidelity = 'standard' } = settings;
    const header: RunHeader = { run: 'mirror', machine, fidelity, startedAt: clockNow() };
    // If this machine breaks the warm-up, its own run will say so. The others only start colder.
    warm ??= warmUpThread(header, machinesPerThread, stop.signal).catch(() => {});
    await warm;
    const report = await mirror(machine, {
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
    tell(error instanceof InputError ? { error: error.message } : { crash: `internal error: ${error}` });
  }
}

setInterval(() => port.postMessage({}), 1000 * HEARTBEAT).unref();
port.on('message', (order: Order) => {
  if (order === 'end') port.unref();
  else if ('job' in order) run(order.index, order.job);
  else stops.get(order.index)?.abort();
});
