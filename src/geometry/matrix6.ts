// 6 x 6 matrices, row by row. They are used at every step of a run, so the innermost loops are written out.
import { swap } from './linear.ts';

const pivotRows = new Int32Array(6);

/** Inverts a matrix in place, by Gauss and Jordan. Returns the determinant; if that is 0, the result means nothing. */
export function invertInPlace(a: Float64Array): number {
  let determinant = 1;
  for (let k = 0, top = 0; k < 6; k++, top += 6) {
    let pivotRow = top;
    for (let row = top + 6; row < 36; row += 6) if (Math.abs(a[row + k]) > Math.abs(a[pivotRow + k])) pivotRow = row;
    pivotRows[k] = pivotRow / 6;
    if (pivotRow !== top) swap(a, top, pivotRow, 6);
    const pivot = a[top + k];
    if (!(Math.abs(pivot) > 0)) return 0;
    determinant *= pivotRow === top ? pivot : -pivot;
    // The column that is cleared takes the place of the identity's.
    a[top + k] = 1;
    const scale = 1 / pivot;
    const a0 = a[top] * scale;
    const a1 = a[top + 1] * scale;
    const a2 = a[top + 2] * scale;
    const a3 = a[top + 3] * scale;
    const a4 = a[top + 4] * scale;
    const a5 = a[top + 5] * scale;
    for (let row = 0; row < 36; row += 6) {
      if (row === top) continue;
      const factor = a[row + k];
      a[row + k] = 0;
      a[row] -= factor * a0;
      a[row + 1] -= factor * a1;
      a[row + 2] -= factor * a2;
      a[row + 3] -= factor * a3;
      a[row + 4] -= factor * a4;
      a[row + 5] -= factor * a5;
    }
    for (let j = top; j < top + 6; j++) a[j] *= scale;
  }
  for (let k = 4; k >= 0; k--)
    if (pivotRows[k] !== k) for (let row = 0; row < 36; row += 6) swap(a, row + k, row + pivotRows[k], 1);
  return determinant;
}

/** out = a b, where b has 6 rows of `columns` entries. `out` may be `b`. */
export function multiply(a: Float64Array, b: Float64Array, columns: number, out: Float64Array): void {
  for (let j = 0; j < columns; j++) {
    const b0 = b[j];
    const b1 = b[j + columns];
    const b2 = b[j + 2 * columns];
    const b3 = b[j + 3 * columns];
    const b4 = b[j + 4 * columns];
    const b5 = b[j + 5 * columns];
    for (let row = 0, at = j; row < 36; row += 6, at += columns)
      out[at] = a[row] * b0 + a[row + 1] * b1 + a[row + 2] * b2 + a[row + 3] * b3 + a[row + 4] * b4 + a[row + 5] * b5;
  }
}

/** Replaces a vector v by aᵀ v. */
export function multiplyTransposed(a: Float64Array, v: Float64Array): void {
  const v0 = v[0];
  const v1 = v[1];
  const v2 = v[2];
  const v3 = v[3];
  const v4 = v[4];
  const v5 = v[5];
  for (let j = 0; j < 6; j++)
    v[j] = a[j] * v0 + a[j + 6] * v1 + a[j + 12] * v2 + a[j + 18] * v3 + a[j + 24] * v4 + a[j + 30] * v5;
}

/** out = aᵀ a. */
export function gram(a: Float64Array, out: Float64Array): void {
  for (let i = 0; i < 6; i++) {
    const a0 = a[i];
    const a1 = a[i + 6];
    const a2 = a[i + 12];
    const a3 = a[i + 18];
    const a4 = a[i + 24];
    const a5 = a[i + 30];
    for (let j = 0; j <= i; j++) {
      const sum = a[j] * a0 + a[j + 6] * a1 + a[j + 12] * a2 + a[j + 18] * a3 + a[j + 24] * a4 + a[j + 30] * a5;
      out[6 * i + j] = sum;
      out[6 * j + i] = sum;
    }
  }
}

