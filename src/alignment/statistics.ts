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

/** The median of the last nine values, which ignores four outliers and follows a real change after five. */
export class MovingMedian {
  /** NaN before the first value. */
  value = Number.NaN;
  private readonly values: number[] = [];

  add(value: number): void {
    const { values } = this;
    if (values.push(value) > 9) values.shift();
    if (value !== this.value) this.value = [...values].sort((a, b) => a - b)[(values.length - 1) >> 1];
  }
}
