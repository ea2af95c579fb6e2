import { clamp } from '../geometry/vector.ts';
import type { Sample } from '../records/sample.ts';
import { type Anchors, LONGEST_BACKLOG, SenderClock, SHARED_WITHIN } from './clock.ts';
import { Duplicates } from './duplicates.ts';
import { Pacer } from './pacer.ts';
import { type Point, SPARSE } from './point.ts';
import { Floor, Median, Peak } from './recent.ts';
import type { Round } from './rounds.ts';
import { Unrounder } from './unrounder.ts';

/** Seconds for which a sample waits for a missing one before it: at least, and while the network is still unknown. */
const REORDER_WAIT = 0.035;
const FIRST_WAIT = 0.1;
/** Samples after which it is known. */
const ACQUAINTED = 100;
/** Seconds. A smaller step of a clock passes for jitter. */
const SMALLEST_STEP = 0.02;
/** So many samples in a row that are older than the last mean that the sender's clock or counter went back. */
const STEP_WITNESSES = 3;
/** Seconds for which a sample that was given up on may still turn up. */
const STRAGGLING = 0.5;
/** A counter that leaps further than this has been reset. */
const LONGEST_LOSS = 1e7;
const MOST_HELD = 4096;

export interface LaneCounts {
  taken: number;
  lost: number;
  duplicates: number;
  reordered: number;
}

interface Arrival {
  sample: Round;
  arrived: number;
}

interface Held {
  point: Point;
  seq?: number;
  /** What it is sorted by: its time if it is stamped, or else its number. */
  key: number;
}

/** The messages of one topic. It drops duplicates, restores their order and gives each its time. */
export class Lane {
  readonly counts: LaneCounts = { taken: 0, lost: 0, duplicates: 0, reordered: 0 };
  /** Seconds between samples; how far an interval has lately been from that; and how late samples have arrived. */
  readonly period = new Median();
  readonly unevenness = new Peak(1);
  readonly jitter = new Peak(2);
  /** The least time from a stamp to our clock's reading on arrival. */
  readonly transit = new Floor(5);
  clock?: SenderClock;
  /** True if it is a log, which has one clock and has crossed no network. */
  logged = false;
  private readonly anchors: Anchors;
  private readonly release: (point: Point) => void;
  private readonly pacer = new Pacer((point) => this.emit(point));
  private readonly duplicates = new Duplicates();
  private readonly unrounder = new Unrounder();
  private readonly stride = new Median();
  private readonly held: Held[] = [];
  /** Samples that are either stragglers or the first after a step back. */
  private suspects: Arrival[] = [];
  private last?: Held;
  private newestKey = -Infinity;
  private lastTime = Number.NaN;
  private restarted = false;
  /** When it last stopped waiting for a missing sample. */
  private gaveUpAt = -Infinity;

  constructor(anchors: Anchors, release: (point: Point) => void) {
    this.anchors = anchors;
    this.release = release;
  }

  /** The arrival of the oldest sample that is held back. */
  get waitingSince(): number {
    return Math.min(
      this.held[0]?.point.arrived ?? Infinity,
      this.suspects[0]?.arrived ?? Infinity,
      this.pacer.waitingSince,
    );
  }

  /** Seconds by which the times that it gives may be wrong. */
  get spread(): number {
    return this.clock ? 0 : this.pacer.spread.value;
  }

  /** When the link between its times and their arrivals last changed. For a while after, those times are not to be trusted. */
  get movedAt(): number {
    return (this.clock ?? this.pacer).movedAt;
  }

  push(received: Round, arrived: number): void {
    const sample = this.duplicates.screen(received);
    if (!sample) {
      this.counts.duplicates++;
      return;
    }
    this.counts.taken++;
    this.logged = sample.stamp === sample.received && (this.logged || this.counts.taken === 1);
    if ((sample.stamp === undefined) !== (this.clock === undefined)) this.changeTimeSource(sample, arrived);
    if (this.steppedBack(sample, arrived)) this.restart({ sample, arrived });
    if (this.isSuspect(sample, arrived)) {
      this.suspects.push({ sample, arrived });
      return;
    }
    for (const suspect of this.suspects.splice(0)) this.hold(suspect);
    if (this.steppedForward(sample, arrived)) this.restart({ sample, arrived });
    this.hold({ sample, arrived });
  }

