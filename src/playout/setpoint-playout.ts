import { type Interpolated, SetpointInterpolator, SLOW } from '../alignment/interpolator.ts';
import { Epochs, SHARED_WITHIN } from '../alignment/sender-clock.ts';
import { Stream } from '../alignment/stream.ts';
import { SPARSE, type TimedSample } from '../alignment/timed-sample.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { Sample } from '../records/sample.ts';

/** Seconds that a setpoint may take to arrive beyond what earlier ones took: a late timer at each end. */
const DELIVERY = 0.005;
/** Seconds for which a stream that stalls in motion is waited for. A mirror misses feedback after 0.5 s. */
const PATIENCE = 0.4;
/** Seconds. A longer break between two looks at the clock was a stall of this computer, and says nothing of the stream. */
const HOST_STALL = 0.03;
/** Stamps that stay older than `age` on arrival for longer than a backlog takes to clear are from a clock that is behind. */
const SLOW_CLOCK = { age: 0.06, seconds: 0.15 };

const ageOf = ({ stamp, received }: Sample): number => received - (stamp ?? received);

/**
 * AngleUnwrapper setpoints, as they arrive, into one for every instant, in the way that a mirror does. The curve up to a
 * setpoint is known only once that has come, so the machine that follows it must run a little behind the clock.
 * All times are seconds from `origin`.
 */
export class SetpointPlayout {
  /** When the first setpoint took effect. */
  began = Infinity;
  private readonly epochs = new Epochs();
  private readonly stream: Stream;
  private readonly interpolator: SetpointInterpolator;
  private readonly current: Interpolated;
  /** The first setpoints, until it is known whose clock has stamped them. */
  private opening?: Sample[] = [];
  /** The last value that came for each drive, and when. */
  private newest: Float64Array;
  private newestAt = -Infinity;
  /** Seconds without a setpoint, not counting stalls of this computer, and when `horizon` was last called. */
  private silence = 0;
  private lookedAt = 0;

  /** `origin` is in Unix seconds. If `immediate`, it never waits, and gives the last setpoint that has arrived. */
  constructor(
    private readonly machine: Machine,
    start: Float64Array,
    private readonly origin: number,
    private readonly immediate: boolean,
  ) {
    this.stream = new Stream(machine.mechanism, this.epochs, (sample) => this.add(sample));
    this.interpolator = new SetpointInterpolator(machine);
    this.current = { q: start.slice(), error: start.slice(), leeway: start.slice() };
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
   * Stamps of our own clock are used as they are. Any others count from the arrival of the first: those of a clock that
   * is behind would be for times that are simulated already, and the machine would jump over the start of the motion.
   */
  private open(mayBeOurs: boolean): void {
    const { opening = [] } = this;
    this.opening = undefined;
    if (mayBeOurs) this.epochs.find(this.origin, 0);
    for (const sample of opening) this.take(sample);
  }

  private take(sample: Sample): void {
    const { newest, stream } = this;
    const arrived = sample.received - this.origin;
    this.silence = 0;
    if (!this.immediate) stream.push(sample, stream.timing ? arrived : this.firstArrival(sample));
    if (this.interpolator.last) return;
    const merged = sample.q.map((value, i) => (Number.isNaN(value) ? newest[i] : value));
    this.newest = this.interpolator.unwrapper.unwrap(merged, newest, arrived - this.newestAt > SPARSE);
    this.newestAt = arrived;
  }

  /** The time up to which the machine may run, when the clock says `now`. */
  horizon(now: number): number {
    if (this.immediate) return now;
    const { stream, interpolator } = this;
    this.silence += Math.min(now - this.lookedAt, HOST_STALL);
    this.lookedAt = now;
    if (this.opening?.length) {
      const arrived = this.opening[0].received - this.origin;
      if (now - arrived < SLOW_CLOCK.seconds) return arrived - DELIVERY;
      // A lone target may merely have been held up.
      this.open(new Set(this.opening.map(({ stamp }) => stamp)).size === 1);
    }
    stream.drain(now);
    const { timing, period } = stream;
    const latency = clamp(timing?.clock?.delay.value ?? 0, 0, SHARED_WITHIN);
    const delivered = now - latency - DELIVERY - (timing?.jitter.value ?? 0);
    if (this.awaitsNext()) {
      // Staying this far behind keeps the feedback even, where it would otherwise come in a burst after each setpoint.
      const lead = period < interpolator.longestInterval(period) ? (period > 2 * SLOW ? 2 : 1) * period : 0;
      return Math.min(delivered - lead, interpolator.settledUntil());
    }
    return now - stream.waitingSince < PATIENCE ? Math.min(delivered, stream.waitingSince - DELIVERY) : delivered;
  }

  /** The setpoints for time `t`, which must not go back. The array is reused. */
  at(t: number): Float64Array {
    const { interpolator, current } = this;
    if (interpolator.before(t)) {
      interpolator.read(t, current);
      interpolator.forget(t);
    } else if (!interpolator.last && this.newestAt > -Infinity && (this.immediate || this.isIncomplete())) {
      this.began = Math.min(this.began, t);
      current.q.set(this.newest);
    }
    return current.q;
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
    const { stream } = this;
    const longest = this.interpolator.longestInterval(stream.period);
    const { last } = this.interpolator;
    if (!last || this.machine.mqtt.setpoint.between === 'hold') return false;
    if (last.join === 'step' && stream.period > longest) return false;
    return this.silence < Math.max(longest, last.moving ? PATIENCE : 0);
  }

  private add(sample: TimedSample): void {
    this.interpolator.add(sample, this.stream.period, { start: this.current.q });
    this.began = Math.min(this.began, sample.t);
  }
}
