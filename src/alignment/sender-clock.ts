import { clamp } from '../geometry/vector.ts';
import { MovingMinimum } from './statistics.ts';
import type { Epoch } from './timed-sample.ts';

/** Seconds. Stamps that agree this well on arrival count as one clock's: hosts that use NTP are closer, others far off. */
export const SHARED_WITHIN = 0.5;
/** Seconds. No broker holds a message up for longer, so a stamp that is older on arrival is from another clock. */
export const LONGEST_BACKLOG = 10;
/** Seconds. The least delay on a local network varies by less than this, unless a clock steps or a backlog clears. */
const DELAY_VARIATION = 0.05;
const MILLISECOND = 1e-3;
/** So many whole milliseconds in a row show that stamps are rounded. Fewer could be chance. */
const ROUNDED_PROOF = 8;
/** Seconds. In a longer period the rounding is under 3 %, and does not distort speeds. */
const LONGEST_ROUNDED_PERIOD = 0.02;
/** Gains that average the phase of rounded stamps over 10 samples, and their period over 200. */
const [PHASE_GAIN, PERIOD_GAIN] = [0.1, 0.005];

/** The epochs of a run. Senders with one clock get the same epoch, so that their stamps can be compared exactly. */
export class Epochs {
  private newest?: Epoch;

  /** `single` is true if the machine file says that there is only one clock. */
  constructor(readonly single = false) {}

  /** An epoch that puts this stamp near time `t`. `former` is that of a clock which has just stepped. */
  find(stamp: number, t: number, former?: Epoch): Epoch {
    const { newest } = this;
    const tolerance = this.single ? Infinity : former ? DELAY_VARIATION : SHARED_WITHIN;
    if (newest && newest !== former && Math.abs(stamp - newest.stamp + newest.t - t) <= tolerance) return newest;
    this.newest = { stamp, t };
    return this.newest;
  }
}

/** Turns the stamps of one topic into times of the run, and measures how long its messages take to arrive. */
export class SenderClock {
  epoch: Epoch;
  /** The least delay from a sample's time to its arrival: over longer than any burst lasts, and just now. */
  readonly delay = new MovingMinimum(5);
  readonly delayNow = new MovingMinimum(0.1);
  /** When the least delay last changed by much, as it does at a step of the clock and while a backlog clears. */
  disturbedAt = -Infinity;
  private settledDelay = Infinity;
  private readonly rounding = { whole: 0, count: 0, period: 0, given: Number.NaN, smoothed: Number.NaN };

  constructor(
    private readonly epochs: Epochs,
    stamp: number,
    arrived: number,
  ) {
    this.epoch = epochs.find(stamp, arrived);
    this.measure(this.timeOf(stamp), arrived);
  }

  timeOf(stamp: number): number {
    return stamp - this.epoch.stamp + this.epoch.t;
  }

  /** By how many seconds a sample took longer to arrive than the quickest did. */
  excess(stamp: number, arrived: number): number {
    return arrived - this.timeOf(stamp) - this.delay.value;
  }

  measure(t: number, arrived: number): void {
    this.delay.add(arrived, arrived - t);
    this.delayNow.add(arrived, arrived - t);
    if (Math.abs(this.delay.value - this.settledDelay) < DELAY_VARIATION) return;
    this.settledDelay = this.delay.value;
    this.disturbedAt = arrived;
  }

  /** The clock has stepped. Its new epoch assumes that this sample has come as quickly as any. */
  step(stamp: number, arrived: number): void {
    this.epoch = this.epochs.find(stamp, arrived - this.delay.value, this.epoch);
    this.disturbedAt = arrived;
    for (const least of [this.delay, this.delayNow]) least.reset(arrived - this.timeOf(stamp));
  }

  testRounding(stamp: number): void {
    const count = stamp / MILLISECOND;
    this.rounding.whole = Math.abs(count - Math.round(count)) < 0.002 ? this.rounding.whole + 1 : 0;
  }

  /** Takes times in order. It evens out stamps in whole milliseconds, and moves none by more than its rounding. */
  smooth(t: number): number {
    const state = this.rounding;
    const interval = t - state.given;
    const longest = state.count < ROUNDED_PROOF ? Infinity : 2 * state.period + MILLISECOND;
    const regular = interval >= 0 && interval < Math.min(longest, LONGEST_ROUNDED_PERIOD);
    if (regular) state.period += Math.max(PERIOD_GAIN, 1 / ++state.count) * (interval - state.period);
    const due = state.smoothed + state.period;
    const even = regular && state.whole >= ROUNDED_PROOF;
    state.given = t;
    state.smoothed = even ? clamp(due + PHASE_GAIN * (t - due), t - MILLISECOND / 2, t + MILLISECOND / 2) : t;
    return state.smoothed;
  }
}
