import { type Convention, coordinatesOf } from './angles.ts';
import { identity, setQuaternion } from './transform.ts';

/** A quaternion that was written with two decimals is still this near to a length of 1. */
const LENGTH_WITHIN = 0.02;

/** The three angles of the quaternion x, y, z, w, or undefined if its length is not 1. */
export function anglesOfQuaternion([x, y, z, w]: readonly number[], angles: Convention): Float64Array | undefined {
  if (!(Math.abs(Math.hypot(x, y, z, w) - 1) <= LENGTH_WITHIN)) return undefined;
  const pose = identity();
  setQuaternion(pose, x, y, z, w);
  return coordinatesOf(pose, angles).subarray(3);
}
