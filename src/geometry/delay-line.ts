/** The last few rows of evenly spaced values. */
export class DelayLine {
  private readonly rows: Float64Array[];
  private newest = -1;

  /** It can look `depth` rows back. */
  constructor(width: number, depth: number) {
    this.rows = Array.from({ length: Math.ceil(depth) + 2 }, () => new Float64Array(width));
  }

  /** The first row after a `clear` also stands for all before it. */
  push(values: Float64Array): void {
    if (this.newest < 0) for (const row of this.rows) row.set(values);
    this.newest = (this.newest + 1) % this.rows.length;
    this.rows[this.newest].set(values);
  }

  clear(): void {
    this.newest = -1;
  }

  /** The values `back` rows ago, interpolated where that is not whole. */
  read(back: number, out: Float64Array): Float64Array {
    const { rows } = this;
    const whole = Math.floor(back);
    const later = rows[(this.newest - whole + rows.length) % rows.length];
    const earlier = rows[(this.newest - whole - 1 + rows.length) % rows.length];
    for (let i = 0; i < out.length; i++) out[i] = later[i] + (back - whole) * (earlier[i] - later[i]);
    return out;
  }
}
