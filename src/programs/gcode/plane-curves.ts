// Lines and circles in a plane, and where they cross.
import type { Point } from './arc.ts';

/** A line through `point` along the unit vector `direction`, or, with a `centre`, the circle through `point`. */
export interface Curve {
  point: Point;
  direction: Point;
  centre?: Point;
}

export const minus = (a: Point, b: Point): Point => [a[0] - b[0], a[1] - b[1]];
export const along = (point: Point, direction: Point, distance: number): Point => [
  point[0] + distance * direction[0],
  point[1] + distance * direction[1],
];
export const dot = (a: Point, b: Point): number => a[0] * b[0] + a[1] * b[1];
export const size = (a: Point): number => Math.hypot(a[0], a[1]);
export const unit = (a: Point): Point => along([0, 0], a, 1 / size(a));
export const leftOf = (a: Point): Point => [-a[1], a[0]];
/** The angle from one direction to another, anticlockwise, between -π and π. */
export const angleFrom = (a: Point, b: Point): number => Math.atan2(dot(leftOf(a), b), dot(a, b));

const radiusOf = ({ point }: Curve, centre: Point): number => size(minus(point, centre));

function lineAndCircle({ point, direction }: Curve, centre: Point, radius: number): Point[] {
  const foot = along(point, direction, dot(minus(centre, point), direction));
  const squared = radius ** 2 - size(minus(foot, centre)) ** 2;
  return squared < 0 ? [] : [1, -1].map((sign) => along(foot, direction, sign * Math.sqrt(squared)));
}

/** The points that two curves share. */
export function crossings(a: Curve, b: Curve): Point[] {
  if (!a.centre && !b.centre) {
    const across = leftOf(b.direction);
    return [along(a.point, a.direction, dot(minus(b.point, a.point), across) / dot(a.direction, across))];
  }
  if (!a.centre) return crossings(b, a);
  const radius = radiusOf(a, a.centre);
  if (!b.centre) return lineAndCircle(b, a.centre, radius);
  // Two circles cross on a line at right angles to the one between their centres.
  const between = minus(b.centre, a.centre);
  const reach = (radius ** 2 - radiusOf(b, b.centre) ** 2 + size(between) ** 2) / (2 * size(between));
  const chord = { point: along(a.centre, unit(between), reach), direction: leftOf(unit(between)) };
  return size(between) > 0 ? lineAndCircle(chord, a.centre, radius) : [];
}
