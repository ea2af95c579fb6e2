// A rotation vector points along the axis of a rotation, and its length is the angle in radians.
import { identity, quaternionOf, setQuaternion, type Transform } from './transform.ts';
import { norm, ORIGIN, scale, type Vec3 } from './vector.ts';

/** The transform that turns by this rotation vector and then moves by `shift`. */
export function transformOf(rotation: Vec3, shift: Vec3 = ORIGIN): Transform {
  const out = identity();
  const angle = norm(rotation);
  if (angle > 0) setQuaternion(out, ...scale(rotation, Math.sin(angle / 2) / angle), Math.cos(angle / 2));
  out.set(shift);
  return out;
}

export function rotationVectorOf(transform: Transform): Vec3 {
  const [x, y, z, w] = quaternionOf(transform);
  const sin = norm([x, y, z]);
  return sin > 0 ? scale([x, y, z], (2 * Math.atan2(sin, w)) / sin) : ORIGIN;
}
