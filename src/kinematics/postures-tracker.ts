// The six distance constraints as polynomials over the complex numbers, and a tracker for their roots.
//
// A pose is a point (e, g) of projective 7-space (Study's coordinates): e is the rotation as a quaternion of any
// length, and g = t e for the position t. Then e · g = 0, and a leg from b to the platform point p, of length L, says
//     w · w = L² e · e,   with   w = g + e p - b e = g + M e.
// Every array holds the real parts first, and then the imaginary parts.
import { solve } from '../geometry/linear.ts';
import type { Vec3 } from '../geometry/vector.ts';

/** Eight complex numbers: e, then g, each with its scalar first. */
export type Root = Float64Array;
/** For each leg, the 4 x 4 matrix M and L². */
export type System = Float64Array;

const PER_LEG = 17;
const IMAGINARY = 6 * PER_LEG;

export interface Link {
  base: Vec3;
  top: Vec3;
  lengthSquared: number;
}

/** The system of six links, given by their real and, if they have any, imaginary parts. */
export function systemOf(real: readonly Link[], imaginary: readonly Link[] = []): System {
  const system = new Float64Array(2 * IMAGINARY);
  [...real, ...imaginary].forEach(({ base, top, lengthSquared }, i) => {
    const [dx, dy, dz] = top.map((p, k) => p - base[k]);
    const [sx, sy, sz] = top.map((p, k) => p + base[k]);
    system.set([0, -dx, -dy, -dz, dx, 0, sz, -sy, dy, -sz, 0, sx, dz, sy, -sx, 0, lengthSquared], i * PER_LEG);
  });
  return system;
}

const here = new Float64Array(2 * IMAGINARY);
const slope = new Float64Array(2 * IMAGINARY);
/** The complex 8 x 8 Jacobian as a real 16 x 16 one. */
const matrix = new Float64Array(256);
const w = new Float64Array(8);
const change = new Float64Array(8);

function setEntry(row: number, column: number, re: number, im: number): void {
  matrix[16 * row + column] = matrix[16 * (row + 8) + column + 8] = re;
  matrix[16 * (row + 8) + column] = im;
  matrix[16 * row + column + 8] = -im;
}

/** out = M e, for the leg whose entries start at `at`. */
function timesRotor(system: System, at: number, x: Root, out: Float64Array): void {
  for (let i = 0; i < 4; i++) {
    let re = 0;
    let im = 0;
    for (let j = 0, m = at + 4 * i; j < 4; j++, m++) {
      re += system[m] * x[j] - system[m + IMAGINARY] * x[j + 8];
      im += system[m] * x[j + 8] + system[m + IMAGINARY] * x[j];
    }
    out[i] = re;
    out[i + 4] = im;
  }
}

/** Fills one leg's row of `matrix` and of `out`: half its equation's value or, for a `tangent`, its rate along `slope`. */
function legRow(leg: number, x: Root, tangent: boolean, out: Float64Array): void {
  const at = leg * PER_LEG;
  timesRotor(here, at, x, w);
  for (let i = 0; i < 4; i++) {
    w[i] += x[i + 4];
    w[i + 4] += x[i + 12];
  }
  if (tangent) timesRotor(slope, at, x, change);
  const other = tangent ? change : w;
  const weight = tangent ? 1 : 0.5;
  const squareRe = (tangent ? slope : here)[at + 16] / 2;
  const squareIm = (tangent ? slope : here)[at + 16 + IMAGINARY] / 2;
  out[leg] = out[leg + 8] = 0;
  for (let j = 0; j < 4; j++) {
    let re = here[at + 16 + IMAGINARY] * x[j + 8] - here[at + 16] * x[j];
    let im = -here[at + 16 + IMAGINARY] * x[j] - here[at + 16] * x[j + 8];
    for (let i = 0, m = at + j; i < 4; i++, m += 4) {
      re += here[m] * w[i] - here[m + IMAGINARY] * w[i + 4];
      im += here[m] * w[i + 4] + here[m + IMAGINARY] * w[i];
    }
    setEntry(leg, j, re, im);
    setEntry(leg, j + 4, w[j], w[j + 4]);
    const eRe = x[j] * x[j] - x[j + 8] * x[j + 8];
    const eIm = 2 * x[j] * x[j + 8];
    out[leg] += weight * (w[j] * other[j] - w[j + 4] * other[j + 4]) - squareRe * eRe + squareIm * eIm;
    out[leg + 8] += weight * (w[j] * other[j + 4] + w[j + 4] * other[j]) - squareRe * eIm - squareIm * eRe;
  }
}

