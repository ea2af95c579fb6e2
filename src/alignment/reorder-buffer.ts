import { clamp } from '../geometry/vector.ts';
import type { Sample } from '../records/sample.ts';
import { ArrivalClock } from './arrival-clock.ts';
import { DuplicateFilter } from './duplicate-filter.ts';
import type { Scan } from './scan-assembler.ts';
import { type Epochs, LONGEST_BACKLOG, SenderClock, SHARED_WITHIN } from './sender-clock.ts';
import { DecayingPeak, MovingMedian, MovingMinimum } from './statistics.ts';
import { SPARSE, type TimedSample } from './timed-sample.ts';

/** The least seconds that a sample waits for a missing one before it. It covers the jitter of a busy local network. */
const REORDER_WAIT = 0.035;
/** The first so many samples wait longer, because the jitter has not been measured yet. */
const START = { samples: 100, wait: 0.1 };
/** Seconds. A smaller step of a clock cannot be told from jitter, and is left to the ClockEstimator. */
const SMALLEST_STEP = 0.02;
/** So many old samples in a row mean that the sender's clock or counter went back. One or two are just late. */
const STEP_PROOF = 3;
/** Seconds for which a sample that was given up as lost may still arrive: twice the longest wait. */
const LATEST_ARRIVAL = 2 * SPARSE;
/** A counter that jumps further than this, which is hours of messages at 1 kHz, has been reset. */
const LONGEST_LOSS = 1e7;
/** It bounds the memory that a flood of messages can take. */
const MOST_HELD = 4096;

export type MessageCounts = Record<'taken' | 'lost' | 'duplicates' | 'reordered', number>;
type Arrival = { sample: Scan; arrived: number };
/** `key` is what it is sorted by: its time if it is stamped, or else its counter. */
type Held = { timed: TimedSample; key: number; seq?: number };

/** Takes the messages of one topic as they arrive. It drops duplicates, restores their order and gives each its time. */
export class ReorderBuffer {
  readonly counts: MessageCounts = { taken: 0, lost: 0, duplicates: 0, reordered: 0 };
  /** Seconds between samples; how far an interval has lately been from that; and how late samples have arrived. */
  readonly period = new MovingMedian();
  readonly unevenness = new DecayingPeak(1);
  readonly jitter = new DecayingPeak(2);
  /** The least time from a stamp to our clock's reading on arrival. */
  readonly transit = new MovingMinimum(5);
  clock?: SenderClock;
  /** True if it is a log, which has one clock and has crossed no network. */
  logged = false;
  private readonly arrivalClock = new ArrivalClock((timed) => this.emit(timed));
  private readonly duplicates = new DuplicateFilter();
  /** By how much the counter rises from one message to the next. */
  private readonly stride = new MovingMedian();
  private readonly held: Held[] = [];
  /** Samples with old stamps or counters. They are either very late, or the first after a step back. */
  private suspects: Arrival[] = [];
  private last?: Held;
  private newestKey = -Infinity;
  private lastTime = Number.NaN;
  private restarted = false;
  /** When it last stopped waiting for a missing sample. */
  private gaveUpAt = -Infinity;

  constructor(
    private readonly epochs: Epochs,
    private readonly release: (timed: TimedSample) => void,
  ) {}

  /** The arrival of the oldest sample that is held back. */
  get waitingSince(): number {
    const { held, suspects, arrivalClock } = this;
    return Math.min(held[0]?.timed.arrived ?? Infinity, suspects[0]?.arrived ?? Infinity, arrivalClock.waitingSince);
  }

  /** Seconds by which the times that it gives may be wrong. */
  get timeError(): number {
    return this.clock ? 0 : this.arrivalClock.error.value;
  }

  /** When the delay from its times to their arrivals last changed. For a while after, the delay is not known well. */
  get disturbedAt(): number {
    return (this.clock ?? this.arrivalClock).disturbedAt;
  }

  push(received: Scan, arrived: number): void {
    const sample = this.duplicates.filter(received);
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
    if (this.suspects.length > 0) for (const suspect of this.suspects.splice(0)) this.hold(suspect);
    if (this.steppedForward(sample, arrived)) this.restart({ sample, arrived });
    this.hold({ sample, arrived });
  }

  /** Releases what need not wait beyond time `now`. */
  drain(now: number): void {
    const { held } = this;
    if (this.suspects.length > 0) this.judgeSuspects(now);
    while (held.length > 0) {
      if (!this.isNext(held[0])) {
        if (now - held[0].timed.arrived < this.reorderWait() && held.length <= MOST_HELD) break;
        this.gaveUpAt = now;
      }
      // What is missing at the very end may still be on its way.
      this.releaseFirst(now < Infinity);
    }
    this.arrivalClock.drain(now);
  }

  private reorderWait(): number {
    const { counts, last, jitter } = this;
    if (counts.taken < START.samples) return clamp(1.5 * jitter.value, START.wait, SPARSE);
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
    this.clock = stamp === undefined ? undefined : new SenderClock(this.epochs, stamp, arrived);
  }

