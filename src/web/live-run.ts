import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { packageFile } from '../package-file.ts';
import { type Finding, type Verdict, verdictOf } from '../records/finding.ts';
import type { LinkHealth } from '../records/sample.ts';
import type { FeedStart, FeedUpdate } from './feed.ts';
import { History } from './history.ts';
import { base64Of, type FleetEntry, type RunUpdate } from './page-data.ts';
import { AT, indexAt, packRows } from './row.ts';

/** A late joiner gets these at once, about 1 MB. Packing them holds the thread for a few milliseconds. */
const ROWS = 3000;

/** How far one browser has been told. */
export interface Progress {
  t: number;
  revision: number;
}

/** The server's memory of one machine's run. */
export class LiveRun {
  readonly start: FeedStart;
  private readonly history = new History(ROWS);
  private readonly revisions = new WeakMap<Finding, number>();
  private revision = 0;
  private pausesRevision = 0;
  private verdict: Verdict = 'pass';
  private health?: LinkHealth;
  private ending?: RunUpdate['ending'];
  private mapping?: Promise<string>;
  private heardAt = performance.now();

  constructor(start: FeedStart) {
    this.start = start;
  }

  take({ startedAt, rows, episodes, health, ending }: FeedUpdate): void {
    this.revision++;
    this.start.run.startedAt = startedAt;
    for (const episode of episodes) {
      this.history.note(episode);
      this.revisions.set(episode, this.revision);
    }
    if (episodes.length > 0 && this.verdict !== 'fail') this.verdict = verdictOf(episodes);
    for (const row of rows) this.history.add(row);
    if (rows.length > 0) this.heardAt = performance.now();
    for (const each of health) if (this.history.noteState(each)) this.pausesRevision = this.revision;
    this.health = health.at(-1) ?? this.health;
    this.ending ??= ending;
  }

  entry(): FleetEntry {
    return { name: this.start.machine.name, verdict: this.verdict, silence: (performance.now() - this.heardAt) / 1000 };
  }

  /** The JSON of the workspace overlay, which is mapped when it is first asked for. */
  overlay(): Promise<string> {
    if (!this.mapping) {
      const worker = new Worker(packageFile('dist/web/overlay-worker.js'), { workerData: this.start.machineFile });
      this.mapping = once(worker, 'message').then(([json]) => json);
    }
    return this.mapping;
  }

  hasNewsFor(told: Progress): boolean {
    return told.revision < this.revision;
  }

  /** All that is new to a browser, whose progress is moved on. One that has lagged gets the rows as thinned since. */
  tell(told: Progress): RunUpdate {
    const { history, health, ending } = this;
    const rows = history.rows.slice(indexAt(history.rows, told.t)).filter((row) => row[AT.t] > told.t);
    const episodes = [...history.episodes.values()].filter((one) => (this.revisions.get(one) ?? 0) > told.revision);
    if (rows.length > 0) told.t = history.end;
    const pauses = this.pausesRevision > told.revision ? history.pauses : undefined;
    told.revision = this.revision;
    return { rows: base64Of(packRows(rows)), episodes, health, pauses, ending };
  }
}
