import { clamp, length3 } from './vector.ts';

/** The least distance between the segments a0-a1 and b0-b1, whose ends are indices of points in a flat array. */
export function segmentDistance(points: Float64Array, a0: number, a1: number, b0: number, b1: number): number {
  const ux = points[3 * a1] - points[3 * a0];
  const uy = points[3 * a1 + 1] - points[3 * a0 + 1];
  const uz = points[3 * a1 + 2] - points[3 * a0 + 2];
  const vx = points[3 * b1] - points[3 * b0];
  const vy = points[3 * b1 + 1] - points[3 * b0 + 1];
  const vz = points[3 * b1 + 2] - points[3 * b0 + 2];
  const wx = points[3 * a0] - points[3 * b0];
  const wy = points[3 * a0 + 1] - points[3 * b0 + 1];
  const wz = points[3 * a0 + 2] - points[3 * b0 + 2];
  const uu = ux * ux + uy * uy + uz * uz;
  const vv = vx * vx + vy * vy + vz * vz;
  const uv = ux * vx + uy * vy + uz * vz;
  const uw = ux * wx + uy * wy + uz * wz;
  const vw = vx * wx + vy * wy + vz * wz;
  const skew = uu * vv - uv * uv;
  const guess = skew > 1e-12 * uu * vv ? clamp((uv * vw - vv * uw) / skew, 0, 1) : 0;
  const t = vv > 0 ? clamp((uv * guess + vw) / vv, 0, 1) : 0;
  const s = uu > 0 ? clamp((uv * t - uw) / uu, 0, 1) : 0;
  return length3(wx + s * ux - t * vx, wy + s * uy - t * vy, wz + s * uz - t * vz);
}
