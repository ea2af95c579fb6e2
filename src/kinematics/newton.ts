import { compose, identity, orthonormalize, setQuaternion, type Transform } from '../geometry/transform.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';

/** Steps are measured in platform radii, or radians. A longer first step may land in another assembly mode. */
const LONGEST_STEP = 0.25;
/** Each step must be this much shorter than the last. Then the root that is found is the only one nearby. */
const CONTRACTION = 0.3;
/** Convergence is quadratic, so the error left after a step this short is about its square. */
const LAST_STEP = 1e-7;
const MAX_ITERATIONS = 12;

/** The Newton system: six rows, each with its right-hand side. `rows` has their offsets in the order of the pivots. */
const matrix = new Float64Array(42);
const rows = new Int32Array(6);
const step = new Float64Array(6);
const turn = identity();

/** Moves a pose by a twist (see Jacobian): a turn about the platform's centre, and a shift. */
export function moveByTwist(mechanism: Mechanism, pose: Transform, twist: Float64Array): void {
  const { centre, radius } = mechanism;
  const x = pose[0] + pose[3] * centre[0] + pose[4] * centre[1] + pose[5] * centre[2];
  const y = pose[1] + pose[6] * centre[0] + pose[7] * centre[1] + pose[8] * centre[2];
  const z = pose[2] + pose[9] * centre[0] + pose[10] * centre[1] + pose[11] * centre[2];
  setQuaternion(turn, twist[3], twist[4], twist[5], 2 * radius);
  turn[0] = x + twist[0];
  turn[1] = y + twist[1];
  turn[2] = z + twist[2];
  pose[0] -= x;
  pose[1] -= y;
  pose[2] -= z;
  compose(turn, pose, pose);
}

/** Fills the Newton system for the constraints in their squared form, which needs no square root. */
function linearize(mechanism: Mechanism, anchors: Float64Array, lengths: Float64Array, pose: Transform): void {
  const { platform, centre, radius } = mechanism;
  const cx = pose[3] * centre[0] + pose[4] * centre[1] + pose[5] * centre[2];
  const cy = pose[6] * centre[0] + pose[7] * centre[1] + pose[8] * centre[2];
  const cz = pose[9] * centre[0] + pose[10] * centre[1] + pose[11] * centre[2];
  const perRadius = 1 / radius;
  for (let i = 0; i < 6; i++) {
    const px = platform[3 * i];
    const py = platform[3 * i + 1];
    const pz = platform[3 * i + 2];
    const rx = pose[3] * px + pose[4] * py + pose[5] * pz;
    const ry = pose[6] * px + pose[7] * py + pose[8] * pz;
    const rz = pose[9] * px + pose[10] * py + pose[11] * pz;
    const dx = pose[0] + rx - anchors[3 * i];
    const dy = pose[1] + ry - anchors[3 * i + 1];
    const dz = pose[2] + rz - anchors[3 * i + 2];
    const bx = (rx - cx) * perRadius;
    const by = (ry - cy) * perRadius;
    const bz = (rz - cz) * perRadius;
    matrix[7 * i] = dx;
    matrix[7 * i + 1] = dy;
    matrix[7 * i + 2] = dz;
    matrix[7 * i + 3] = by * dz - bz * dy;
    matrix[7 * i + 4] = bz * dx - bx * dz;
    matrix[7 * i + 5] = bx * dy - by * dx;
    matrix[7 * i + 6] = (lengths[i] * lengths[i] - dx * dx - dy * dy - dz * dz) / 2;
  }
}

/**
 * Solves the Newton system into `step`, and returns its determinant. This is the hottest loop of all, so unlike the
 * general `solve` it holds each pivot's row in locals, and moves no row.
 */
function solveStep(): number {
  let determinant = 1;
  for (let i = 0; i < 6; i++) rows[i] = 7 * i;
  for (let k = 0; k < 6; k++) {
    let best = k;
    let largest = 0;
    for (let i = k; i < 6; i++) {
      const size = Math.abs(matrix[rows[i] + k]);
      if (size > largest) {
        largest = size;
        best = i;
      }
    }
    if (largest === 0) return 0;
    const pivot = rows[best];
    rows[best] = rows[k];
    rows[k] = pivot;
    determinant *= best === k ? matrix[pivot + k] : -matrix[pivot + k];
    const inverse = 1 / matrix[pivot + k];
    const a1 = matrix[pivot + 1];
    const a2 = matrix[pivot + 2];
    const a3 = matrix[pivot + 3];
    const a4 = matrix[pivot + 4];
    const a5 = matrix[pivot + 5];
    const b = matrix[pivot + 6];
    for (let i = k + 1; i < 6; i++) {
      const row = rows[i];
      const factor = matrix[row + k] * inverse;
      matrix[row + 1] -= factor * a1;
      matrix[row + 2] -= factor * a2;
      matrix[row + 3] -= factor * a3;
      matrix[row + 4] -= factor * a4;
      matrix[row + 5] -= factor * a5;
      matrix[row + 6] -= factor * b;
    }
    matrix[pivot + k] = inverse;
  }
  for (let k = 5; k >= 0; k--) {
    const row = rows[k];
    let sum = matrix[row + 6];
    for (let j = k + 1; j < 6; j++) sum -= matrix[row + j] * step[j];
    step[k] = sum * matrix[row + k];
  }
  return determinant;
}

/**
 * Newton's method on the six constraints, from `pose` and into it. It accepts a root only if the steps shrink quickly and
 * pass no singularity. Returns the root's side (see Jacobian.side). On failure it returns 0, and `pose` is not valid.
 */
export function refine(
  mechanism: Mechanism,
  anchors: Float64Array,
  lengths: Float64Array,
  pose: Transform,
  lastStep = LAST_STEP,
): number {
  let side = 0;
  let allowed = LONGEST_STEP;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    linearize(mechanism, anchors, lengths, pose);
    const sideHere = Math.sign(solveStep());
    if (sideHere === 0 || sideHere === -side) return 0;
    side = sideHere;
    let sum = 0;
    for (let i = 0; i < 6; i++) sum += step[i] * step[i];
    const size = Math.sqrt(sum) / mechanism.radius;
    if (!(size <= allowed)) return 0;
    moveByTwist(mechanism, pose, step);
    if (size < lastStep) {
      orthonormalize(pose);
      return side;
    }
    allowed = Math.max(CONTRACTION * size, lastStep);
  }
  return 0;
}
