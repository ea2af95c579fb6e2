import { clamp } from '../geometry/vector.ts';
import { type Point, SPARSE } from './point.ts';
import { Peak } from './recent.ts';

/** Seconds of arrivals from which the period is first estimated. */
const WARM_UP = 0.3;
/** Seconds over which the estimate is averaged: long against network jitter, short against a wandering timer. */
const MEMORY = 2;
/** No interval is stretched or shrunk by more than this share, so that times keep rising. */
const MOST_CORRECTION = 0.2;
/** Seconds for which late samples must have stopped catching up before their lateness counts as a real pause. */
const CATCH_UP = 0.03;
/** After so many pauses or early samples in a row, the sender has changed its rate. */
const MISFITS = 4;
const SHORTEST_PERIOD = 1e-5;

interface Entry {
  point: Point;
  /** Periods since the entry before. */
  steps: number;
}

/**
 * The two ends of the edge of the points' lower hull that passes the height `level`. A network only ever adds delay,
 * so this edge has the sender's pace, whatever bursts and backlog lie above it.
 */
function lowerEdge(x: readonly number[], y: readonly number[], level: number): [number, number] {
  const hull: number[] = [];
  const slope = (from: number, to: number): number => (y[to] - y[from]) / (x[to] - x[from]);
  for (let i = 0; i < x.length; i++) {
    while (hull.length > 1 && slope(hull[hull.length - 2], hull[hull.length - 1]) >= slope(hull[hull.length - 1], i))
      hull.pop();
    hull.push(i);
  }
  const end = hull.findIndex((i) => y[i] > level);
  return [hull[end - 1], hull[end]];
}

/** Gives samples without stamps the even times at which they were probably sent, whatever the network made of them. */
export class Pacer {
  /** Seconds by which those times may be wrong. */
  readonly spread = new Peak(2);
  /** When the arrivals last broke their rhythm. */
  movedAt = -Infinity;
  private readonly release: (point: Point) => void;
  private held: Entry[] = [];
  private period = Number.NaN;
  private last = -Infinity;
  private count = 0;
  private misfits = 0;

  constructor(release: (point: Point) => void) {
    this.release = release;
  }

  /** The arrival of the oldest sample that is held back. */
  get waitingSince(): number {
    return this.held[0]?.point.arrived ?? Infinity;
  }

  push(point: Point): void {
    this.held.push({ point, steps: 1 + point.lost });
  }

  drain(now: number): void {
    while (this.held.length > 0 && (Number.isNaN(this.period) ? this.learn(now) : this.follow(now)));
  }

  /** Fits a line under the first arrivals. Like `follow`, it returns false if it needs more of them. */
  private learn(now: number): boolean {
    const { held } = this;
    const first = held[0].point.arrived;
    const latest = held[held.length - 1].point.arrived;
    if (now - first < WARM_UP) return false;
    if (held.length < 3 || latest - first < WARM_UP / 3) {
      // A lone sample was sent when it came. A heap has no times to be had.
      this.emit(held[0].point, first, held.length >= 3);
      held.shift();
      return true;
    }
    let index = 0;
    const x = held.map(({ steps }) => (index += steps));
    // Samples that were put back in order did not arrive in it.
    let arrival = first;
    const y = held.map(({ point }) => (arrival = Math.max(arrival, point.arrived)));
    // The newest arrivals may be the start of a burst, whose quickest sample is still to come.
    const [a, b] = lowerEdge(x, y, first + (latest - first) / 3);
    this.period = Math.max((y[b] - y[a]) / (x[b] - x[a]), SHORTEST_PERIOD);
    this.movedAt = latest;
    this.count = Math.min(held.length, Math.ceil(WARM_UP / this.period));
    this.misfits = 0;
    for (const [i, { point }] of held.splice(0).entries()) {
      const t = y[a] + (x[i] - x[a]) * this.period;
      if (i >= a) this.spread.add(point.arrived, point.arrived - t);
      this.emit(point, t);
    }
    return true;
  }

  /** A sample that comes late was either held up, and then those behind it catch up, or follows a pause. */
  private follow(now: number): boolean {
    const { held, period } = this;
    const usual = 1.5 * this.spread.value + Math.max(0.6 * period, 0.003);
    let due = this.last;
    let least = Infinity;
    let improved = 0;
    for (const [i, { point, steps }] of held.entries()) {
      due += steps * period;
      const late = point.arrived - due;
      if (late <= usual) return this.accept(i, late, usual);
      if (late < least - period / 2) improved = point.arrived;
      least = Math.min(least, late);
    }
    if (now - improved < CATCH_UP && now - held[0].point.arrived < SPARSE) return false;
    if (++this.misfits >= MISFITS) {
      this.period = Number.NaN;
      return true;
    }
    // A short pause may as well be a delay that is slow to clear.
    if (least < SPARSE) this.spread.add(now, Math.min(least, CATCH_UP));
    this.movedAt = improved;
    this.last += least;
    for (const { point, steps } of held.splice(0)) this.emit(point, this.last + steps * period);
    return true;
  }

  /** Releases the samples up to one that is on time. That one corrects phase and period, by recursive least squares. */
  private accept(index: number, late: number, usual: number): boolean {
    const entries = this.held.splice(0, index + 1);
    const { point, steps } = entries[index];
    for (const entry of entries.slice(0, index)) this.emit(entry.point, this.last + entry.steps * this.period);
    const k = Math.min(++this.count, Math.max(8, MEMORY / this.period));
    const most = MOST_CORRECTION * steps * this.period;
    this.emit(point, this.last + steps * this.period + clamp((late * 2 * (2 * k - 1)) / (k * (k + 1)), -most, most));
    this.period = Math.max(SHORTEST_PERIOD, this.period + clamp((6 * late) / (k * (k + 1)), -most, most) / steps);
    this.spread.add(point.arrived, Math.abs(late));
    this.misfits = late < -Math.min(usual, SPARSE / 2) ? this.misfits + 1 : 0;
    if (this.misfits > 0) this.movedAt = point.arrived;
    if (this.misfits >= MISFITS) this.period = Number.NaN;
    return true;
  }

  private emit(point: Point, t: number, untimed = false): void {
    point.restarted ||= untimed || t <= this.last;
    point.t = this.last = Math.max(t, this.last + SHORTEST_PERIOD / 2);
    this.release(point);
  }
}
