import { clamp } from '../../geometry/vector.ts';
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

/** Gives samples without stamps the even times at which they were probably sent, whatever the network made of them. */
export class Pacer {
  /** Seconds by which those times may be wrong. */
  readonly spread = new Peak(2);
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

  /** Fits a line to the first arrivals. Like `follow`, it returns false if it needs more of them. */
  private learn(now: number): boolean {
    const { held } = this;
    const first = held[0].point.arrived;
    if (now - first < WARM_UP) return false;
    if (held.length < 3 || held[held.length - 1].point.arrived - first < WARM_UP / 3) {
      this.emit(held[0].point, Math.max(first, this.last + SHORTEST_PERIOD));
      held.shift();
      return true;
    }
    let index = 0;
    const x = held.map(({ steps }, i) => (index += i > 0 ? steps : 0));
    const y = held.map(({ point }) => point.arrived - first);
    const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
    const [midX, midY] = [mean(x), mean(y)];
    const slope = mean(x.map((at, i) => (at - midX) * (y[i] - midY))) / mean(x.map((at) => (at - midX) ** 2));
    this.period = Math.max(slope, SHORTEST_PERIOD);
    this.count = held.length;
    this.misfits = 0;
    const start = Math.max(first + midY - midX * this.period, this.last + SHORTEST_PERIOD);
    for (const [i, { point }] of held.splice(0).entries()) {
      this.spread.add(point.arrived, Math.abs(point.arrived - start - x[i] * this.period));
      this.emit(point, start + x[i] * this.period);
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
    if (this.misfits >= MISFITS) this.period = Number.NaN;
    return true;
  }

  private emit(point: Point, t: number): void {
    point.t = this.last = t;
    this.release(point);
  }
}
