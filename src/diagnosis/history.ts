import { clamp } from '../geometry/vector.ts';
import type { Comparison } from '../records/comparison.ts';

/** Seconds between the samples that are kept, at least. It is just under 10 ms, so that jitter loses none at 100 Hz. */
const SPACING = 0.008;
/** Samples that are kept: about ten seconds at 100 Hz, which holds a reversal of most programs. */
const DEPTH = 1024;
/** Seconds that each point of the trend sums up. As many points are kept, which is just over half an hour. */
const TREND_SPAN = 2;

/** The last DEPTH rows of a table. */
class RowBuffer {
  private readonly width: number;
  private readonly values: Float64Array;
  private added = 0;

  constructor(width: number) {
    this.width = width;
    this.values = new Float64Array(width * DEPTH);
  }

  add(row: readonly number[]): void {
    this.values.set(row, (this.added++ % DEPTH) * this.width);
  }

  /** Oldest first. */
  column(index: number): Float64Array {
    const column = new Float64Array(Math.min(this.added, DEPTH));
    const first = this.added - column.length;
    for (let k = 0; k < column.length; k++) column[k] = this.values[((first + k) % DEPTH) * this.width + index];
    return column;
  }
}

/** The recent samples of one drive, oldest first, in SI units. */
export class Trace {
  readonly t: Float64Array;
  readonly reading: Float64Array;
  /** The twin's position and velocity. */
  readonly expected: Float64Array;
  readonly velocity: Float64Array;
  /** The reading less the twin's position. */
  readonly residual: Float64Array;
  /** NaN without effort feedback. */
  readonly effort: Float64Array;
  readonly twinEffort: Float64Array;
  private found = 0;

  constructor(rows: RowBuffer) {
    const [t, reading, expected, effort, twinEffort] = [0, 1, 2, 3, 4].map((index) => rows.column(index));
    this.t = t;
    this.reading = reading;
    this.expected = expected;
    this.effort = effort;
    this.twinEffort = twinEffort;
    this.residual = reading.map((value, k) => value - expected[k]);
    this.velocity = t.map((_, k) => {
      const [before, after] = [Math.max(0, k - 1), Math.min(t.length - 1, k + 1)];
      return (expected[after] - expected[before]) / (t[after] - t[before]) || 0;
    });
  }

  /** The first sample at or after time `t`, or the number of samples if there is none. */
  indexOf(t: number): number {
    // Most searches are for the sample after the last one that was found.
    const next = this.found + 1;
    if (this.t[next - 1] < t && t <= this.t[next]) return ++this.found;
    let low = 0;
    let high = this.t.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.t[middle] < t) low = middle + 1;
      else high = middle;
    }
    this.found = low;
    return low;
  }

  /** The twin's position at any time, by cubic Hermite interpolation. It stands still outside the trace. */
  expectedAt(time: number): number {
    const { t, expected, velocity } = this;
    const k = clamp(this.indexOf(time) - 1, 0, t.length - 2);
    const span = t[k + 1] - t[k];
    const u = clamp((time - t[k]) / span, 0, 1);
    const rise = expected[k + 1] - expected[k];
    const bend = (1 - u) * (span * velocity[k] - rise) - u * (span * velocity[k + 1] - rise);
    return expected[k] + u * rise + u * (1 - u) * bend;
  }
}

/** Means of a drive's residual over a few seconds each, oldest first. */
export interface Trend {
  t: Float64Array;
  residual: Float64Array;
}

/** What one drive and its twin did lately, in fixed memory. */
export class History {
  private readonly drive: number;
  private readonly samples = new RowBuffer(5);
  private readonly means = new RowBuffer(2);
  private readonly sums = { count: 0, t: 0, residual: 0, since: -Infinity };
  private lastKept = -Infinity;
  /** A sample that may be a glitch. */
  private suspect?: number[];

  constructor(drive: number) {
    this.drive = drive;
  }

  /** A suspect sample is held back. It is kept only if `confirm` is called before the next is added. */
  add({ t, reading, expected, effort, twinEffort }: Comparison, suspect: boolean): void {
    const { drive } = this;
    this.suspect = undefined;
    if (t - this.lastKept < SPACING) return;
    const row = [t, reading[drive], expected[drive], effort?.[drive] ?? Number.NaN, twinEffort[drive]];
    if (suspect) this.suspect = row;
    else this.keep(row);
  }

  confirm(): void {
    if (this.suspect) this.keep(this.suspect);
  }

  trace(): Trace {
    return new Trace(this.samples);
  }

  trend(): Trend {
    return { t: this.means.column(0), residual: this.means.column(1) };
  }

  private keep(row: number[]): void {
    const { sums } = this;
    const [t, reading, expected] = row;
    this.samples.add(row);
    this.lastKept = t;
    if (t - sums.since >= TREND_SPAN) {
      if (sums.count > 0) this.means.add([sums.t / sums.count, sums.residual / sums.count]);
      Object.assign(sums, { count: 0, t: 0, residual: 0, since: t });
    }
    sums.count++;
    sums.t += t;
    sums.residual += reading - expected;
  }
}
