import type { Finding } from '../records/finding.ts';
import { FRAME_PERIOD } from '../records/frame.ts';
import type { LinkHealth } from '../records/sample.ts';
import { AT, absorb, type Row } from './row.ts';

/** Seconds either side of a finding's onset in which no rows are merged. */
const DETAIL = 0.5;
/** The shares of the capacity for such rows, for the newest rows, and for all rows after thinning. */
const DETAIL_SHARE = 0.2;
const NEWEST_SHARE = 0.2;
const THINNED_SHARE = 0.85;
const EPISODES_KEPT = 400;

/** A time in which the machine was not enabled. It has no end while it lasts. */
export type Pause = { start: number; end?: number };

/** The moment to look at for a finding: when it failed, or else began. */
export const onsetOf = (finding: Finding): number => finding.failedAt ?? finding.start;

/**
 * A run of any length in bounded memory. When it is full, older rows are merged into spans that double as the run
 * grows. No peak is lost, and the first findings keep every frame around them.
 */
export class History {
  rows: Row[] = [];
  /** The latest state of each episode, by id. Beyond a limit the middle ones are forgotten, warnings first. */
  readonly episodes = new Map<number, Finding>();
  /** The latest times in which the machine was not enabled. */
  pauses: Pause[] = [];
  /** Seconds that a merged row stands for. */
  span = FRAME_PERIOD;
  private readonly capacity: number;
  private readonly onsets = { warn: [] as number[], fail: [] as number[] };

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get end(): number {
    return this.rows.at(-1)?.[AT.t] ?? 0;
  }

  /** Takes the row over. */
  add(row: Row): void {
    const last = this.rows.at(-1);
    if (!Number.isFinite(row[AT.t])) return;
    if (last && row[AT.t] <= last[AT.t]) absorb(last, row);
    else this.rows.push(row);
    if (this.rows.length < this.capacity) return;
    // The newest rows stay whole: a finding may yet claim them.
    const newest = Math.ceil(this.capacity * NEWEST_SHARE);
    for (this.merge(newest); this.rows.length > this.capacity * THINNED_SHARE; this.merge(newest)) this.span *= 2;
  }

  note(finding: Finding): void {
    const { episodes } = this;
    const onsets = this.onsets[finding.severity];
    const onset = onsetOf(finding);
    const most = (this.capacity * DETAIL_SHARE * FRAME_PERIOD) / (4 * DETAIL);
    if (onsets.length + 1 <= most && !onsets.some((other) => Math.abs(other - onset) < DETAIL / 2)) onsets.push(onset);
    episodes.set(finding.id, finding);
    if (episodes.size <= EPISODES_KEPT) return;
    const later = [...episodes.values()].slice(EPISODES_KEPT / 2).filter(({ ongoing }) => !ongoing);
    const spare = later.slice(0, EPISODES_KEPT / 4).find(({ severity }) => severity === 'warn') ?? later[0];
    if (spare) episodes.delete(spare.id);
  }

  /** Takes the machine's state, which is reported whenever it changes. True if it has. */
  noteState({ t, enabled = true }: LinkHealth): boolean {
    const last = this.pauses.at(-1);
    const open = last !== undefined && last.end === undefined;
    if (open && enabled) last.end = t;
    if (!open && !enabled) this.pauses = [...this.pauses.slice(1 - EPISODES_KEPT), { start: t }];
    return open === enabled;
  }

  /** Merges the newest rows like the rest, at the end of a run. */
  settle(): void {
    if (this.span > FRAME_PERIOD) this.merge(0);
  }

  private merge(spared: number): void {
    const { rows, span } = this;
    const onsets = [...this.onsets.warn, ...this.onsets.fail];
    // The first row stays, so that the run keeps its start.
    this.rows = rows.filter((row, i) => {
      if (i === 0 || i >= rows.length - 1 - spared) return true;
      const [t, next] = [row[AT.t], rows[i + 1][AT.t]];
      if (Math.floor(t / span) !== Math.floor(next / span)) return true;
      if (onsets.some((onset) => Math.abs(onset - t) <= DETAIL)) return true;
      absorb(rows[i + 1], row);
      return false;
    });
  }
}