const square = new Float64Array(36);
const diagonal = new Float64Array(6);
const offSquared = new Float64Array(6);
const reflector = new Float64Array(5);
const image = new Float64Array(5);

/** Householder's reduction of `square` to `diagonal` and the squares of the entries beside it. */
function tridiagonalize(): void {
  const s = square;
  const u = reflector;
  const w = image;
  for (let i = 5; i > 0; i--) {
    let sum = 0;
    for (let j = 0; j < 5; j++) {
      u[j] = j < i ? s[6 * i + j] : 0;
      sum += u[j] * u[j];
    }
    diagonal[i] = s[7 * i];
    offSquared[i - 1] = sum;
    if (i === 1 || sum < 1e-40) continue;
    const shift = u[i - 1] < 0 ? -Math.sqrt(sum) : Math.sqrt(sum);
    const weight = 1 / (sum + shift * u[i - 1]);
    u[i - 1] += shift;
    const u0 = u[0];
    const u1 = u[1];
    const u2 = u[2];
    const u3 = u[3];
    const u4 = u[4];
    let overlap = 0;
    for (let j = 0, row = 0; j < i; j++, row += 6) {
      w[j] = weight * (s[row] * u0 + s[row + 1] * u1 + s[row + 2] * u2 + s[row + 3] * u3 + s[row + 4] * u4);
      overlap += w[j] * u[j];
    }
    for (let j = 0; j < i; j++) w[j] -= 0.5 * weight * overlap * u[j];
    // The columns from i on are no longer used, except as factors of the reflector's zeros.
    for (let j = 0, row = 0; j < i; j++, row += 6) {
      const uj = u[j];
      const wj = w[j];
      s[row] -= uj * w[0] + wj * u0;
      s[row + 1] -= uj * w[1] + wj * u1;
      s[row + 2] -= uj * w[2] + wj * u2;
      s[row + 3] -= uj * w[3] + wj * u3;
      s[row + 4] -= uj * w[4] + wj * u4;
    }
  }
  diagonal[0] = s[0];
}

/** A root is found once a step is this share of it. Even a double root is then good to nine digits. */
const LAST_STEP = 1e-9;
const MAX_STEPS = 50;

/**
 * The least eigenvalue of the tridiagonal matrix if `x` is below them all, or the greatest if it is above. Laguerre's
 * method reaches the nearest root of the characteristic polynomial without passing it, as all the roots are real.
 */
function outerEigenvalue(from: number): number {
  let x = from;
  for (let count = 0; count < MAX_STEPS; count++) {
    // The determinants of the leading minors, with their first and second derivatives; and those of the minor before.
    let p = x - diagonal[0];
    let slope = 1;
    let bend = 0;
    let lastP = 1;
    let lastSlope = 0;
    let lastBend = 0;
    for (let i = 1; i < 6; i++) {
      const gap = x - diagonal[i];
      const off = offSquared[i - 1];
      const nextBend = gap * bend + 2 * slope - off * lastBend;
      const nextSlope = gap * slope + p - off * lastSlope;
      const nextP = gap * p - off * lastP;
      lastBend = bend;
      lastSlope = slope;
      lastP = p;
      bend = nextBend;
      slope = nextSlope;
      p = nextP;
    }
    if (!(p > 0)) break;
    const root = Math.sqrt(Math.max(0, 25 * slope * slope - 30 * p * bend));
    const step = (6 * p) / (slope < 0 ? slope - root : slope + root);
    x -= step;
    if (!(Math.abs(step) > LAST_STEP * x)) break;
  }
  return x;
}

/** The smallest singular value over the largest, for a matrix whose entries are of the order of 1. */
export function inverseCondition(a: Float64Array): number {
  gram(a, square);
  tridiagonalize();
  // No eigenvalue is negative, or above the root of the sum of their squares.
  let squares = 0;
  for (let i = 0; i < 6; i++) squares += diagonal[i] * diagonal[i] + 2 * offSquared[i];
  const ratio = outerEigenvalue(0) / outerEigenvalue(Math.sqrt(squares));
  return ratio > 0 ? Math.sqrt(ratio) : 0;
}
