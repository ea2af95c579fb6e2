// An allowance is a part of a residual that a healthy drive may show, although the fit could not learn it.
import { clamp } from '../../geometry/vector.ts';

/** One drive's part of a comparison. It comes `dt` seconds after the last, or after a break if that is infinite. */
export interface DriveSample {
  dt: number;
  reading: number;
  expected: number;
  twinVelocity: number;
  /** True if it may be a glitch. */
  isSuspect: boolean;
}

/** One reason for which a healthy drive may be off. */
export interface Allowance {
  /** How far it has been seen to go off for that reason, with the sign of a residual. */
  readonly seen: number;
  /** How far it may be off to either side. */
  readonly spread: number;
  add(sample: DriveSample): void;
}

/** The nearest value between 0 and a bound of either sign. */
export const within = (value: number, bound: number): number => clamp(value, Math.min(0, bound), Math.max(0, bound));

/** Takes an allowance off a residual. It never makes the residual larger, or changes its sign. */
export const less = (residual: number, allowance: number): number => residual - within(allowance, residual);

/** Takes an allowance to either side off a residual. */
export const beyond = (residual: number, spread: number): number => residual - clamp(residual, -spread, spread);
