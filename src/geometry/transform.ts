import { length3, type Vec3 } from './vector.ts';

/**
 * A rigid transform as twelve numbers: the position in metres, then the rotation matrix row by row.
 * A "pose" is the transform baseFromTool. Functions that take `out` allocate nothing.
 */
export type Transform = Float64Array;

export function identity(): Transform {
  return Float64Array.of(0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1);
}

export function rotateVector(t: Transform, [x, y, z]: Vec3): Vec3 {
  return [t[3] * x + t[4] * y + t[5] * z, t[6] * x + t[7] * y + t[8] * z, t[9] * x + t[10] * y + t[11] * z];
}

export function unrotateVector(t: Transform, [x, y, z]: Vec3): Vec3 {
  return [t[3] * x + t[6] * y + t[9] * z, t[4] * x + t[7] * y + t[10] * z, t[5] * x + t[8] * y + t[11] * z];
}

export function transformPoint(t: Transform, point: Vec3): Vec3 {
  const [x, y, z] = rotateVector(t, point);
  return [t[0] + x, t[1] + y, t[2] + z];
}

/** Transforms a flat array of x, y, z triples. */
export function transformPoints(t: Transform, points: Float64Array, out: Float64Array): void {
  for (let i = 0; i < points.length; i += 3) {
    const x = points[i];
    const y = points[i + 1];
    const z = points[i + 2];
    out[i] = t[0] + t[3] * x + t[4] * y + t[5] * z;
    out[i + 1] = t[1] + t[6] * x + t[7] * y + t[8] * z;
    out[i + 2] = t[2] + t[9] * x + t[10] * y + t[11] * z;
  }
}

/** aFromC from aFromB and bFromC. `out` may be `bFromC`, but not `aFromB`. */
export function compose(aFromB: Transform, bFromC: Transform, out: Transform = identity()): Transform {
  const a = aFromB;
  for (let column = 0; column < 4; column++) {
    const first = column === 0 ? 0 : 2 + column;
    const stride = column === 0 ? 1 : 3;
    const shift = column === 0 ? 1 : 0;
    const x = bFromC[first];
    const y = bFromC[first + stride];
    const z = bFromC[first + 2 * stride];
    out[first] = shift * a[0] + a[3] * x + a[4] * y + a[5] * z;
    out[first + stride] = shift * a[1] + a[6] * x + a[7] * y + a[8] * z;
    out[first + 2 * stride] = shift * a[2] + a[9] * x + a[10] * y + a[11] * z;
  }
  return out;
}

export function invert(t: Transform): Transform {
  const [x, y, z] = unrotateVector(t, [-t[0], -t[1], -t[2]]);
  return Float64Array.of(x, y, z, t[3], t[6], t[9], t[4], t[7], t[10], t[5], t[8], t[11]);
}

/** Sets the rotation from a quaternion of any length but zero. */
export function setQuaternion(out: Transform, x: number, y: number, z: number, w: number): void {
  const s = 2 / (x * x + y * y + z * z + w * w);
  out[3] = 1 - s * (y * y + z * z);
  out[4] = s * (x * y - z * w);
  out[5] = s * (x * z + y * w);
  out[6] = s * (x * y + z * w);
  out[7] = 1 - s * (x * x + z * z);
  out[8] = s * (y * z - x * w);
  out[9] = s * (x * z - y * w);
  out[10] = s * (y * z + x * w);
  out[11] = 1 - s * (x * x + y * y);
}

/** The rotation as a unit quaternion x, y, z, w. */
export function quaternionOf(t: Transform): [number, number, number, number] {
  // Each row is the quaternion times four times one of its components; the largest component is the best divisor.
  const rows = [
    [1 + t[3] - t[7] - t[11], t[4] + t[6], t[5] + t[9], t[10] - t[8]],
    [t[4] + t[6], 1 - t[3] + t[7] - t[11], t[8] + t[10], t[5] - t[9]],
    [t[5] + t[9], t[8] + t[10], 1 - t[3] - t[7] + t[11], t[6] - t[4]],
    [t[10] - t[8], t[5] - t[9], t[6] - t[4], 1 + t[3] + t[7] + t[11]],
  ];
  const [x, y, z, w] = rows[rows.reduce((best, row, i) => (row[i] > rows[best][best] ? i : best), 0)];
  const k = (w < 0 ? -1 : 1) / Math.hypot(x, y, z, w);
  return [x * k, y * k, z * k, w * k];
}

/** Removes the rounding that builds up when a rotation is multiplied again and again. */
export function orthonormalize(t: Transform): void {
  const k = 1 / length3(t[3], t[4], t[5]);
  for (let i = 3; i < 6; i++) t[i] *= k;
  const along = t[3] * t[6] + t[4] * t[7] + t[5] * t[8];
  for (let i = 6; i < 9; i++) t[i] -= along * t[i - 3];
  const m = 1 / length3(t[6], t[7], t[8]);
  for (let i = 6; i < 9; i++) t[i] *= m;
  t[9] = t[4] * t[8] - t[5] * t[7];
  t[10] = t[5] * t[6] - t[3] * t[8];
  t[11] = t[3] * t[7] - t[4] * t[6];
}

export function positionBetween(a: Transform, b: Transform): number {
  return length3(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/** The angle of the rotation that takes one orientation to the other. Exact for tiny angles, where acos is not. */
export function angleBetween(a: Transform, b: Transform): number {
  let sum = 0;
  for (let i = 3; i < 12; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return 2 * Math.asin(Math.min(1, Math.sqrt(sum / 8)));
}
