import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import { CommandHistory, type TwinSetup } from '../pipeline/program-twin/run-in.ts';
import { type Stretch, stateWidth, stretchSteps } from '../pipeline/program-twin/stretch.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import type { Target } from '../records/target.ts';
import { type SharedStretch, STATUS, type StretchMessage, simulateIfOpen, take } from './shared-stretch.ts';
import { stretchWorkers } from './workers.ts';

/** The checks take a fifth of the time and run on one thread, so more threads than this would only wait for them. */
const MOST_THREADS = 8;
/** Milliseconds. A worker that has not finished a stretch by then has died, and the run's own thread simulates it. */
const PATIENCE = 60_000;

/** The targets of one stretch: a row of time, line and values for each, and its place in a subroutine. */
interface Page {
  rows: Float64Array;
  sites: Target['site'][];
  count: number;
  /** The trajectory's progress at its start and at its end. */
  progress: [number, number];
  /** Undefined if no twin can be run in at its start. */
  stretch?: SharedStretch;
}

const shared = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * length));

/** Reads a trajectory some stretches ahead of the dry run, and has other threads simulate them meanwhile. */
export class ReadAhead implements Pick<Trajectory, 'next' | 'progress'> {
  private readonly source: Trajectory;
  private readonly setup: TwinSetup;
  private readonly threads: number;
  private readonly command: ConfigurationTracker;
  private readonly history: CommandHistory;
  private readonly target: Target;
  /** The page being read, and those after it. */
  private readonly pages: Page[] = [];
  private row = 0;
  /** The targets that have been read, and those whose stretches the workers know of. */
  private read = 0;
  private offered = 0;
  private ended = false;

  constructor(source: Trajectory, setup: TwinSetup, threads: number) {
    const { machine } = setup;
    this.source = source;
    this.setup = setup;
    this.threads = Math.min(threads, MOST_THREADS);
    this.command = new ConfigurationTracker(machine);
    this.history = new CommandHistory(setup);
    this.target = {
      t: 0,
      line: 0,
      values: new Float64Array(source.format.space === 'pose' ? 6 : machine.drives.length),
    };
  }

  /** For the stretch being read. While a worker is busy with it, this thread simulates later ones. */
  readonly simulated = (first: number): Stretch | undefined => {
    const [{ stretch }, ...later] = this.pages;
    if (stretch?.first !== first || take(stretch)) return undefined;
    const isBusy = (): boolean => Atomics.load(stretch.status, 0) === STATUS.taken;
    for (const page of later) if (page.stretch && isBusy()) simulateIfOpen(this.setup, page.stretch);
    Atomics.wait(stretch.status, 0, STATUS.taken, PATIENCE);
    return Atomics.load(stretch.status, 0) === STATUS.simulated ? stretch : undefined;
  };

  /** Withdraws the stretches that no thread has begun. */
  close(): void {
    for (const { stretch } of this.pages.splice(0)) if (stretch) take(stretch);
  }

  next(): Target | undefined {
    const { pages, target } = this;
    if (this.row === pages[0]?.count) {
      pages.shift();
      this.row = 0;
    }
    // Two for each thread, so that none runs out while this one is busy with a stretch of its own.
    while (!this.ended && pages.length <= 2 * this.threads) this.readPage();
    if (pages.length === 0) return undefined;
    const { rows, sites } = pages[0];
    target.site = sites[this.row];
    let at = this.row++ * (2 + target.values.length);
    target.t = rows[at++];
    target.line = rows[at++];
    for (let i = 0; i < target.values.length; i++) target.values[i] = rows[at++];
    return target;
  }

  progress(): number {
    if (this.pages.length === 0) return this.source.progress();
    const [{ progress, count }] = this.pages;
    return progress[0] + ((progress[1] - progress[0]) * this.row) / count;
  }

  private readPage(): void {
    const { source, command, history } = this;
    const steps = stretchSteps(this.setup);
    const [n, width] = [command.drives.length, 2 + this.target.values.length];
    const [runIn, began] = [history.runIn(), source.progress()];
    const [rows, setpoints] = [new Float64Array(steps * width), shared(steps * n)];
    const sites: Page['sites'] = [];
    let count = 0;
    for (; count < steps; count++) {
      const target = source.next();
      if (!target) break;
      sites.push(target.site);
      rows[count * width] = target.t;
      rows[count * width + 1] = target.line;
      for (let i = 2; i < width; i++) rows[count * width + i] = target.values[i - 2];
      history.push(command.follow(target.values, source.format));
      for (let i = 0; i < n; i++) setpoints[count * n + i] = command.drives[i];
    }
    this.ended = count < steps;
    if (count === 0) return;
    const states = shared(runIn ? (count + 1) * stateWidth(n) : 0);
    const status = new Int32Array(new SharedArrayBuffer(4));
    const stretch = runIn && { first: this.read, count, runIn, setpoints, states, status };
    this.pages.push({ rows, sites, count, progress: [began, source.progress()], stretch });
    this.read += count;
    // A program of up to two stretches is over before a new worker has loaded the engine.
    if (this.read > 2 * steps) this.offer();
  }

  private offer(): void {
    const { machine, ...setup } = this.setup;
    for (const { stretch } of this.pages) {
      if (!stretch || stretch.first < this.offered) continue;
      const message: StretchMessage = { ...setup, machine: { source: machine.source, file: machine.file }, stretch };
      for (const worker of stretchWorkers(Math.min(this.threads, this.pages.length) - 1)) worker.postMessage(message);
    }
    this.offered = this.read;
  }
}
