// Lossless predictive coding of one series of doubles. docs/session-format.md specifies it.
// A general compressor gains little on doubles, whose low bytes look random. But motion is smooth, so each value is
// predicted from those before it, and only the error of that prediction is stored. Only exactly rounded operations
// are used, so that every platform makes the same prediction.
import type { ByteReader, ByteWriter } from './bytes.ts';

/** Polynomials up to degree 5 are tried. Above that, the rounding of the values outweighs what a further term gains. */
const PREDICTORS = 6;
/** Judging the predictors costs more than all the rest, so it is done at every fifth value, by about the last four such errors. */
const JUDGED_EVERY = 5;
const SCORE_WEIGHT = 1 / 4;

/** A code of 0 is followed by one of these, or by a number of decimals. */
const ESCAPE = 0;
const TAG = { notANumber: 253, binary: 254, literal: 255 };

const POWERS_OF_TEN = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12];
/** A decimal with more digits than this is no shorter than its double. */
const LARGEST_DECIMAL = 2 ** 48;
/** The code of a larger error would not be an exact integer. */
const LARGEST_ERROR = 2 ** 51;
/** Values between two searches for a shorter form. A search costs as much as coding a dozen values. */
const SEARCH_EVERY = 128;

const WORD = 2 ** 32;
const bits = new DataView(new ArrayBuffer(16));

/** How many doubles lie from `from` to `to`, away from zero. It is huge if their signs differ. */
function ulpsBetween(from: number, to: number): number {
  bits.setFloat64(0, from, true);
  bits.setFloat64(8, to, true);
  const high = bits.getUint32(12, true) - bits.getUint32(4, true);
  return high * WORD + (bits.getUint32(8, true) - bits.getUint32(0, true));
}

function addUlps(value: number, ulps: number): number {
  bits.setFloat64(0, value);
  const low = bits.getUint32(4) + ulps;
  const carry = Math.floor(low / WORD);
  bits.setUint32(4, low - carry * WORD);
  bits.setUint32(0, bits.getUint32(0) + carry);
  return bits.getFloat64(0);
}

/** The bits of a positive single rise with its logarithm. Math.log would not be the same on every platform. */
function roughLog(size: number): number {
  bits.setFloat32(0, Number.isNaN(size) ? Infinity : size, true);
  return bits.getInt32(0, true);
}

/** Extrapolates with the polynomial whose errors have lately been the smallest. */
class Predictor {
  next = 0;
  /** The last value, and its backward differences. */
  private readonly differences = new Float64Array(PREDICTORS);
  private readonly scores = new Float64Array(PREDICTORS);
  private degree = 0;
  private count = 0;

  /** Errors below `resolution` all cost the same. */
  update(value: number, resolution: number): void {
    const { differences } = this;
    if (this.count++ % JUDGED_EVERY === 0) this.judge(value, resolution);
    let difference = value;
    let sum = 0;
    for (let degree = 0; degree < PREDICTORS; degree++) {
      const before = differences[degree];
      differences[degree] = difference;
      if (degree <= this.degree) sum += difference;
      difference -= before;
    }
    this.next = Number.isFinite(sum) ? sum : value;
  }

  private judge(value: number, resolution: number): void {
    const { differences, scores } = this;
    let error = value;
    this.degree = 0;
    for (let degree = 0; degree < PREDICTORS; degree++) {
      // The next difference is also the error that the polynomial of this degree has just made.
      error -= differences[degree];
      scores[degree] += (roughLog(Math.abs(error) + resolution) - scores[degree]) * SCORE_WEIGHT;
      if (scores[degree] < scores[this.degree]) this.degree = degree;
    }
  }
}

/**
 * One column, for either writing or reading. A value that came as a decimal number of `unit`s, as it does in JSON or
 * CSV, is coded as a whole number of its last digit. Any other is coded by its bits.
 */
export class ColumnCodec {
  private readonly predictor = new Predictor();
  private unit: number;
  /** The number of decimals, or TAG.binary. */
  private form = TAG.binary;
  private count = 0;

  /** A reader takes the unit from the data. */
  constructor(unit = 1) {
    this.unit = unit;
  }

  write(out: ByteWriter, value: number): void {
    if (this.count === 0) out.double(this.unit);
    const searchDue = this.count++ % SEARCH_EVERY === 0;
    if (!Number.isFinite(value)) {
      this.writeUncoded(out, value);
      return;
    }
    if (searchDue || !this.fits(value, this.form)) this.chooseForm(out, value);
    const { next } = this.predictor;
    const error = this.form === TAG.binary ? ulpsBetween(next, value) : this.digitsOf(value) - this.digitsOf(next);
    if (Math.abs(error) < LARGEST_ERROR) out.varint(error > 0 ? 2 * error : 1 - 2 * error);
    else this.writeUncoded(out, value);
    this.learn(value);
  }

  read(data: ByteReader): number {
    if (this.count++ === 0) this.unit = data.double();
    let code = data.varint();
    for (; code === ESCAPE; code = data.varint()) {
      const tag = data.byte();
      if (tag === TAG.notANumber) return Number.NaN;
      if (tag === TAG.literal) return this.learn(data.double());
      if (tag !== TAG.binary && tag >= POWERS_OF_TEN.length) throw new RangeError('a column has an unknown tag');
      this.form = tag;
    }
    const error = code % 2 === 0 ? code / 2 : (1 - code) / 2;
    const { next } = this.predictor;
    return this.learn(this.form === TAG.binary ? addUlps(next, error) : this.valueWith(this.digitsOf(next) + error));
  }

  private writeUncoded(out: ByteWriter, value: number): void {
    out.byte(ESCAPE);
    out.byte(Number.isNaN(value) ? TAG.notANumber : TAG.literal);
    if (!Number.isNaN(value)) out.double(value);
  }

  private chooseForm(out: ByteWriter, value: number): void {
    const decimals = POWERS_OF_TEN.findIndex((_, form) => this.fits(value, form));
    const form = decimals < 0 ? TAG.binary : decimals;
    if (form === this.form) return;
    this.form = form;
    out.byte(ESCAPE);
    out.byte(form);
  }

  private fits(value: number, form: number): boolean {
    if (form === TAG.binary) return true;
    const digits = this.digitsOf(value, form);
    return Math.abs(digits) < LARGEST_DECIMAL && Object.is(this.valueWith(digits, form), value);
  }

  /** Adding 0 turns -0 into 0, which is all that a reader can get back. */
  private digitsOf(value: number, form = this.form): number {
    return Math.round((value / this.unit) * POWERS_OF_TEN[form]) + 0;
  }

  private valueWith(digits: number, form = this.form): number {
    return (digits / POWERS_OF_TEN[form]) * this.unit;
  }

  private learn(value: number): number {
    const resolution = this.form === TAG.binary ? Math.abs(value) * Number.EPSILON : this.valueWith(1);
    if (Number.isFinite(value)) this.predictor.update(value, resolution);
    return value;
  }
}
