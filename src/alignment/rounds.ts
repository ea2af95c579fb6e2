import type { Sample } from '../records/sample.ts';
import { type Point, SPARSE } from './point.ts';
import { Median } from './recent.ts';

/** Seconds for which one drive's message waits for those of drives that send only when something changes. */
export const CHANGE_WAIT = 0.02;
/** And for those of drives that stream, when the whole link is held up. */
export const STALL_WAIT = 1.5;
/** A drive leads the rounds once it has come after the longest pause so many times in a row. */
const LEAD_PROOF = 8;

export type Round = Sample & Pick<Point, 'stale'>;

/**
 * Gathers unstamped messages about single drives into rounds, by their order. Timed one topic at a time, the drives
 * would each get their own error of timing, and together a pose that the machine never had.
 */
export class Rounds {
  /** Seconds from the first message of a round to the last. */
  readonly span = new Median();
  private readonly release: (round: Round, arrived: number) => void;
  private readonly q: Float64Array;
  private effort?: Float64Array;
  /** Per drive: the pause before its last message; how often in a row that was the longest; and when it came. */
  private readonly pauses: Float64Array;
  private readonly streaks: Uint32Array;
  private readonly heardAt: Float64Array;
  private readonly fresh = new Set<number>();
  private first?: { sample: Sample; arrived: number };
  /** Whether the last round had every drive. */
  private whole = false;
  private leader?: number;
  private latest = -Infinity;

  constructor(driveCount: number, release: (round: Round, arrived: number) => void) {
    this.release = release;
    this.q = new Float64Array(driveCount).fill(Number.NaN);
    this.pauses = new Float64Array(driveCount);
    this.streaks = new Uint32Array(driveCount);
    this.heardAt = new Float64Array(driveCount).fill(-Infinity);
  }

  get waitingSince(): number {
    return this.first?.arrived ?? Infinity;
  }

  push(sample: Sample, arrived: number): void {
    const { q, fresh } = this;
    const lowest = sample.q.findIndex((value) => !Number.isNaN(value));
    this.seePause(lowest, arrived - this.latest);
    // What it cuts short after a whole round is the rest of that round, and no round of its own.
    if (lowest === this.leader || fresh.has(lowest)) this.close(this.whole);
    this.first ??= { sample, arrived };
    this.latest = arrived;
    for (let i = lowest; i < q.length; i++) {
      if (Number.isNaN(sample.q[i])) continue;
      q[i] = sample.q[i];
      fresh.add(i);
      this.heardAt[i] = arrived;
      if (!sample.effort) continue;
      this.effort ??= new Float64Array(q.length).fill(Number.NaN);
      this.effort[i] = sample.effort[i];
    }
    if (fresh.size === q.length) this.close();
  }

  drain(now: number): void {
    const { first, latest, fresh } = this;
    if (!first || now - latest < CHANGE_WAIT) return;
    const streaming = this.heardAt.some((at, i) => !fresh.has(i) && first.arrived - at < SPARSE);
    if (!streaming || now - latest >= (this.whole ? STALL_WAIT : SPARSE)) this.close();
  }

  /** A round begins after the sender's pause, also for a mirror that joined in the middle of one. */
  private seePause(drive: number, pause: number): void {
    const { pauses, streaks } = this;
    pauses[drive] = pause;
    streaks[drive] = pauses.every((other, i) => i === drive || 2 * other < pause) ? streaks[drive] + 1 : 0;
    if (streaks[drive] >= LEAD_PROOF) this.leader = drive;
  }

  private close(discard = false): void {
    const { first, fresh, q } = this;
    if (!first) return;
    const stale = [...q.keys()].filter((i) => !fresh.has(i));
    this.whole = stale.length === 0;
    this.span.add(this.latest - first.arrived);
    this.first = undefined;
    fresh.clear();
    if (discard) return;
    const round = { ...first.sample, q: q.slice(), effort: this.effort?.slice() };
    this.release(stale.length > 0 ? { ...round, stale } : round, first.arrived);
  }
}
