import { TURN } from '../geometry/angles.ts';
import type { Drive } from '../machine/machine.ts';
import { type Filter, TERMS } from './terms.ts';

/**
 * In rad/s: the rate of a critically damped tracker of position, velocity and acceleration. At 40 Hz it follows machine
 * motion to a few micrometres, and keeps the rounding and jitter of setpoints out of the servo's feed-forward.
 */
const TRACKING_RATE = TURN * 40;

/** Seconds by which a drive trails setpoints that move at a steady speed. */
export const latenessOf = ({ delay, lag }: Drive): number => delay + lag;
/** Seconds after which a drive has forgotten how it was started. Five time constants leave under 1 % of an error. */
export const memoryOf = ({ delay, lag }: Drive): number => delay + 5 * lag;

/** Where a healthy drive goes when it is given these setpoints. The twin, alignment and `fit` all use this model. */
export class DriveResponse {
  /** At the end of the last step. */
  position: number;
  velocity: number;
  acceleration = 0;
  private readonly period: number;
  private readonly gains: readonly [number, number, number];
  private readonly filters: Filter[] = [];

  /** Starts at a position, as if it had long been moving at this velocity. */
  constructor(drive: Drive, position: number, velocity: number, period: number) {
    const pole = Math.exp(-TRACKING_RATE * period);
    this.gains = [1 - pole ** 3, (1.5 * (1 - pole) ** 2 * (1 + pole)) / period, (1 - pole) ** 3 / period ** 2];
    this.period = period;
    this.position = position;
    this.velocity = velocity;
    // From the last term to the first: each one's input is the output of the one before.
    for (const term of TERMS.toReversed()) {
      const { filter, lateness } = term(drive, position, velocity, period);
      this.filters.unshift(filter);
      position += velocity * lateness;
    }
  }

  /** Takes the setpoint for the end of the next step. */
  step(setpoint: number): void {
    const { period, gains, filters } = this;
    let target = setpoint;
    for (const filter of filters) target = filter(target);
    const predicted = this.position + period * (this.velocity + 0.5 * period * this.acceleration);
    const innovation = target - predicted;
    this.position = predicted + gains[0] * innovation;
    this.velocity += period * this.acceleration + gains[1] * innovation;
    this.acceleration += gains[2] * innovation;
  }
}
