// Small statistics of the recent past, in constant memory.

/** The largest recent value. A peak halves every `halfLife` seconds. */
export class DecayingPeak {
  value = 0;
  private at = -Infinity;

  constructor(private readonly halfLife: number) {}

  add(t: number, value: number): void {
    this.value = Math.max(value, this.value * 2 ** (Math.min(0, this.at - t) / this.halfLife));
    this.at = t;
  }
}

/** The least value of the last `span` seconds, or of up to twice that. */
export class MovingMinimum {
  private older = Infinity;
  private newer = Infinity;
  private since = -Infinity;

  constructor(private readonly span: number) {}

  get value(): number {
    return Math.min(this.older, this.newer);
  }

  add(t: number, value: number): void {
    if (t - this.since > this.span) [this.older, this.newer, this.since] = [this.newer, Infinity, t];
    this.newer = Math.min(this.newer, value);
  }

  reset(value: number): void {
    this.older = this.newer = value;
  }
}

const MEDIAN_OF = 9;

/** The median of the last nine values, which ignores four outliers and follows a real change after five. */
export class MovingMedian {
  /** NaN before the first value. */
  value = Number.NaN;
  /** The values in the order in which they came, as a ring; and in rising order. */
  private readonly ring = new Float64Array(MEDIAN_OF);
  private readonly sorted = new Float64Array(MEDIAN_OF);
  private count = 0;

  add(value: number): void {
    const { ring, sorted } = this;
    const slot = this.count++ % MEDIAN_OF;
    const last = Math.min(this.count, MEDIAN_OF) - 1;
    // The new value takes the place of the oldest, and moves from there to where it belongs.
    let at = this.count > MEDIAN_OF ? 0 : last;
    while (at < last && sorted[at] !== ring[slot]) at++;
    for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
    for (; at < last && sorted[at + 1] < value; at++) sorted[at] = sorted[at + 1];
    sorted[at] = ring[slot] = value;
    if (value !== this.value) this.value = sorted[last >> 1];
  }
}
