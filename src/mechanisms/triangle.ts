import { TURN } from '../geometry/angles.ts';
import { circle, type Vec3 } from '../geometry/vector.ts';

/** The three edges of an equilateral platform, anticlockwise from its corner on the x axis. */
export function triangleEdges(side: number): [Vec3, Vec3][] {
  const corners = [0, 1, 2].map((i) => circle(side / Math.sqrt(3), (i * TURN) / 3));
  return corners.map((corner, i) => [corner, corners[(i + 1) % 3]]);
}