  /** True for a stamp before the last that cannot be a late sample's: the counter goes on, or nothing is missing. */
  private steppedBack({ stamp, seq }: Sample, arrived: number): boolean {
    const { clock, last } = this;
    if (!clock || stamp === undefined) return false;
    if (!last) return clock.timeOf(stamp) < this.newestKey - LATEST_ARRIVAL;
    if (clock.timeOf(stamp) >= last.key) return false;
    return seq !== undefined && last.seq !== undefined ? seq > last.seq : arrived - this.gaveUpAt > LATEST_ARRIVAL;
  }

  private isSuspect(sample: Sample, arrived: number): boolean {
    const { clock, last } = this;
    const key = this.keyOf(sample);
    if (key === undefined || !last) return false;
    if (key < last.key || (!clock && key === last.key && this.stride.value >= 1)) return true;
    // A clock that goes back during a silence shows only in how late the next sample seems to be.
    if (!clock || this.epochs.single || (sample.seq ?? 0) - (last.seq ?? 0) > this.stride.value) return false;
    return key - this.newestKey > SPARSE && clock.excess(sample.stamp ?? 0, arrived) > SPARSE;
  }

  /** True for a stamp that jumps further ahead than both the time that has passed and the counter explain. */
  private steppedForward({ stamp, seq, received }: Sample, arrived: number): boolean {
    const { clock, last } = this;
    if (!clock || stamp === undefined || clock.excess(stamp, arrived) > -SMALLEST_STEP) return false;
    // If the stamp agrees with our own clock, it is more likely the first sample after a backlog.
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
    // Late samples come in a burst or among fresh ones. After a step, samples come at their usual pace.
    const paced = newest.arrived - suspects[0].arrived >= SMALLEST_STEP / 2;
    if (!waited && !(behind && paced && suspects.length >= STEP_PROOF)) return;
    this.suspects = [];
    const sparse =
      newest.arrived - (last?.timed.arrived ?? 0) > LATEST_ARRIVAL || this.period.value > SPARSE / STEP_PROOF;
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
    while (this.held.length > 0) this.releaseFirst();
    if (this.clock === undefined && this.last?.seq === undefined) this.arrivalClock.drain(Infinity);
    this.last = undefined;
    this.newestKey = -Infinity;
  }

  private hold({ sample, arrived }: Arrival): void {
    const { clock, held } = this;
    const { q, effort, seq, stamp, stale } = sample;
    const epoch = clock?.epoch;
    const key = this.keyOf(sample) ?? Math.max(0, this.newestKey + 1);
    const timed: TimedSample = {
      t: clock ? key : arrived,
      arrived,
      q,
      effort,
      stale,
      epoch,
      lost: 0,
      restarted: false,
    };
    if (clock) {
      // A sample that comes too soon after the last may follow a small step back, which changes the least delay.
      if (key - this.newestKey < this.period.value / 2) clock.delayNow.reset(arrived - key);
      clock.measure(key, arrived);
      this.transit.add(arrived, sample.received - (sample.stamp ?? 0));
      this.jitter.add(arrived, Math.min(SPARSE, arrived - key - clock.delay.value));
    }
    if (key < this.newestKey) this.counts.reordered++;
    this.newestKey = Math.max(this.newestKey, key);
    if (this.last && key < this.last.key) {
      // It was given up for lost, and comes too late to be used.
      if (seq !== undefined && this.counts.lost > 0) this.counts.lost--;
      this.jitter.add(arrived, Math.min(SPARSE, arrived - this.last.timed.arrived + REORDER_WAIT));
      return;
    }
    let at = held.length;
    while (at > 0 && (held[at - 1].key - key || (held[at - 1].seq ?? 0) - (seq ?? 0)) > 0) at--;
    if (at === held.length) held.push({ timed, key, seq });
    else held.splice(at, 0, { timed, key, seq });
    // A log is in order already. Without a stamp or a counter, the order cannot be restored.
    if (this.logged || (!clock && seq === undefined)) while (held.length > 0) this.releaseFirst();
    else clock?.testRounding(stamp ?? 0);
  }

  private isNext({ key, seq }: Held): boolean {
    const { last } = this;
    if (!last || this.counts.taken < 10) return false;
    if (seq !== undefined && last.seq !== undefined) return seq - last.seq <= this.stride.value;
    return key - last.key <= 1.5 * this.period.value;
  }

  private releaseFirst(countLoss = true): void {
    const entry = this.held.shift() as Held;
    const { timed } = entry;
    const counted = (entry.seq ?? Number.NaN) - (this.last?.seq ?? Number.NaN);
    if (countLoss && counted >= 0 && counted < LONGEST_LOSS) {
      this.stride.add(counted);
      // Feedback may echo the setpoints' counter, which then rises unevenly. Only a whole stride more is a loss.
      timed.lost = this.stride.value > 0 ? Math.max(0, Math.floor(counted / this.stride.value) - 1) : 0;
      this.counts.lost += timed.lost;
    }
    timed.restarted = this.restarted;
    this.restarted = false;
    this.last = entry;
    if (this.clock) timed.t = this.clock.smooth(timed.t);
    if (this.clock) this.emit(timed);
    else this.arrivalClock.push(timed);
  }

  private emit(timed: TimedSample): void {
    const interval = (timed.t - this.lastTime) / (1 + timed.lost);
    this.lastTime = timed.t;
    if (interval > 0 && !timed.restarted) {
      this.period.add(interval);
      if (interval < SPARSE) this.unevenness.add(timed.t, Math.abs(interval - this.period.value));
    }
    this.release(timed);
  }
}
