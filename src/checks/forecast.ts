import { DelayLine } from '../geometry/delay-line.ts';
import type { Alarm } from './episodes.ts';

/** A margin whose running out can be predicted. */
export interface Gauge {
  readonly alarm: Alarm;
  /** The distance to failure at the configuration that was checked last, in any unit. */
  margin: number;
  /** Raises the check's own warning, for that configuration. */
  warn(t: number): void;
}

/** Seconds between forecasts. */
const TICK = 0.01;
/** Seconds of warning. It is 0.1 s more than the promised 0.25 s, to allow for noise and for an approach that gathers speed. */
const HORIZON = 0.35;
/** Speeds are taken between means over these spans, in seconds: the first is quick, the last sees through noise. */
const SPANS = [0.03, 0.06, 0.25];
/** Samples that are further apart than this, in seconds, say nothing of the motion between them. */
const LONGEST_PERIOD = 0.5;
/** Three speeds in a row are taken as free of noise if they differ by less than this share. */
const AGREEMENT = 0.2;
/** An approach is steady if its speeds differ by less than this share. Any other may be the start of a short move. */
const STEADY = 0.3;
/** If the speeds over the shortest span differ by less than this share, the motion is not an oscillation above 0.7 Hz. */
const EVEN = 0.01;
/** In seconds. A slower approach cannot be told from rest. */
const FURTHEST = 600;

/**
 * Follows the margins of one path. It tells each alarm the time left at the present speed, and raises a warning
 * early when a limit is near in time, unless the motion is already turning away.
 */
export class Forecast {
  private readonly gauges: readonly Gauge[];
  /** Integrals of the margins over time, a row each tick, so that a mean over any span is one difference. */
  private readonly integrals: DelayLine;
  private readonly integral: Float64Array;
  private readonly margins: Float64Array;
  private readonly edges: Float64Array[];
  /** Per span and gauge, three speeds towards the limit, newest first. */
  private readonly speeds: Float64Array[];
  private readonly spans = SPANS.slice();
  private time = -Infinity;
  private tickAt = 0;
  private ticks = 0;
  private period = 0;

  constructor(gauges: readonly Gauge[]) {
    const n = gauges.length;
    this.gauges = gauges;
    this.integrals = new DelayLine(n, (4 * LONGEST_PERIOD) / TICK);
    this.integral = new Float64Array(n);
    this.margins = new Float64Array(n);
    this.edges = Array.from({ length: 5 }, () => new Float64Array(n));
    this.speeds = SPANS.map(() => new Float64Array(3 * n));
  }

  /** Call it when the gauges hold the path's configuration at time `t`. */
  update(t: number): void {
    const step = t - this.time;
    if (step <= 0) return;
    const { ticks } = this;
    if (step <= LONGEST_PERIOD) this.integrate(t, step);
    else this.restart(t);
    for (let i = 0; i < this.gauges.length; i++) this.margins[i] = this.gauges[i].margin;
    this.time = t;
    if (this.ticks > ticks) this.predict(t);
  }

  private restart(t: number): void {
    this.integrals.clear();
    this.integrals.push(this.integral.fill(0));
    this.tickAt = t;
    this.ticks = this.period = 0;
    for (const { alarm } of this.gauges) alarm.timeLeft = undefined;
  }

  private integrate(t: number, step: number): void {
    const { gauges, integral, margins } = this;
    const [row] = this.edges;
    this.period += (step - this.period) * (this.period === 0 ? 1 : 0.2);
    // The microsecond keeps rounding from putting off a tick that falls on a sample.
    for (; this.tickAt + TICK <= t + 1e-6; this.ticks++) {
      this.tickAt += TICK;
      const part = this.tickAt - this.time;
      for (let i = 0; i < row.length; i++)
        row[i] = integral[i] + part * (margins[i] + ((gauges[i].margin - margins[i]) * part) / (2 * step));
      this.integrals.push(row);
    }
    for (let i = 0; i < row.length; i++) integral[i] += (step * (margins[i] + gauges[i].margin)) / 2;
  }

  private predict(t: number): void {
    const horizon = HORIZON + this.period;
    for (let k = 0; k < SPANS.length; k++) this.measureSpeeds(k);
    for (let i = 0; i < this.gauges.length; i++) {
      const gauge = this.gauges[i];
      const { alarm, margin } = gauge;
      const timeLeft = margin > 0 ? margin / this.speed(i) : Infinity;
      alarm.timeLeft = timeLeft < FURTHEST ? timeLeft : undefined;
      if (timeLeft <= horizon && this.keepsApproaching(i, horizon)) gauge.warn(t);
      else if (timeLeft <= 2 * horizon) alarm.keep(t);
    }
  }

  private measureSpeeds(k: number): void {
    const { edges } = this;
    const speeds = this.speeds[k];
    const span = Math.max(SPANS[k], this.period);
    this.spans[k] = span;
    if (4 * span > this.ticks * TICK + 1e-6) {
      speeds.fill(0);
      return;
    }
    for (let j = 0; j < 5; j++) this.integrals.read((j * span) / TICK, edges[j]);
    for (let i = 0; i < this.gauges.length; i++) {
      for (let j = 0; j < 3; j++) speeds[3 * i + j] = (2 * edges[j + 1][i] - edges[j][i] - edges[j + 2][i]) / span ** 2;
    }
  }

  /** By what share the three speeds of a span differ. Infinite unless all are towards the limit. */
  private spread(k: number, i: number): number {
    const speeds = this.speeds[k];
    const least = Math.min(speeds[3 * i], speeds[3 * i + 1], speeds[3 * i + 2]);
    return least > 0 ? Math.max(speeds[3 * i], speeds[3 * i + 1], speeds[3 * i + 2]) / least - 1 : Infinity;
  }

  /** The present speed towards the limit, from the shortest span that noise does not blur. 0 if there is none. */
  private speed(i: number): number {
    if (this.spread(0, i) < AGREEMENT / 4) return this.speeds[0][3 * i];
    for (let k = 1; k < SPANS.length; k++) if (this.spread(k, i) < AGREEMENT) return this.speeds[k][3 * i];
    for (let k = 0; k < SPANS.length; k++) if (this.spread(k, i) < Infinity) return this.speeds[k][3 * i];
    return 0;
  }

  /** False for motion that will turn before the limit if its acceleration and jerk go on, as a swing or a stop does. */
  private keepsApproaching(i: number, horizon: number): boolean {
    // Motion that has only just got up to speed has no steady past to judge by.
    if (this.spread(1, i) > STEADY) return this.spread(0, i) < EVEN;
    const speeds = this.speeds[1];
    const span = this.spans[1];
    const change = speeds[3 * i] - speeds[3 * i + 1];
    const bend = change - (speeds[3 * i + 1] - speeds[3 * i + 2]);
    // The newest speed is that of one span ago. In spans from then, it goes on as a parabola through the three.
    const travel = (u: number): number =>
      span * u * (speeds[3 * i] + ((change + bend / 2) * u) / 2 + (Math.min(bend, 0) * u * u) / 6);
    return travel(1 + horizon / span) - travel(1) >= this.gauges[i].margin;
  }
}