  /** Releases what need not wait beyond time `now`. */
  drain(now: number): void {
    const { held } = this;
    if (this.suspects.length > 0) this.judgeSuspects(now);
    while (held.length > 0) {
      if (!this.isNext(held[0])) {
        if (now - held[0].point.arrived < this.reorderWait() && held.length <= MOST_HELD) break;
        this.gaveUpAt = now;
      }
      // What is missing at the very end may still be on its way.
      this.pass(now < Infinity);
    }
    this.pacer.drain(now);
  }

  private reorderWait(): number {
    const { counts, last, jitter } = this;
    if (counts.taken < ACQUAINTED) return clamp(1.5 * jitter.value, FIRST_WAIT, SPARSE);
    // With no counter, on a link that has kept its order so far, a long interval is just the sender's.
    if (last && last.seq === undefined && counts.reordered === 0) return 0;
    return clamp(1.5 * jitter.value, REORDER_WAIT, SPARSE);
  }

  private keyOf({ stamp, seq }: Sample): number | undefined {
    return this.clock && stamp !== undefined ? this.clock.timeOf(stamp) : seq;
  }

  private changeTimeSource({ stamp }: Sample, arrived: number): void {
    this.flush();
    this.restarted = this.counts.taken > 1;
    this.clock = stamp === undefined ? undefined : new SenderClock(this.anchors, stamp, arrived);
  }

  /** A stamp before the last that cannot be a straggler's: the counter goes on, or nothing is missing. */
  private steppedBack({ stamp, seq }: Sample, arrived: number): boolean {
    const { clock, last } = this;
    if (!clock || stamp === undefined) return false;
    if (!last) return clock.timeOf(stamp) < this.newestKey - STRAGGLING;
    if (clock.timeOf(stamp) >= last.key) return false;
    return seq !== undefined && last.seq !== undefined ? seq > last.seq : arrived - this.gaveUpAt > STRAGGLING;
  }

  private isSuspect(sample: Sample, arrived: number): boolean {
    const { clock, last } = this;
    const key = this.keyOf(sample);
    if (key === undefined || !last) return false;
    if (key < last.key || (!clock && key === last.key && this.stride.value >= 1)) return true;
    // A clock that goes back during a silence shows only in how late the next sample seems to be.
    if (!clock || this.anchors.single || (sample.seq ?? 0) - (last.seq ?? 0) > this.stride.value) return false;
    return key - this.newestKey > SPARSE && clock.excess(sample.stamp ?? 0, arrived) > SPARSE;
  }

  /** A stamp that leaps further than the time that has passed, and further than the counter. */
  private steppedForward({ stamp, seq, received }: Sample, arrived: number): boolean {
    const { clock, last } = this;
    if (!clock || stamp === undefined || clock.excess(stamp, arrived) > -SMALLEST_STEP) return false;
    // A stamp that agrees with our clock has more likely come out from behind a backlog.
    const agrees = received - stamp > -SMALLEST_STEP && received - stamp < SHARED_WITHIN;
    if (agrees && clock.excess(stamp, arrived) > -LONGEST_BACKLOG) return false;
    const counted = ((seq ?? Number.NaN) - (last?.seq ?? Number.NaN)) / this.stride.value;
    const due = last && counted > 0 ? last.key + counted * this.period.value : this.newestKey + this.period.value;
    const leap = clock.timeOf(stamp) - due;
    return Number.isNaN(leap) ? clock.excess(stamp, arrived) < -1 : leap > SMALLEST_STEP;
  }

