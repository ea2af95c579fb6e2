import { clamp } from '../geometry/vector.ts';
import { DecayingPeak } from './statistics.ts';
import { SPARSE, type TimedSample } from './timed-sample.ts';

/** Seconds of arrivals from which the period is first estimated: three periods at 10 Hz. */
const WARM_UP = 0.3;
/** Seconds over which the estimate is averaged: long against network jitter, short against a wandering timer. */
const MEMORY = 2;
/** No interval is stretched or shrunk by more than this share, so that times keep rising. */
const MOST_CORRECTION = 0.2;
/** Seconds. A backlog clears faster than this, so samples that have not caught up by then follow a real pause. */
const CATCH_UP = 0.03;
/** After so many pauses or early samples in a row, the sender has changed its rate. Fewer are a stumbling timer. */
const MOST_OUTLIERS = 4;
/** Seconds. It keeps the times of samples that arrive together apart. */
const SHORTEST_PERIOD = 1e-5;

/**
 * The two ends of that edge of the points' lower hull which passes the height `level`. A network only ever adds
 * delay, so this edge has the sender's period, whatever bursts and backlog lie above it.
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

/** Gives samples without stamps the even times at which they were probably sent, by a line through their arrivals. */
export class ArrivalClock {
  /** Seconds by which those times may be wrong. */
  readonly error = new DecayingPeak(MEMORY);
  /** When the arrivals last left the line. */
  disturbedAt = -Infinity;
  private readonly held: TimedSample[] = [];
  private period = Number.NaN;
  private last = -Infinity;
  private count = 0;
  private outliers = 0;

  constructor(private readonly release: (sample: TimedSample) => void) {}

  /** The arrival of the oldest sample that is held back. */
  get waitingSince(): number {
    return this.held[0]?.arrived ?? Infinity;
  }

  push(sample: TimedSample): void {
    this.held.push(sample);
  }

  drain(now: number): void {
    while (this.held.length > 0 && (Number.isNaN(this.period) ? this.acquire(now) : this.track(now)));
  }

  /** Fits a line under the first arrivals. Like `track`, it returns false if it needs more of them. */
  private acquire(now: number): boolean {
    const { held } = this;
    const first = held[0].arrived;
    const latest = held[held.length - 1].arrived;
    if (now - first < WARM_UP) return false;
    if (held.length < 3 || latest - first < WARM_UP / 3) {
      // A lone sample was sent when it came. Samples that came in one burst cannot be timed.
      held[0].restarted ||= held.length >= 3;
      this.emit(held.shift() as TimedSample, first);
      return true;
    }
    let index = 0;
    const x = held.map(({ lost }) => (index += 1 + lost));
    // Samples that were put back in order did not arrive in it.
    let arrival = first;
    const y = held.map(({ arrived }) => (arrival = Math.max(arrival, arrived)));
    // The newest arrivals may be the start of a burst, whose quickest sample is still to come.
    const [a, b] = lowerEdge(x, y, first + (latest - first) / 3);
    this.period = Math.max((y[b] - y[a]) / (x[b] - x[a]), SHORTEST_PERIOD);
    this.disturbedAt = latest;
    this.count = Math.min(held.length, Math.ceil(WARM_UP / this.period));
    this.outliers = 0;
    for (const [i, sample] of held.splice(0).entries()) {
      const t = y[a] + (x[i] - x[a]) * this.period;
      if (i >= a) this.error.add(sample.arrived, sample.arrived - t);
      this.emit(sample, t);
    }
    return true;
  }

  /** A sample that comes late was either held up, and then those behind it catch up, or it follows a pause. */
  private track(now: number): boolean {
    const { held, period } = this;
    // On time is within the recent jitter and a good half period, or the 3 ms by which any timer may be late.
    const usual = 1.5 * this.error.value + Math.max(0.6 * period, 0.003);
    let [due, least, improvedAt] = [this.last, Infinity, 0];
    for (const [i, { arrived, lost }] of held.entries()) {
      due += (1 + lost) * period;
      const late = arrived - due;
      if (late <= usual) return this.correct(i, late, usual);
      if (late < least - period / 2) improvedAt = arrived;
      least = Math.min(least, late);
    }
    if (now - improvedAt < CATCH_UP && now - held[0].arrived < SPARSE) return false;
    if (++this.outliers >= MOST_OUTLIERS) {
      this.period = Number.NaN;
      return true;
    }
    // A short pause could also be a delay that is slow to clear.
    if (least < SPARSE) this.error.add(now, Math.min(least, CATCH_UP));
    this.disturbedAt = improvedAt;
    this.last += least;
    for (const sample of held.splice(0)) this.emit(sample);
    return true;
  }

  /** Releases the samples up to one that is on time. That one corrects phase and period, by recursive least squares. */
  private correct(index: number, late: number, usual: number): true {
    for (const early of this.held.splice(0, index)) this.emit(early);
    const sample = this.held.shift() as TimedSample;
    const steps = 1 + sample.lost;
    const k = Math.min(++this.count, Math.max(8, MEMORY / this.period));
    const most = MOST_CORRECTION * steps * this.period;
    this.emit(sample, this.last + steps * this.period + clamp((late * 2 * (2 * k - 1)) / (k * (k + 1)), -most, most));
    this.period = Math.max(SHORTEST_PERIOD, this.period + clamp((6 * late) / (k * (k + 1)), -most, most) / steps);
    this.error.add(sample.arrived, Math.abs(late));
    this.outliers = late < -Math.min(usual, SPARSE / 2) ? this.outliers + 1 : 0;
    if (this.outliers > 0) this.disturbedAt = sample.arrived;
    if (this.outliers >= MOST_OUTLIERS) this.period = Number.NaN;
    return true;
  }

  private emit(sample: TimedSample, t = this.last + (1 + sample.lost) * this.period): void {
    sample.restarted ||= t <= this.last;
    sample.t = this.last = Math.max(t, this.last + SHORTEST_PERIOD / 2);
    this.release(sample);
  }
}
