import type { Sample } from '../records/sample.ts';
import { MovingMedian } from './statistics.ts';
import { SPARSE, type TimedSample } from './timed-sample.ts';

/** Seconds for which one drive's message waits for drives that send only on change: one scan of a slow PLC. */
export const CHANGE_WAIT = 0.02;
/** Seconds for which it waits for drives that stream, while the link stalls. TCP has resent a packet by then. */
export const STALL_WAIT = 1.5;
/** A drive is the first of each scan once it has followed the longest pause so often in a row that it is no chance. */
const LEAD_PROOF = 8;

export type Scan = Sample & Pick<TimedSample, 'stale'>;

/**
 * Gathers unstamped messages about single drives into scans, each with one message for every drive. If each topic
 * were timed alone, each drive would get its own timing error, and together a pose that the machine never had.
 */
export class ScanAssembler {
  /** Seconds from the first message of a scan to the last. */
  readonly span = new MovingMedian();
  private readonly q: Float64Array;
  private effort?: Float64Array;
  /** Per drive: the pause before its last message; how often in a row that was the longest; and when it came. */
  private readonly pauses: Float64Array;
  private readonly streaks: Uint32Array;
  private readonly heardAt: Float64Array;
  private readonly fresh = new Set<number>();
  private first?: { sample: Sample; arrived: number };
  /** Whether the last scan had every drive. */
  private whole = false;
  private leader?: number;
  private latest = -Infinity;

  constructor(
    driveCount: number,
    /** True if a drive sends nothing while it stands still, so that none is waited for. */
    private readonly onChange: boolean,
    private readonly release: (scan: Scan, arrived: number) => void,
  ) {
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
    // An incomplete scan just after a whole one is dropped: it is the rest of that one, whose start we had misjudged.
    if (lowest === this.leader || fresh.has(lowest)) this.close(this.whole && !this.onChange);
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
    const streaming = !this.onChange && this.heardAt.some((at, i) => !fresh.has(i) && first.arrived - at < SPARSE);
    if (!streaming || now - latest >= (this.whole ? STALL_WAIT : SPARSE)) this.close();
  }

  /** A scan begins after the sender's pause, also for a mirror that joined in the middle of one. */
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
    const scan = { ...first.sample, q: q.slice(), effort: this.effort?.slice() };
    this.release(stale.length > 0 ? { ...scan, stale } : scan, first.arrived);
  }
}