  private judgeSuspects(now: number): void {
    const { suspects, clock, last } = this;
    const newest = suspects[suspects.length - 1];
    const behind = (this.keyOf(newest.sample) ?? 0) <= (last?.key ?? 0);
    const waited = now - suspects[0].arrived > SPARSE || suspects.length > MOST_HELD;
    // Stragglers come in a heap or among fresh samples. After a step, samples come at their usual pace.
    const paced = newest.arrived - suspects[0].arrived >= SMALLEST_STEP / 2;
    if (!waited && !(behind && paced && suspects.length >= STEP_WITNESSES)) return;
    this.suspects = [];
    const sparse =
      newest.arrived - (last?.point.arrived ?? 0) > STRAGGLING || this.period.value > SPARSE / STEP_WITNESSES;
    const lone = behind && !paced && !sparse;
    const caughtUp = !behind && clock && clock.excess(newest.sample.stamp ?? 0, newest.arrived) <= SPARSE;
    if (!lone && !caughtUp) this.restart(newest);
    for (const suspect of suspects) this.hold(suspect);
  }

  private restart({ sample, arrived }: Arrival): void {
    this.flush();
    this.clock?.step(sample.stamp ?? 0, arrived);
    this.restarted = this.clock !== undefined;
  }

  private flush(): void {
    while (this.held.length > 0) this.pass();
    if (this.clock === undefined && this.last?.seq === undefined) this.pacer.drain(Infinity);
    this.last = undefined;
    this.newestKey = -Infinity;
  }

  private hold({ sample, arrived }: Arrival): void {
    const { clock, held } = this;
    const { q, effort, seq, stale } = sample;
    const key = this.keyOf(sample) ?? Math.max(0, this.newestKey + 1);
    const point: Point = {
      t: clock ? key : arrived,
      arrived,
      q,
      effort,
      stale,
      anchor: clock?.anchor,
      lost: 0,
      restarted: false,
    };
    if (clock) {
      // A sample that is early on the last may follow a small step back, after which the old floor is wrong.
      if (key - this.newestKey < this.period.value / 2) clock.floorNow.reset(arrived - key);
      clock.see(key, arrived);
      this.transit.add(arrived, sample.received - (sample.stamp ?? 0));
      this.jitter.add(arrived, Math.min(SPARSE, arrived - key - clock.floor.value));
    }
    if (key < this.newestKey) this.counts.reordered++;
    this.newestKey = Math.max(this.newestKey, key);
    if (this.last && key < this.last.key) {
      // It was given up for lost, and comes too late to be used.
      if (seq !== undefined && this.counts.lost > 0) this.counts.lost--;
      this.jitter.add(arrived, Math.min(SPARSE, arrived - this.last.point.arrived + REORDER_WAIT));
      return;
    }
    let at = held.length;
    while (at > 0 && (held[at - 1].key - key || (held[at - 1].seq ?? 0) - (seq ?? 0)) > 0) at--;
    held.splice(at, 0, { point, seq, key });
    // A log is in order, and neither is there any order to restore without stamp and counter.
    if (this.logged || (!clock && seq === undefined)) while (held.length > 0) this.pass();
    else if (clock) this.unrounder.see(sample.stamp ?? 0);
  }

  private isNext({ key, seq }: Held): boolean {
    const { last } = this;
    if (!last || this.counts.taken < 10) return false;
    if (seq !== undefined && last.seq !== undefined) return seq - last.seq <= this.stride.value;
    return key - last.key <= 1.5 * this.period.value;
  }

  private pass(countLoss = true): void {
    const entry = this.held.shift() as Held;
    const { point } = entry;
    const counted = (entry.seq ?? Number.NaN) - (this.last?.seq ?? Number.NaN);
    if (countLoss && counted >= 0 && counted < LONGEST_LOSS) {
      this.stride.add(counted);
      // A counter that echoes the setpoints' moves on by uneven strides: only a whole stride more is a loss.
      point.lost = this.stride.value > 0 ? Math.max(0, Math.floor(counted / this.stride.value) - 1) : 0;
      this.counts.lost += point.lost;
    }
    point.restarted = this.restarted;
    this.restarted = false;
    this.last = entry;
    if (this.clock) point.t = this.unrounder.refine(point.t);
    if (this.clock) this.emit(point);
    else this.pacer.push(point);
  }

  private emit(point: Point): void {
    const interval = (point.t - this.lastTime) / (1 + point.lost);
    this.lastTime = point.t;
    if (interval > 0 && !point.restarted) {
      this.period.add(interval);
      if (interval < SPARSE) this.unevenness.add(point.t, Math.abs(interval - this.period.value));
    }
    this.release(point);
  }
}
