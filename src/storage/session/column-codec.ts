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
/** The code of an error of 0. */
const AS_PREDICTED = 1;

const POWERS_OF_TEN = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12];
/** In place of a power of ten, for a column that is coded by its bits. */
const BINARY = 0;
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

const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** The bits of a positive single rise with its logarithm. Math.log would not be the same on every platform. */
function roughLog(size: number): number {
  single[0] = Number.isNaN(size) ? Infinity : size;
  return singleBits[0];
}

/** Extrapolates with the polynomial whose errors have lately been the smallest. */
class Predictor {
  next = 0;
  /** Errors below this all cost the same. 0 stands for the last bit of each value. */
  resolution = 0;
  /** True if the value has been the same for so long that once more would change nothing but the count. */
  isSettled = false;
  private latest = 0;
  /** The last value, and its backward differences. */
  private readonly differences = new Float64Array(PREDICTORS + 1);
  private readonly scores = new Float64Array(PREDICTORS);
  private degree = 0;
  private untilJudged = 0;

  /** The value must be finite. It is handed on in a field, since V8 would allocate it as an argument of a long method. */
  update(value: number): void {
    this.latest = value;
    this.takeLatest();
  }

  /** Does what `update` would with the same value again, while `isSettled`. */
  repeat(): void {
    if (this.untilJudged-- === 0) this.untilJudged = JUDGED_EVERY - 1;
  }

  /** This runs for every number of a session, and is much faster written out than as a loop. */
  private takeLatest(): void {
    const { differences, latest: value } = this;
    this.isSettled = false;
    const first = value - differences[0];
    const second = first - differences[1];
    const third = second - differences[2];
    const fourth = third - differences[3];
    const fifth = fourth - differences[4];
    differences[6] = fifth - differences[5];
    differences[5] = fifth;
    differences[4] = fourth;
    differences[3] = third;
    differences[2] = second;
    differences[1] = first;
    differences[0] = value;
    if (this.untilJudged-- === 0) this.judge();
    let sum = 0;
    for (let order = 0; order <= this.degree; order++) sum += differences[order];
    this.next = Number.isFinite(sum) ? sum : value;
  }

  /** The error that the polynomial of each degree has just made is the difference of the next order. */
  private judge(): void {
    const { differences, scores } = this;
    const resolution = this.resolution || Math.abs(differences[0]) * Number.EPSILON;
    let best = 0;
    let isSettled = true;
    for (let degree = 0; degree < PREDICTORS; degree++) {
      const before = scores[degree];
      scores[degree] += (roughLog(Math.abs(differences[degree + 1]) + resolution) - before) * SCORE_WEIGHT;
      isSettled &&= scores[degree] === before && differences[degree + 1] === 0;
      if (scores[degree] < scores[best]) best = degree;
    }
    this.degree = best;
    this.isSettled = isSettled;
    this.untilJudged = JUDGED_EVERY - 1;
  }
}

/** A value as a whole number of its last digit. Adding 0 turns -0 into 0, which is all that a reader can get back. */
const digitsOf = (value: number, unit: number, scale: number): number => Math.round((value / unit) * scale) + 0;

const valueWith = (digits: number, unit: number, scale: number): number => (digits / scale) * unit;

function fits(value: number, unit: number, scale: number): boolean {
  const digits = digitsOf(value, unit, scale);
  return Math.abs(digits) < LARGEST_DECIMAL && Object.is(valueWith(digits, unit, scale), value);
}

/**
 * One column, for either writing or reading. A value that came as a decimal number of `unit`s, as it does in JSON or
 * CSV, is coded as a whole number of its last digit. Any other is coded by its bits.
 */
export class ColumnCodec {
  private readonly predictor = new Predictor();
  private unit: number;
  /** Ten to the power of the number of decimals, or BINARY. */
  private scale = BINARY;
  private count = 0;

  /** A reader takes the unit from the data. */
  constructor(unit = 1) {
    this.unit = unit;
  }

  /** Writes the values from index `from` up to `to`. */
  write(out: ByteWriter, values: Float64Array, from = 0, to = values.length): void {
    const { predictor, unit } = this;
    if (this.count === 0 && to > from) out.double(unit);
    for (let i = from; i < to; i++) {
      const value = values[i];
      const searchDue = this.count++ % SEARCH_EVERY === 0;
      if (predictor.isSettled && Object.is(value, predictor.next)) {
        out.byte(AS_PREDICTED);
        predictor.repeat();
        continue;
      }
      if (!Number.isFinite(value)) {
        writeUncoded(out, value);
        continue;
      }
      if (searchDue || (this.scale !== BINARY && !fits(value, unit, this.scale))) this.chooseForm(out, value);
      const { scale } = this;
      const error =
        scale === BINARY
          ? ulpsBetween(predictor.next, value)
          : digitsOf(value, unit, scale) - digitsOf(predictor.next, unit, scale);
      // The sign of an error is random, and arithmetic costs less than a branch that cannot be foreseen.
      if (Math.abs(error) < LARGEST_ERROR) out.varint(2 * Math.abs(error) + Number(error <= 0));
      else writeUncoded(out, value);
      predictor.update(value);
    }
  }

  read(data: ByteReader): number {
    if (this.count++ === 0) this.unit = data.double();
    let code = data.varint();
    for (; code === ESCAPE; code = data.varint()) {
      const tag = data.byte();
      if (tag === TAG.notANumber) return Number.NaN;
      if (tag === TAG.literal) return this.learn(data.double());
      if (tag !== TAG.binary && tag >= POWERS_OF_TEN.length) throw new RangeError('a column has an unknown tag');
      this.setForm(tag);
    }
    const error = code % 2 === 0 ? code / 2 : (1 - code) / 2;
    const { unit, scale } = this;
    const { next } = this.predictor;
    return this.learn(
      scale === BINARY ? addUlps(next, error) : valueWith(digitsOf(next, unit, scale) + error, unit, scale),
    );
  }

  private chooseForm(out: ByteWriter, value: number): void {
    let decimals = 0;
    while (decimals < POWERS_OF_TEN.length && !fits(value, this.unit, POWERS_OF_TEN[decimals])) decimals++;
    const before = this.scale;
    const tag = decimals < POWERS_OF_TEN.length ? decimals : TAG.binary;
    this.setForm(tag);
    if (this.scale === before) return;
    out.byte(ESCAPE);
    out.byte(tag);
  }

  private setForm(tag: number): void {
    this.scale = tag === TAG.binary ? BINARY : POWERS_OF_TEN[tag];
    this.predictor.resolution = tag === TAG.binary ? 0 : valueWith(1, this.unit, this.scale);
  }

  private learn(value: number): number {
    if (Number.isFinite(value)) this.predictor.update(value);
    return value;
  }
}

function writeUncoded(out: ByteWriter, value: number): void {
  out.byte(ESCAPE);
  out.byte(Number.isNaN(value) ? TAG.notANumber : TAG.literal);
  if (!Number.isNaN(value)) out.double(value);
}
