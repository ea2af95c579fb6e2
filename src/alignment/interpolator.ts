import type { Machine } from '../machine/machine.ts';
import { AngleUnwrapper } from './angle-unwrapper.ts';
import { SPARSE, type TimedSample } from './timed-sample.ts';

/** Setpoints that wait for feedback are kept up to this many: a minute's worth at 1 kHz. */
const MOST_KNOTS = 60_000;
/** Knots kept behind the one in use: at 1 kHz, enough to fit a curve across the longest hole. */
const KNOTS_BEHIND = 800;
/** Seconds. Above this period it shows how the drives fill in. Above twice it, the curve needs the setpoint after next. */
export const SLOW = 0.015;
/** Seconds of missing setpoints that a curve bridges well enough to be compared with: about a drive's response time. */
const BRIDGE = 0.03;
/** In m/s at a drive's foot. Slower setpoints count as at rest: they move by about 0.1 mm in the longest interval. */
const RESTING_SPEED = 5e-4;
/** No planner leaves rest at this multiple of a drive's top speed, or at 2 m/s, so such a jump is a target to go to. */
const JUMP = 1.5;
const JUMP_SPEED = 2;
/** The knots that a curve goes through: a cubic, or a quintic for slow setpoints. */
const [STENCIL, LONGEST_STENCIL] = [4, 6];

/**
 * How a setpoint is reached from the one before: along a `curve`; along a guessed curve over a `hole` of lost
 * setpoints; by a `step` at its own time; or after a `break`, across which the twin cannot follow.
 */
export type Join = 'curve' | 'hole' | 'step' | 'break';

/** A setpoint that was received. */
export interface Knot {
  t: number;
  q: Float64Array;
  join: Join;
  /** True if the curve into it is in motion. */
  moving: boolean;
  /** Of the fastest drive's foot along that curve, in m/s. */
  speed?: number;
}

/** The setpoints for one instant, and per drive how well they are known. */
export interface Interpolated {
  q: Float64Array;
  /** The error of the interpolation. */
  error: Float64Array;
  /** How far a drive may be from the curve because it does not follow slow setpoints smoothly. */
  leeway: Float64Array;
}

/** Makes the setpoints a function of time. */
export class SetpointInterpolator {
  readonly unwrapper: AngleUnwrapper;
  private knots: Knot[] = [];
  private found = 0;
  private readonly stencil: Knot[] = [];
  private readonly table = new Float64Array(LONGEST_STENCIL);
  /** Per drive, the coefficients of the curve after the knot `fitted`. They hold until the knots change. */
  private readonly coefficients: Float64Array;
  private fitted?: Knot;

  constructor(private readonly machine: Machine) {
    this.unwrapper = new AngleUnwrapper(machine, machine.mqtt.setpoint);
    this.coefficients = new Float64Array(LONGEST_STENCIL * machine.drives.length);
  }

  get last(): Knot | undefined {
    return this.knots[this.knots.length - 1];
  }

  /** The longest interval that is still part of a stream. `sampled` says that the setpoints are known to lie on a path. */
  longestInterval(period: number, sampled = false): number {
    const stated = (this.machine.mqtt.setpoint.between ?? 'hold') !== 'hold';
    return sampled || stated ? Math.max(SPARSE, 1.5 * (period || 0)) : SPARSE;
  }

  /** The angles of the first setpoint are unwrapped to lie near `start`. */
  add(sample: TimedSample, period: number, { sampled, start }: { sampled?: boolean; start?: Float64Array }): Knot {
    const { knots } = this;
    const q = this.unwrapper.unwrap(sample.q, this.last?.q ?? start, !this.last || sample.t - this.last.t > SPARSE);
    if (knots.length > MOST_KNOTS) knots.splice(0, MOST_KNOTS / 10);
    while (knots.length > 0 && knots[knots.length - 1].t >= sample.t) knots.pop();
    const { last } = this;
    const knot: Knot = { t: sample.t, q, join: last ? 'break' : 'step', moving: false, speed: undefined };
    if (last && !sample.restarted)
      this.join(knot, last, sample.lost > 0, period, this.longestInterval(period, sampled));
    knots.push(knot);
    this.fitted = undefined;
    return knot;
  }

  /** Makes `q` the only setpoint. It is dated back so far that the next one is not joined to it by a curve. */
  holdAt(t: number, q: Float64Array): void {
    this.knots = [{ t: t - 2 * SPARSE, q, join: 'step', moving: false, speed: undefined }];
  }

  /** Drops the setpoints before time `t`, which no longer hold. */
  cancelBefore(t: number): void {
    if (this.knots[0]?.t < t) this.knots.splice(0, this.indexAt(t) + 1);
    this.fitted = undefined;
  }

  /** Drops what is not needed from time `t` on. */
  forget(t: number): void {
    const { knots } = this;
    const enough = 2 * KNOTS_BEHIND + 1;
    if (knots.length > enough && knots[enough].t <= t) knots.splice(0, this.indexAt(t) - KNOTS_BEHIND);
  }

  /** The last knot up to time `t`, and the first after it. */
  before(t: number): Knot | undefined {
    return this.knots[this.indexAt(t)];
  }

