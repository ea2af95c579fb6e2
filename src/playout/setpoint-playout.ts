import { Anchors, SHARED_WITHIN } from '../alignment/clock.ts';
import { type Point, SPARSE } from '../alignment/point.ts';
import { Stream } from '../alignment/stream.ts';
import { type Reading, SLOW, Track } from '../alignment/track.ts';
import { Turns } from '../alignment/turns.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { Sample } from '../records/sample.ts';

/** Seconds that a setpoint is given for its way here, beyond what those before it took. */
const DELIVERY = 0.005;
/** Seconds for which a stream that stalls in motion is waited for. A mirror misses feedback after 0.5 s. */
const PATIENCE = 0.4;
/** Seconds. A longer break between two looks at the clock was a stall of this computer, and says nothing of the stream. */
const ATTENTION = 0.03;
/** Stamps that are all older than `age` on arrival, for so many `seconds` from the first, are from a slow clock. */
const SLOW_CLOCK = { age: 0.06, seconds: 0.15 };

const ageOf = ({ stamp, received }: Sample): number => received - (stamp ?? received);

/**
 * Turns setpoints, as they arrive, into one for every instant, in the way that a mirror does. The curve up to a
 * setpoint is known only once that has come, so the machine that follows it must run a little behind the clock.
 * All times are seconds from `origin`.
 */
export class Playout {
  /** When the first setpoint took effect. */
  began = Infinity;
  private readonly machine: Machine;
  private readonly origin: number;
  private readonly immediate: boolean;
  private readonly anchors = new Anchors();
  private readonly stream: Stream;
  private readonly track: Track;
  private readonly turns: Turns;
  private readonly reading: Reading;
  /** The first setpoints, until it is known whose clock has stamped them. */
  private opening?: Sample[] = [];
  /** The last value that came for each drive, and when. */
  private newest: Float64Array;
  private newestAt = -Infinity;
  /** Seconds for which it has listened in vain, and when it last looked. */
  private silence = 0;
  private lookedAt = 0;

  /** `origin` is in Unix seconds. If `immediate`, it never waits, and gives the last setpoint that has arrived. */
  constructor(machine: Machine, start: Float64Array, origin: number, immediate: boolean) {
    this.machine = machine;
    this.origin = origin;
    this.immediate = immediate;
    this.stream = new Stream(machine.mechanism, this.anchors, (point) => this.add(point));
    this.track = new Track(machine);
    this.turns = new Turns(machine, machine.mqtt.setpoint);
    this.reading = { setpoint: start.slice(), doubt: start.slice(), leeway: start.slice() };
    this.newest = start.slice();
  }

  push(sample: Sample): void {
    const age = ageOf(sample);
    const doubtful = !this.immediate && age > SLOW_CLOCK.age && age < SHARED_WITHIN + SLOW_CLOCK.age;
    if (this.opening && !doubtful) this.open(true);
    if (this.opening) this.opening.push(sample);
    else this.take(sample);
  }

  /**
   * Stamps of our clock are taken at their word, and any others count from the arrival of the first. Those of a slow
   * clock would be for times that are simulated already, and the machine would jump over the start of the motion.
   */
  private open(mayBeOurs: boolean): void {
    const { opening = [] } = this;
    this.opening = undefined;
    if (mayBeOurs) this.anchors.find(this.origin, 0);
    for (const sample of opening) this.take(sample);
  }

  private take(sample: Sample): void {
    const { newest, stream } = this;
    const arrived = sample.received - this.origin;
    this.silence = 0;
    if (!this.immediate) stream.push(sample, stream.timing ? arrived : this.firstArrival(sample));
    if (this.track.last) return;
    const merged = sample.q.map((value, i) => (Number.isNaN(value) ? newest[i] : value));
    this.newest = this.turns.unwrap(merged, newest, arrived - this.newestAt > SPARSE);
    this.newestAt = arrived;
  }

  /** The time up to which the machine may run, when the clock says `now`. */
  horizon(now: number): number {
    if (this.immediate) return now;
    const { stream, track } = this;
    this.silence += Math.min(now - this.lookedAt, ATTENTION);
    this.lookedAt = now;
    if (this.opening?.length) {
      const arrived = this.opening[0].received - this.origin;
      if (now - arrived < SLOW_CLOCK.seconds) return arrived - DELIVERY;
      // A lone target may merely have been held up.
      this.open(new Set(this.opening.map(({ stamp }) => stamp)).size === 1);
    }
    stream.drain(now);
    const { timing, period } = stream;
    const latency = clamp(timing?.clock?.floor.value ?? 0, 0, SHARED_WITHIN);
    const delivered = now - latency - DELIVERY - (timing?.jitter.value ?? 0);
    if (this.awaitsNext()) {
      // Staying this far behind keeps the feedback even, where it would otherwise come in a heap after each setpoint.
      const lead = period < this.longest ? (period > 2 * SLOW ? 2 : 1) * period : 0;
      return Math.min(delivered - lead, track.settledUntil());
    }
    return now - stream.waitingSince < PATIENCE ? Math.min(delivered, stream.waitingSince - DELIVERY) : delivered;
  }

  /** The setpoints for time `t`, which must not go back. The array is reused. */
  at(t: number): Float64Array {
    const { track, reading } = this;
    if (track.before(t)) {
      track.read(t, reading);
      track.forget(t);
    } else if (!track.last && this.newestAt > -Infinity && (this.immediate || this.isIncomplete())) {
      this.began = Math.min(this.began, t);
      reading.setpoint.set(this.newest);
    }
    return reading.setpoint;
  }

  /** The longest interval that is still part of a stream. */
  private get longest(): number {
    const stated = (this.machine.mqtt.setpoint.between ?? 'hold') !== 'hold';
    return stated ? Math.max(SPARSE, 1.5 * (this.stream.period || 0)) : SPARSE;
  }

  /** The first stamp tells whose clock it is, so one that was merely held up must not seem to be from another. */
  private firstArrival(sample: Sample): number {
    const { received } = sample;
    const late = ageOf(sample);
    const stalled = received - this.origin - this.lookedAt;
    const heldUp = late > SHARED_WITHIN && late < SHARED_WITHIN + stalled;
    return received - this.origin - (heldUp ? late : 0);
  }

  /** With a topic for each drive, a controller may command only some. There is no curve then, but they must move. */
  private isIncomplete(): boolean {
    return this.stream.waitingSince === Infinity && this.stream.unheard.length > 0;
  }

  private awaitsNext(): boolean {
    const { stream, longest } = this;
    const { last } = this.track;
    if (!last || this.machine.mqtt.setpoint.between === 'hold') return false;
    if (last.join === 'step' && stream.period > longest) return false;
    return this.silence < Math.max(longest, last.moving ? PATIENCE : 0);
  }

  private add(point: Point): void {
    const { track } = this;
    const { last } = track;
    const q = this.turns.unwrap(point.q, last?.q ?? this.reading.setpoint, !last || point.t - last.t > SPARSE);
    track.add({ ...point, q }, this.stream.period, this.longest);
    this.began = Math.min(this.began, point.t);
  }
}
