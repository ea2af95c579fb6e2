import { smoothing } from '../geometry/statistics.ts';
import { clamp } from '../geometry/vector.ts';

/** A step of this many times the usual one is no noise: for normal noise, that is over six standard deviations. */
const UNUSUAL = 8;
/** Seconds over which the usual step is averaged, and the samples that it takes before it is known. */
const TIME_CONSTANT = 1;
const LEAST_SAMPLES = 8;
/** Where samples are far apart, a smooth signal may change its step by this share from one to the next. */
const BEND = 0.5;
/** After a glitch, the next sample is back to within this share of the jump. A drive's own loop is slower than that. */
const RETURN = 0.15;

/**
 * `suspect` is a sample that has jumped, which the next one will decide on. That one is `glitch` if it is back where
 * the signal was, and `confirmed` if it is not. Both are themselves sound.
 */
export type Screening = 'sound' | 'suspect' | 'glitch' | 'confirmed';

/** Finds single wrong samples in a signal that otherwise changes smoothly, such as a drive's residual. */
export class GlitchFilter {
  /** The size of the last jump that was suspect. */
  jump = 0;
  private readonly least: number;
  private last = 0;
  private slope = 0;
  private usualStep = 0;
  private samples = 0;
  private pending = false;

  /** A jump of less than `least` is never suspect. */
  constructor(least: number) {
    this.least = least;
  }

  /** Takes a value that comes `dt` seconds after the last. An infinite `dt` starts a new series. */
  screen(dt: number, value: number): Screening {
    if (dt === Infinity) this.slope = 0;
    const step = value - this.last - this.slope * (this.pending ? 2 : 1);
    if (this.pending) return this.decide(value, step);
    const usual = this.samples < LEAST_SAMPLES ? 0 : this.usualStep;
    const gate = Math.max(this.least, UNUSUAL * usual, BEND * Math.abs(this.slope));
    const weight = Math.max(1 / ++this.samples, smoothing(Math.min(dt, TIME_CONSTANT / 10), TIME_CONSTANT));
    if (dt < Infinity) this.usualStep += (Math.min(Math.abs(step), gate) - this.usualStep) * weight;
    if (Math.abs(step) > gate) {
      this.pending = true;
      this.jump = step;
      return 'suspect';
    }
    // A smoothed slope follows a signal that grows, without doubling the noise as the last step alone would.
    if (dt < Infinity) this.slope += step / 2;
    this.last = value;
    return 'sound';
  }

  /** `step` is how far the sample after a suspect one is from where the signal was heading. */
  private decide(value: number, step: number): Screening {
    const { jump } = this;
    this.pending = false;
    this.last = value;
    if (Math.abs(step / jump) < clamp(((UNUSUAL / 2) * this.usualStep) / Math.abs(jump), RETURN, 0.5)) return 'glitch';
    // The signal goes on from the suspect sample, at the slope that it has shown since.
    this.slope += step - jump;
    return 'confirmed';
  }
}
