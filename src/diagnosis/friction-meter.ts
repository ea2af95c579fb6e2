import { median } from '../geometry/statistics.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { Rates } from './residual-statistics.ts';

/** In m/s at the foot. Friction may be anything up to its full size in a drive that is slower. */
export const SLIDING = 1e-3;
/** Seconds of sliding after a reversal: until the drive's loop has taken up the friction, and until it is measured. */
const SETTLED = 0.15;
const MEASURED = 0.35;
/** Seconds between the efforts that are kept, at least. */
const SPACING = 0.008;
/** Seconds of rest after which the load may have changed, so that the efforts before and after cannot be compared. */
const LONGEST_REST = 3;

/** What one reversal shows of a drive's friction. */
export interface Reversal {
  friction: number;
  /** The lesser of two one-sided estimates, from before and after it. These hold only if the twin has the right load. */
  least: number;
}

/**
 * Measures a drive's dry friction as half the step in its effort when it reverses. Weight and inertia ask for the same
 * effort just before and just after a reversal, so a wrong payload does not show in it.
 */
export class FrictionMeter {
  private readonly drive: number;
  private readonly stated: number;
  private readonly slidingSpeed: number;
  private readonly rates = new Rates();
  private direction = 0;
  /** Seconds of sliding in this direction, and of rest since. */
  private slid = 0;
  private rested = 0;
  /** The efforts above the twin's in the last MEASURED seconds of sliding, each with the value of `slid` at its time. */
  private extras: { slid: number; effort: number }[] = [];
  /** Their median before the last reversal, until that has been measured. A median leaves out the jolt of setting off. */
  private before?: number;

  constructor({ drives, mechanism }: Machine, drive: number) {
    this.drive = drive;
    this.stated = drives[drive].friction;
    this.slidingSpeed = SLIDING / mechanism.levers[drive];
  }

  /** Takes a sample that comes `dt` seconds after the last. Returns the last reversal if that completes its measurement. */
  add(dt: number, { expected, effort, twinEffort }: Comparison): Reversal | undefined {
    const { drive, rates } = this;
    rates.add(dt, expected[drive]);
    const extra = (effort?.[drive] ?? Number.NaN) - twinEffort[drive];
    if (Math.abs(rates.velocity) < this.slidingSpeed || Number.isNaN(extra)) {
      this.rested += dt;
      return undefined;
    }
    const direction = Math.sign(rates.velocity);
    if (direction !== this.direction || this.rested > LONGEST_REST) {
      this.before = this.slid >= MEASURED && this.rested <= LONGEST_REST ? this.usualExtra() : undefined;
      this.extras = [];
      this.direction = direction;
      this.slid = 0;
    }
    this.rested = 0;
    this.slid += dt;
    if (this.slid <= SETTLED) return undefined;
    const { extras, slid, before } = this;
    if (slid - (extras.at(-1)?.slid ?? 0) >= SPACING) extras.push({ slid, effort: extra });
    while (extras[0].slid < slid - MEASURED) extras.shift();
    if (before === undefined || slid < MEASURED) return undefined;
    this.before = undefined;
    const sides = [direction * this.usualExtra(), -direction * before];
    return { friction: this.stated + (sides[0] + sides[1]) / 2, least: this.stated + Math.min(...sides) };
  }

  private usualExtra(): number {
    return median(this.extras.map(({ effort }) => effort));
  }
}

/** Fewer reversals than this do not show how much the measurements scatter. */
export const LEAST_REVERSALS = 3;
/** Friction changes by this share as a machine warms up, and with its load. */
const HEALTHY_CHANGE = 0.5;
/** A change of friction by less than this share of the drive's effort is of no concern. */
const NEGLIGIBLE = 0.03;

/** The friction that warns, given the usual one, the healthy measurements and the drive's RMS effort. */
export function frictionLevelOf(usual: number, measured: readonly number[], effort: number): number {
  const scatter = measured.reduce((most, friction) => Math.max(most, Math.abs(friction - usual)), 0);
  return usual + Math.max(HEALTHY_CHANGE * usual, 2 * scatter, NEGLIGIBLE * effort);
}