  after(t: number): Knot | undefined {
    return this.knots[this.indexAt(t) + 1];
  }

  /** Up to this time, further setpoints will not change the curve. */
  settledUntil(): number {
    const { knots, last } = this;
    if (!last) return -Infinity;
    const previous = knots[knots.length - 2];
    const curved = last.moving && this.machine.mqtt.setpoint.between !== 'linear' && last.t - previous.t > 2 * SLOW;
    return curved ? previous.t : last.t;
  }

  /** There must be a knot up to time `t`. */
  read(t: number, out: Interpolated): void {
    const index = this.indexAt(t);
    const from = this.knots[index];
    const to = index + 1 < this.knots.length ? this.knots[index + 1] : undefined;
    const { stencil, coefficients } = this;
    const curved = to?.join === 'curve' || to?.join === 'hole';
    if (curved && this.fitted !== from) this.fit(index);
    const terms = curved ? stencil.length : 0;
    const free = curved && this.machine.mqtt.setpoint.between === undefined && to.t - from.t > SLOW;
    for (let i = 0; i < from.q.length; i++) {
      // Newton's form: each further knot adds a term, and the last term measures what is still unknown.
      let value = from.q[i];
      let product = 1;
      let term = 0;
      let leeway = 0;
      for (let k = 1; k < terms; k++) {
        product *= t - stencil[k - 1].t;
        term = coefficients[LONGEST_STENCIL * i + k] * product;
        value += term;
        if (free) leeway += Math.abs(k === 1 ? to.q[i] - from.q[i] : term);
      }
      out.q[i] = value;
      out.error[i] = terms > 2 ? 2 * Math.abs(term) : 0;
      out.leeway[i] = leeway;
    }
  }

  /** Finds the divided differences of the curve after a knot. */
  private fit(index: number): void {
    const { stencil, table, coefficients } = this;
    this.fitted = this.knots[index];
    this.choose(index, this.machine.mqtt.setpoint.between === 'linear');
    for (let i = 0; i < this.fitted.q.length; i++) {
      for (let k = 0; k < stencil.length; k++) {
        table[k] = stencil[k].q[i];
        for (let j = k - 1; j >= 0; j--) table[j] = (table[j + 1] - table[j]) / (stencil[k].t - stencil[j].t);
        coefficients[LONGEST_STENCIL * i + k] = table[0];
      }
    }
  }

  private join(knot: Knot, last: Knot, lost: boolean, period: number, longest: number): void {
    const { drives, mechanism, mqtt } = this.machine;
    const interval = knot.t - last.t;
    let speed = 0;
    let jump = false;
    for (let i = 0; i < drives.length; i++) {
      const rate = Math.abs(knot.q[i] - last.q[i]) / interval;
      speed = Math.max(speed, rate * mechanism.levers[i]);
      jump ||= rate > JUMP * drives[i].speed || rate * mechanism.levers[i] > JUMP_SPEED;
    }
    if (mqtt.setpoint.between === 'hold' || interval > longest) {
      knot.join = (lost || last.moving) && speed * interval > this.machine.tolerances.position.warn ? 'break' : 'step';
    } else if (jump && !last.moving && last.join === 'curve' && interval < SPARSE) {
      knot.join = 'step';
    } else {
      knot.speed = speed;
      knot.moving = speed > RESTING_SPEED;
      knot.join = knot.moving && interval > Math.max(BRIDGE, 1.5 * period) ? 'hole' : 'curve';
    }
  }

  /** Picks the knots for the curve after one: its two ends, then neighbours that are not much closer together. */
  private choose(index: number, linear: boolean): void {
    const { knots, stencil } = this;
    const [from, to] = [knots[index], knots[index + 1]];
    stencil.length = 0;
    stencil.push(from, to);
    if (linear || from.q.every((value, i) => value === to.q[i])) return;
    const spacing = 0.6 * (to.t - from.t);
    const slow = to.t - from.t > 2 * SLOW;
    const joined = (knot?: Knot): boolean => knot?.join === 'curve' || knot?.join === 'hole';
    for (let k = index + 2; slow && stencil.length < 3 && joined(knots[k]); k++) {
      if (knots[k].t - to.t >= spacing) stencil.push(knots[k]);
    }
    let earliest = from.t;
    for (
      let k = index - 1;
      k >= 0 && stencil.length < (slow ? LONGEST_STENCIL : STENCIL) && joined(knots[k + 1]);
      k--
    ) {
      if (earliest - knots[k].t < spacing) continue;
      earliest = knots[k].t;
      stencil.push(knots[k]);
    }
  }

  private indexAt(t: number): number {
    const { knots } = this;
    // Most searches end within a few knots of the last, so the range is widened from there before it is halved.
    let low = Math.min(this.found, knots.length - 1);
    let high = low + 1;
    for (let stride = 1; low >= 0 && !(knots[low].t <= t); stride *= 2) {
      high = low;
      low = Math.max(-1, low - stride);
    }
    for (let stride = 1; high < knots.length && knots[high].t <= t; stride *= 2) {
      low = high;
      high = Math.min(knots.length, high + stride);
    }
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (knots[middle].t <= t) low = middle;
      else high = middle;
    }
    this.found = Math.max(0, low);
    return low;
  }
}
