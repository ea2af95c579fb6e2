/** The last few rows of evenly spaced values. */
export class DelayLine {
  /** A ring of rows. */
  private readonly values: Float64Array;
  private readonly width: number;
  private readonly rows: number;
  private newest = -1;

  /** It can look `depth` rows back. */
  constructor(width: number, depth: number) {
    this.width = width;
    this.rows = Math.ceil(depth) + 2;
    this.values = new Float64Array(width * this.rows);
  }

  /** The first row after a `clear` also stands for all before it. */
  push(row: Float64Array): void {
    const { values, width, rows } = this;
    if (this.newest < 0) for (let k = 0; k < rows; k++) values.set(row, k * width);
    this.newest = (this.newest + 1) % rows;
    for (let i = 0, at = this.newest * width; i < width; i++) values[at + i] = row[i];
  }

  clear(): void {
    this.newest = -1;
  }

  /** The values `back` rows ago, interpolated where that is not whole. */
  read(back: number, out: Float64Array): Float64Array {
    const { values, width, rows } = this;
    const whole = Math.floor(back);
    const later = ((this.newest - whole + rows) % rows) * width;
    const earlier = ((this.newest - whole - 1 + rows) % rows) * width;
    for (let i = 0; i < out.length; i++)
      out[i] = values[later + i] + (back - whole) * (values[earlier + i] - values[later + i]);
    return out;
  }
}
