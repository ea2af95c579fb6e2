import { TURN } from '../geometry/angles.ts';
import type { Drive } from '../machine/machine.ts';
import { type Filter, loopTimeOf, Signals, TERMS } from './terms.ts';

/**
 * In rad/s: the rate of a critically damped tracker of position, velocity and acceleration. At 40 Hz it follows machine
 * motion to a few micrometres, and keeps the rounding and jitter of setpoints out of the servo's feed-forward.
 * A drive with a faster servo has a faster tracker: see Drive.trackingScale.
 */
const TRACKING_RATE = TURN * 40;

/** Seconds by which a drive trails setpoints that rise at a steady speed, apart from its dead band. */
export const latenessOf = (drive: Drive): number => drive.delay + (1 - drive.feedForward) * loopTimeOf(drive);

/** Seconds after which a drive has forgotten how it was started. Five time constants leave under 1 % of an error. */
export function memoryOf({ delay, lag, naturalFrequency, dampingRatio }: Drive): number {
  const slowestPole = naturalFrequency * (dampingRatio - Math.sqrt(Math.max(0, dampingRatio ** 2 - 1)));
  return delay + 5 * (lag + 1 / slowestPole);
}

/** Where a drive is that has long followed a setpoint at this velocity. At rest, it is the middle of its dead band. */
export function steadyPositionOf(drive: Drive, setpoint: number, velocity: number, load = 0): number {
  const { gain, home, sag, deadBand } = drive;
  const reversing = Math.min(velocity, 0) * loopTimeOf(drive) * (1 / drive.reverseLoopGain - 1);
  const delayed = setpoint - velocity * latenessOf(drive) - reversing;
  return delayed + (gain - 1) * (delayed - home) - sag * load - deadBand * Math.sign(velocity);
}

/** Where a healthy drive goes when it is given these setpoints. The twin, alignment and `fit` all use this model. */
export class DriveResponse {
  /** At the end of the last step. */
  position = 0;
  velocity = 0;
  acceleration = 0;
  private readonly period: number;
  private readonly gains: readonly [number, number, number];
  private readonly filters: Filter[] = [];
  private readonly signals = new Signals();

  /** Starts at a position, as if it had long been moving at this velocity under this load. */
  constructor(drive: Drive, position: number, velocity: number, period: number, load = 0) {
    const pole = Math.exp(-TRACKING_RATE * (drive.trackingScale ?? 1) * period);
    this.gains = [1 - pole ** 3, (1.5 * (1 - pole) ** 2 * (1 + pole)) / period, (1 - pole) ** 3 / period ** 2];
    this.period = period;
    this.position = position;
    this.velocity = velocity;
    this.signals.position = position;
    this.signals.load = load;
    // From the last term to the first: each one's input is the output of the one before.
    const start = { output: position, velocity, load, period };
    for (const term of TERMS.toReversed()) {
      const started = term(drive, start);
      if (!started) continue;
      this.filters.unshift(started.filter);
      start.output = started.input;
    }
  }

  /** Takes the setpoint for the end of the next step, and the effort that holds the machine still. */
  step(setpoint: number, load = 0): void {
    const { period, gains, filters, signals } = this;
    let target = setpoint;
    signals.load = load;
    for (let k = 0; k < filters.length; k++) target = filters[k](target, signals);
    signals.position = target;
    const predicted = this.position + period * (this.velocity + 0.5 * period * this.acceleration);
    const innovation = target - predicted;
    this.position = predicted + gains[0] * innovation;
    this.velocity += period * this.acceleration + gains[1] * innovation;
    this.acceleration += gains[2] * innovation;
  }
}
