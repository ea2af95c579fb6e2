import { identity, type Transform } from './transform.ts';

export const DEGREE = Math.PI / 180;
export const TURN = 2 * Math.PI;

/** The same angle between -π and π. */
export const wrapAngle = (angle: number): number => angle - TURN * Math.round(angle / TURN);

/** The same angle in the turn nearest to `near`. */
export const nearestTurn = (angle: number, near: number): number => angle + TURN * Math.round((near - angle) / TURN);

export const CONVENTIONS = ['rpy', 'xyz', 'zxz', 'krylov'] as const;
export type Convention = (typeof CONVENTIONS)[number];

export const ANGLE_NAMES: Record<Convention, readonly [string, string, string]> = {
  rpy: ['roll', 'pitch', 'yaw'],
  xyz: ['rx', 'ry', 'rz'],
  zxz: ['precession', 'nutation', 'spin'],
  krylov: ['psi', 'nu', 'gamma'],
};

/** Multiplies the rotation, on the right, by a turn about one of its own axes (0 for x). */
export function turnAbout(t: Transform, axis: number, angle: number): void {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const j = (axis + 1) % 3;
  const k = (axis + 2) % 3;
  for (let row = 3; row < 12; row += 3) {
    const a = t[row + j];
    const b = t[row + k];
    t[row + j] = cos * a + sin * b;
    t[row + k] = cos * b - sin * a;
  }
}

/** Each convention is three turns, left to right: about `axes`, by `sign` times the coordinate at `from`. */
const SEQUENCES: Record<Convention, { axes: number[]; from: number[]; sign: number }> = {
  rpy: { axes: [2, 1, 0], from: [5, 4, 3], sign: 1 },
  xyz: { axes: [0, 1, 2], from: [3, 4, 5], sign: 1 },
  zxz: { axes: [2, 0, 2], from: [3, 4, 5], sign: 1 },
  krylov: { axes: [2, 0, 1], from: [3, 4, 5], sign: -1 },
};

/** The pose for six coordinates: x, y, z and the convention's three angles. */
export function poseFrom(coordinates: ArrayLike<number>, angles: Convention, out: Transform = identity()): Transform {
  for (let i = 0; i < 3; i++) out[i] = coordinates[i];
  for (let i = 3; i < 12; i++) out[i] = i % 4 === 3 ? 1 : 0;
  const { axes, from, sign } = SEQUENCES[angles];
  for (let i = 0; i < 3; i++) turnAbout(out, axes[i], sign * coordinates[from[i]]);
  return out;
}

/** The six coordinates of a pose. In gimbal lock the first turn of the sequence takes the whole angle. */
export function coordinatesOf(
  pose: Transform,
  angles: Convention,
  out: Float64Array = new Float64Array(6),
): Float64Array {
  const { axes, from, sign } = SEQUENCES[angles];
  const i = axes[0];
  const j = axes[1];
  const k = 3 - i - j;
  const handed = (i + 1) % 3 === j ? 1 : -1;
  const repeated = axes[2] === i;
  const rowI = 3 + 3 * i;
  const rowJ = 3 + 3 * j;
  const rowK = 3 + 3 * k;
  const lastSin = repeated ? pose[rowI + j] : -handed * pose[rowI + j];
  const lastCos = repeated ? handed * pose[rowI + k] : pose[rowI + i];
  const lever = Math.sqrt(lastSin * lastSin + lastCos * lastCos);
  const middle = repeated ? Math.atan2(lever, pose[rowI + i]) : Math.atan2(handed * pose[rowI + k], lever);
  const locked = lever < 1e-9;
  let first = Math.atan2(handed * pose[rowK + j], pose[rowJ + j]);
  if (!locked && repeated) first = Math.atan2(pose[rowJ + i], -handed * pose[rowK + i]);
  else if (!locked) first = Math.atan2(-handed * pose[rowJ + k], pose[rowK + k]);
  for (let axis = 0; axis < 3; axis++) out[axis] = pose[axis];
  out[from[0]] = sign * first;
  out[from[1]] = sign * middle;
  out[from[2]] = locked ? 0 : sign * Math.atan2(lastSin, lastCos);
  return out;
}

/** The axis (0 for x) about which the coordinate with this index, from 3 to 5, turns. */
export function axisOfAngle(index: number, angles: Convention): number {
  const { axes, from } = SEQUENCES[angles];
  return axes[from.indexOf(index)];
}

/** How far these coordinates have turned about z, counting whole turns, which the pose itself cannot show. */
export function turnAboutZ(coordinates: ArrayLike<number>, angles: Convention): number {
  const { axes, from, sign } = SEQUENCES[angles];
  return axes.reduce((sum, axis, i) => (axis === 2 ? sum + sign * coordinates[from[i]] : sum), 0);
}
