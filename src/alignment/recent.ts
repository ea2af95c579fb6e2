// Small statistics of the recent past, in constant memory.

/** The largest value lately: a peak halves every `halfLife` seconds. */
export class Peak {
  value = 0;
  private readonly halfLife: number;
  private at = -Infinity;

  constructor(halfLife: number) {
    this.halfLife = halfLife;
  }

  add(t: number, value: number): void {
    this.value = Math.max(value, this.value * 2 ** (Math.min(0, this.at - t) / this.halfLife));
    this.at = t;
  }
}

/** The least value of the last `span` seconds, or of up to twice that. */
export class Floor {
  private readonly span: number;
  private older = Infinity;
  private newer = Infinity;
  private since = -Infinity;

  constructor(span: number) {
    this.span = span;
  }

  get value(): number {
    return Math.min(this.older, this.newer);
  }

  add(t: number, value: number): void {
    if (t - this.since > this.span) {
      this.older = this.newer;
      this.newer = Infinity;
      this.since = t;
    }
    this.newer = Math.min(this.newer, value);
  }

  reset(value: number): void {
    this.older = this.newer = value;
  }
}

const MEDIAN_OF = 9;

/** The median of the last few values, or the lower of the middle two. NaN before the first. */
export class Median {
  value = Number.NaN;
  private readonly values: number[] = [];

  add(value: number): void {
    const { values } = this;
    if (values.push(value) > MEDIAN_OF) values.shift();
    if (value !== this.value) this.value = [...values].sort((a, b) => a - b)[(values.length - 1) >> 1];
  }
}
