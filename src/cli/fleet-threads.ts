import { Worker } from 'node:worker_threads';
import type { Machine } from '../machine/machine.ts';
import type { Finding } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import type { LinkHealth } from '../records/sample.ts';
import type { MirrorOptions } from '../runs/mirror.ts';
import type { FeedMessage } from '../web/feed.ts';

/** The options that are plain data, and can be handed to a thread. */
export type Settings = Omit<MirrorOptions, 'signal' | 'clock' | 'sinks' | `on${string}`>;

export interface Job extends Pick<Machine, 'source' | 'file'> {
  settings: Settings;
  page: boolean;
  /** About how many machines its thread has. */
  machinesPerThread: number;
}

/** What the main thread tells a worker: to start the run of a machine, to stop it, or to end when it has none. */
export type Order = { index: number; job: Job } | { index: number; stop: true } | 'end';

/** What a worker tells of a machine's run: one of these at a time. The last is `report`, `error` or `crash`. */
export interface News {
  ready?: true;
  finding?: Finding;
  notice?: string;
  link?: LinkHealth;
  page?: FeedMessage;
  report?: Report;
  /** Something that the user can put right, and a fault of ours. */
  error?: string;
  crash?: string;
}

/** Seconds between a worker's signs of life. */
export const HEARTBEAT = 1;
/** A worker that misses this many is stuck. The longest honest pause, to write a page on a busy host, is far shorter. */
const MOST_MISSED = 60;

type Listener = (news: News) => void;
type Thread = { worker: Worker; runs: Map<number, Listener> };

/**
 * Shares the machines of a fleet out among threads. Each thread loads and optimises the physics engine for itself,
 * which costs some 100 MB and seconds of work, so there are no more of them than can run at once.
 */
export class FleetThreads {
  /** By `seatOf`. */
  private readonly threads = new Map<string, Thread>();
  /** Per machine, among how many threads it is dealt out, where that is no longer the usual number. */
  private readonly shares = new Map<number, number>();

  constructor(
    private readonly script: string,
    private readonly count: number,
    private readonly mostMissed = MOST_MISSED,
  ) {}

  /** Runs machine number `index` until its duration is over or the signal. Gives the report, or else what went wrong. */
  run(index: number, job: Job, signal: AbortSignal, onNews: Listener): Promise<Report | string> {
    const seat = this.seatOf(index);
    const { worker, runs } = this.threads.get(seat) ?? this.start(seat);
    const order = (message: Order): void => worker.postMessage(message);
    const stop = (): void => order({ index, stop: true });
    order({ index, job });
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    return new Promise((resolve) => {
      runs.set(index, (news) => {
        onNews(news);
        const outcome = news.report ?? news.error ?? news.crash;
        if (outcome === undefined) return;
        // A run that crashed may do so again, so it goes on in a thread of its own.
        if (news.crash) this.shares.set(index, Infinity);
        signal.removeEventListener('abort', stop);
        runs.delete(index);
        if (runs.size === 0 && this.threads.delete(seat)) order('end');
        resolve(outcome);
      });
    });
  }

  /** How many of a fleet's machines share a thread with this one, itself included, if all are dealt out like it. */
  machinesWith(index: number, fleetSize: number): number {
    return Math.max(1, Math.ceil(fleetSize / (this.shares.get(index) ?? this.count)));
  }

  private seatOf(index: number): string {
    const share = this.shares.get(index) ?? this.count;
    return `${index % share} of ${share}`;
  }

  private start(seat: string): Thread {
    const thread: Thread = { worker: new Worker(this.script), runs: new Map() };
    const { worker, runs } = thread;
    let problem = 'its thread ended without a report';
    let missed = 0;
    // Missed beats are counted and not timed, so a computer that has slept does not seem stuck.
    const watchdog = setInterval(() => {
      if (++missed <= this.mostMissed) return;
      problem = `its thread was stuck for ${this.mostMissed * HEARTBEAT} s`;
      worker.terminate();
    }, 1000 * HEARTBEAT);
    worker.on('message', ({ index = -1, ...news }: News & { index?: number }) => {
      missed = 0;
      runs.get(index)?.(news);
    });
    worker.on('error', (error) => {
      problem = `internal error: ${error}`;
    });
    worker.on('exit', () => {
      clearInterval(watchdog);
      for (const [index, tell] of runs) {
        // Nothing says which machine was the cause. Halving them each time soon leaves that one alone.
        this.shares.set(index, 2 * (this.shares.get(index) ?? this.count));
        tell({ error: problem });
      }
    });
    this.threads.set(seat, thread);
    return thread;
  }
}
