import { TURN } from '../geometry/angles.ts';
import { clamp } from '../geometry/vector.ts';
import type { Drive } from '../machine/machine.ts';

/**
 * In rad/s: the rate of a critically damped tracker of position, velocity and acceleration. At 40 Hz it follows machine
 * motion to a few micrometres, and keeps the rounding and jitter of setpoints out of the feed-forward.
 */
const TRACKING_RATE = TURN * 40;

/** Lets through a path that is planned exactly at the acceleration limit, rounding and all. */
const ACCELERATION_SLACK = 1.05;

/** What one drive makes of its setpoints: it delays and lags them, and keeps to its travel, speed and acceleration. */
export class DriveResponse {
  /** Where the drive means to be at the end of the step. */
  position: number;
  velocity: number;
  acceleration = 0;
  private readonly drive: Drive;
  private readonly period: number;
  private readonly gains: readonly [number, number, number];
  private readonly low: number;
  private readonly high: number;
  private readonly history: Float64Array;
  private readonly decay: number;
  private newest = 0;
  private delayed: number;
  private lagged: number;
  private wanted: number;
  private wantedRate: number;
  private limited: number;
  private limitedRate: number;

  /** Starts at a position, as if it had long been moving at this velocity. */
  constructor(drive: Drive, position: number, velocity: number, period: number) {
    const pole = Math.exp(-TRACKING_RATE * period);
    this.gains = [1 - pole ** 3, (1.5 * (1 - pole) ** 2 * (1 + pole)) / period, (1 - pole) ** 3 / period ** 2];
    this.period = period;
    const lead = drive.delay + drive.lag;
    const length = Math.ceil(drive.delay / period) + 2;
    this.drive = drive;
    this.low = Math.min(drive.min, position);
    this.high = Math.max(drive.max, position);
    this.history = Float64Array.from(
      { length },
      (_, i) => position + velocity * (lead - ((length - i) % length) * period),
    );
    this.decay = Math.exp(-period / drive.lag);
    this.delayed = position + velocity * drive.lag;
    this.position = this.lagged = this.wanted = this.limited = position;
    this.velocity = this.wantedRate = this.limitedRate = velocity;
  }

  /** Takes the setpoint for the end of the next step. */
  step(setpoint: number): void {
    const { period, gains } = this;
    const limited = this.limit(clamp(this.respond(setpoint), this.low, this.high));
    const predicted = this.position + period * (this.velocity + 0.5 * period * this.acceleration);
    const surprise = limited - predicted;
    this.position = predicted + gains[0] * surprise;
    this.velocity += period * this.acceleration + gains[1] * surprise;
    this.acceleration += gains[2] * surprise;
  }

  /** Delay, then a first-order lag. Both are exact for setpoints that change linearly over a step. */
  private respond(setpoint: number): number {
    const { history, drive, period } = this;
    if (drive.delay === 0 && drive.lag === 0) return setpoint;
    this.newest = (this.newest + 1) % history.length;
    history[this.newest] = setpoint;
    const back = drive.delay / period;
    const whole = Math.floor(back);
    const later = history[(this.newest - whole + history.length) % history.length];
    const earlier = history[(this.newest - whole - 1 + history.length) % history.length];
    const delayed = later + (back - whole) * (earlier - later);
    const trail = ((delayed - this.delayed) / period) * drive.lag;
    this.lagged = delayed - trail + this.decay * (this.lagged - this.delayed + trail);
    this.delayed = delayed;
    return this.lagged;
  }

  /** Passes a path that keeps to the limits unchanged. It chases any other as fast as they allow. */
  private limit(wanted: number): number {
    const { period } = this;
    const { speed } = this.drive;
    const change = this.drive.acceleration * ACCELERATION_SLACK * period;
    let rate = (wanted - this.limited) / period;
    if (change < Infinity) {
      // A jump in the setpoint is a new place to go to, not a speed to match.
      this.wantedRate = clamp(
        (wanted - this.wanted) / period,
        this.wantedRate - 2 * change,
        this.wantedRate + 2 * change,
      );
      const closing = rate - this.wantedRate;
      const stoppable = Math.sqrt((change * change) / 4 + 2 * change * Math.abs(closing)) - change / 2;
      rate = this.wantedRate + Math.sign(closing) * Math.min(Math.abs(closing), Math.max(stoppable, change));
      rate = clamp(rate, this.limitedRate - change, this.limitedRate + change);
    }
    this.wanted = wanted;
    this.limitedRate = clamp(rate, -speed, speed);
    this.limited += this.limitedRate * period;
    return this.limited;
  }
}
