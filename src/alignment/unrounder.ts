import { clamp } from '../geometry/vector.ts';

const MILLISECOND = 1e-3;
/** Stamps count as rounded after so many in a row that are whole milliseconds. */
const WITNESSES = 8;
/** Seconds. At longer periods the rounding is too small a part of an interval to matter. */
const LONGEST_PERIOD = 0.02;
/** The shares of each surprise that correct the phase and, once it has settled, the period. */
const PHASE_GAIN = 0.1;
const PERIOD_GAIN = 0.005;

/** Evens out stamps that are whole milliseconds, never moving one by more than its rounding. */
export class Unrounder {
  private whole = 0;
  private count = 0;
  private period = 0;
  private lastGiven = Number.NaN;
  private last = Number.NaN;

  see(stamp: number): void {
    const count = stamp / MILLISECOND;
    this.whole = Math.abs(count - Math.round(count)) < 0.002 ? this.whole + 1 : 0;
  }

  /** Takes times in order. */
  refine(t: number): number {
    const interval = t - this.lastGiven;
    this.lastGiven = t;
    const regular =
      interval >= 0 &&
      interval < LONGEST_PERIOD &&
      (this.count < WITNESSES || interval < 2 * this.period + MILLISECOND);
    if (regular) this.period += Math.max(PERIOD_GAIN, 1 / ++this.count) * (interval - this.period);
    const due = this.last + this.period;
    const even = regular && this.whole >= WITNESSES;
    this.last = even ? clamp(due + PHASE_GAIN * (t - due), t - MILLISECOND / 2, t + MILLISECOND / 2) : t;
    return this.last;
  }
}
