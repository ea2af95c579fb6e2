import { clamp } from '../geometry/vector.ts';

/** Seconds between the points of the twin's path. Feedback that comes faster is averaged over as long. */
export const GRID = 0.01;
/** Points kept of each: about ten seconds, which holds a reversal of most programs. */
const DEPTH = 1024;
export const HISTORY_SPAN = DEPTH * GRID;

/** The recent past of one drive, oldest first, in SI units. */
export class Trace {
  count = 0;
  readonly t = new Float64Array(DEPTH);
  /** The machine's position less the twin's. */
  readonly residual = new Float64Array(DEPTH);
  /** The twin's position and velocity. */
  readonly expected = new Float64Array(DEPTH);
  readonly velocity = new Float64Array(DEPTH);
  /** NaN without effort feedback. */
  readonly effort = new Float64Array(DEPTH);
  readonly twinEffort = new Float64Array(DEPTH);
  /** The twin's position at every GRID from `pathStart`, however seldom feedback comes. */
  readonly path = new Float64Array(DEPTH);
  pathCount = 0;
  pathStart = 0;

  /** The value at time `t` of anything that is laid out like `path`. It stands still before the start. */
  at(values: Float64Array, t: number): number {
    const place = Math.max(0, (t - this.pathStart) / GRID);
    const k = clamp(Math.floor(place), 0, this.pathCount - 2);
    return values[k] + (place - k) * (values[k + 1] - values[k]);
  }

  /** The first sample at or after time `t`, or `count` if there is none. */
  indexOf(t: number): number {
    let k = this.count;
    while (k > 0 && this.t[k - 1] >= t) k--;
    return k;
  }
}

/** What the machine and the twin did lately, in fixed memory. */
export class History {
  private readonly drives: number;
  /** A row is a time, then each drive's residual, effort and twin's effort. */
  private readonly width: number;
  private readonly rows: Float64Array;
  private readonly sums: Float64Array;
  private readonly path: Float64Array;
  private readonly copy = new Trace();
  private summed = 0;
  private sumStart = 0;
  private rowCount = 0;
  private pathCount = 0;
  private pathOrigin = 0;

  constructor(drives: number) {
    this.drives = drives;
    this.width = 1 + 3 * drives;
    this.rows = new Float64Array(DEPTH * this.width);
    this.sums = new Float64Array(this.width);
    this.path = new Float64Array(DEPTH * drives);
  }

  clear(): void {
    this.summed = this.rowCount = this.pathCount = 0;
  }

  /** Takes the twin's drives at each of its steps. */
  seeTwin(t: number, drives: Float64Array): void {
    if (this.pathCount === 0) this.pathOrigin = t;
    if (t > this.pathOrigin + this.pathCount * GRID - 1e-6)
      this.path.set(drives, (this.pathCount++ % DEPTH) * this.drives);
  }

  seeMachine(t: number, residual: Float64Array, effort: Float64Array | undefined, twinEffort: Float64Array): void {
    const { sums, drives } = this;
    if (this.summed > 0 && t - this.sumStart > GRID - 1e-6) this.closeRow();
    if (this.summed++ === 0) {
      sums.fill(0);
      this.sumStart = t;
    }
    sums[0] += t;
    for (let i = 0; i < drives; i++) {
      sums[1 + 3 * i] += residual[i];
      sums[2 + 3 * i] += effort ? effort[i] : Number.NaN;
      sums[3 + 3 * i] += twinEffort[i];
    }
  }

  /** The standard deviation of a drive's residual since a time. */
  unrest(drive: number, since: number): number {
    let [count, sum, squares] = [0, 0, 0];
    for (let row = this.rowCount - 1; row >= Math.max(0, this.rowCount - DEPTH); row--, count++) {
      const at = (row % DEPTH) * this.width;
      if (this.rows[at] < since) break;
      sum += this.rows[at + 1 + 3 * drive];
      squares += this.rows[at + 1 + 3 * drive] ** 2;
    }
    return count > 0 ? Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2)) : 0;
  }

  /** The object is reused. */
  trace(drive: number): Trace {
    const { copy, rows, width } = this;
    const dropped = Math.max(0, this.pathCount - DEPTH);
    copy.pathCount = this.pathCount - dropped;
    copy.pathStart = this.pathOrigin + dropped * GRID;
    for (let k = 0; k < copy.pathCount; k++) copy.path[k] = this.path[((dropped + k) % DEPTH) * this.drives + drive];
    copy.count = 0;
    for (let row = Math.max(0, this.rowCount - DEPTH); row < this.rowCount && copy.pathCount > 1; row++) {
      const at = (row % DEPTH) * width;
      const t = rows[at];
      if (t < copy.pathStart) continue;
      const k = copy.count++;
      copy.t[k] = t;
      copy.residual[k] = rows[at + 1 + 3 * drive];
      copy.effort[k] = rows[at + 2 + 3 * drive];
      copy.twinEffort[k] = rows[at + 3 + 3 * drive];
      copy.expected[k] = copy.at(copy.path, t);
      copy.velocity[k] = (copy.expected[k] - copy.at(copy.path, t - GRID)) / GRID;
    }
    return copy;
  }

  private closeRow(): void {
    const at = (this.rowCount++ % DEPTH) * this.width;
    for (let j = 0; j < this.width; j++) this.rows[at + j] = this.sums[j] / this.summed;
    this.summed = 0;
  }
}
