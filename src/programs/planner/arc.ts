import type { Arc } from '../move.ts';
import { between } from '../space.ts';

/** The larger of an arc's radii at its two ends. */
export function radiusOf(from: Float64Array, to: Float64Array, { axes: [u, v], centre }: Arc): number {
  return Math.max(
    Math.hypot(from[u] - centre[0], from[v] - centre[1]),
    Math.hypot(to[u] - centre[0], to[v] - centre[1]),
  );
}

/** How far the chords are from an arc that is cut into `count` equal ones. 0 without an arc. */
export function sagittaOf(from: Float64Array, to: Float64Array, arc: Arc | undefined, count: number): number {
  return arc ? radiusOf(from, to, arc) * (1 - Math.cos(arc.sweep / count / 2)) : 0;
}

/** How far the tool point travels, along the arc if there is one. */
export function travelOf(from: Float64Array, to: Float64Array, arc?: Arc): number {
  let squared = arc ? (radiusOf(from, to, arc) * arc.sweep) ** 2 : 0;
  for (let i = 0; i < 3; i++) if (!arc?.axes.includes(i)) squared += (to[i] - from[i]) ** 2;
  return Math.sqrt(squared);
}

/** The point at a share of a move, along its arc if it has one. The end is exact. */
export function pointOf(from: Float64Array, to: Float64Array, arc: Arc | undefined, share: number): Float64Array {
  if (share === 1) return to;
  const point = between(from, to, share);
  if (!arc) return point;
  const [u, v] = arc.axes;
  const [cu, cv] = arc.centre;
  const radius = (1 - share) * Math.hypot(from[u] - cu, from[v] - cv) + share * Math.hypot(to[u] - cu, to[v] - cv);
  const angle = Math.atan2(from[v] - cv, from[u] - cu) + share * arc.sweep;
  point[u] = cu + radius * Math.cos(angle);
  point[v] = cv + radius * Math.sin(angle);
  return point;
}
