import type { Finding } from '../records/finding.ts';
import type { LinkHealth } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import { type MachineData, machineDataOf, type RunData, type RunUpdate, runDataOf } from './page-data.ts';
import { type Row, rowOf } from './row.ts';

export interface FeedStart {
  type: 'start';
  machine: MachineData;
  machineFile: { source: string; file: string };
  run: RunData;
}

export interface FeedUpdate {
  type: 'update';
  name: string;
  startedAt: number;
  rows: Row[];
  episodes: Finding[];
  health: LinkHealth[];
  ending?: RunUpdate['ending'];
}

/** What a followed run tells the page's server. It is plain data, and can be posted from a worker thread. */
export type FeedMessage = FeedStart | FeedUpdate;

/** Milliseconds between updates: twenty a second look like motion. */
export const UPDATE_PERIOD = 50;
/** A run that is faster than real time does not wait for the timer beyond this many rows. */
const LARGEST_BATCH = 200;

/** A sink that sends its run to `Page.receive`, in batches. Closing it sends the last. */
export function pageFeed(header: RunHeader, send: (message: FeedMessage) => void): Sink {
  const { machine, startedAt } = header;
  let pending: FeedUpdate | undefined;
  let timer: NodeJS.Timeout | undefined;
  const flush = (): void => {
    clearTimeout(timer);
    if (pending) send({ ...pending, startedAt: header.startedAt });
    pending = undefined;
  };
  const batch = (): FeedUpdate => {
    if (!pending) timer = setTimeout(flush, UPDATE_PERIOD).unref();
    pending ??= { type: 'update', name: machine.name, startedAt, rows: [], episodes: [], health: [] };
    return pending;
  };
  const machineFile = { source: machine.source, file: machine.file };
  send({ type: 'start', machine: machineDataOf(machine), machineFile, run: runDataOf(header) });
  return {
    frame(frame) {
      if (batch().rows.push(rowOf(frame)) >= LARGEST_BATCH) flush();
    },
    finding(finding) {
      batch().episodes.push({ ...finding });
    },
    health(health) {
      batch().health.push({ ...health });
    },
    close(report) {
      batch().ending = { report };
      flush();
    },
  };
}