/** Writes what Newton's method takes off `x` or, for a `tangent`, what `x` gains as `left` falls. */
function direction(target: System, left: number, x: Root, tangent: boolean, out: Float64Array): void {
  for (let i = 0; i < here.length; i++) here[i] = target[i] + left * slope[i];
  for (let leg = 0; leg < 6; leg++) legRow(leg, x, tangent, out);
  out[6] = out[7] = out[14] = out[15] = 0;
  for (let j = 0; j < 8; j++) {
    setEntry(6, j, x[j ^ 4], x[(j ^ 4) + 8]);
    // The last row fixes the scale: every step is at right angles to x.
    setEntry(7, j, x[j], -x[j + 8]);
    if (tangent) continue;
    out[6] += (x[j] * x[j ^ 4] - x[j + 8] * x[(j ^ 4) + 8]) / 2;
    out[14] += x[j] * x[(j ^ 4) + 8];
  }
  if (solve(matrix, out, 16) === 0) out.fill(Number.NaN);
}

const sizeOf = (x: Float64Array): number => Math.sqrt(x.reduce((sum, value) => sum + value * value, 0));

const rate = new Float64Array(16);
const stage = new Float64Array(16);
/** The classical Runge-Kutta method: where each stage is taken, and its weight. */
const STAGES = [0, 0.5, 0.5, 1];
const WEIGHTS = [1 / 6, 1 / 3, 1 / 3, 1 / 6];

/** Roots have length 1. A prediction must be this good, so that it is not taken for a neighbouring path. */
const PREDICTION_ERROR = 3e-4;
/** Newton's second step must be this much shorter than its first, unless it is down to rounding. */
const CONTRACTION = 0.03;
const ROUNDING = 1e-10;

/** One stride from `x` into `next`. Returns the error of the prediction, or Infinity if it cannot be trusted. */
function stride(target: System, left: number, length: number, x: Root, next: Root): number {
  next.set(x);
  rate.fill(0);
  for (let k = 0; k < 4; k++) {
    for (let i = 0; i < 16; i++) stage[i] = x[i] + STAGES[k] * length * rate[i];
    direction(target, left - STAGES[k] * length, stage, true, rate);
    for (let i = 0; i < 16; i++) next[i] += WEIGHTS[k] * length * rate[i];
  }
  const correct = (): number => {
    direction(target, left - length, next, false, rate);
    for (let i = 0; i < 16; i++) next[i] -= rate[i];
    return sizeOf(rate);
  };
  const error = correct();
  return error < PREDICTION_ERROR && correct() < Math.max(CONTRACTION * error, ROUNDING) ? error : Infinity;
}

/** A path into a multiple root never arrives. It is left when its strides are this short, or this many. */
const SHORTEST_STRIDE = 1e-14;
const MOST_STRIDES = 600;

/** Follows a root of `start` as that turns into `target`. `left` is the share of the way that could not be gone. */
export function trackRoot(start: System, target: System, root: Root): { root: Root; left: number } {
  for (let i = 0; i < slope.length; i++) slope[i] = start[i] - target[i];
  const x = root.map((value) => value / sizeOf(root));
  const next = new Float64Array(16);
  let left = 1;
  for (let count = 0, length = 0.05; left > 0 && length > SHORTEST_STRIDE && count < MOST_STRIDES; count++) {
    length = Math.min(length, left);
    const error = stride(target, left, length, x, next);
    if (error === Infinity) {
      length /= 2;
      continue;
    }
    const size = sizeOf(next);
    for (let i = 0; i < 16; i++) x[i] = next[i] / size;
    left -= length;
    // The error goes with the fifth power of the stride.
    length *= Math.min(2, 0.75 * (PREDICTION_ERROR / error) ** 0.2);
  }
  return { root: x, left };
}

/** Two roots are one if the angle between them is below this. Tracking leaves them a hundred times more exact. */
const SAME_ROOT = 1e-6;

/** For roots of length 1, which are the same point if they differ by a complex factor. */
export function isSameRoot(a: Root, b: Root): boolean {
  let re = 0;
  let im = 0;
  for (let i = 0; i < 8; i++) {
    re += a[i] * b[i] + a[i + 8] * b[i + 8];
    im += a[i] * b[i + 8] - a[i + 8] * b[i];
  }
  return 1 - re * re - im * im < SAME_ROOT ** 2;
}
