/**
 * The uniform cubic B-spline with these control points at 0, 1, 2, ..., at `x`. It has a continuous second derivative,
 * and stays between the four nearest points. Beyond both ends the points go on in a straight line.
 */
export function bSplineAt(points: ArrayLike<number>, x: number): number {
  const last = points.length - 1;
  const point = (i: number): number => {
    if (i < 0) return points[0] + i * (points[1] - points[0]);
    return i > last ? points[last] + (i - last) * (points[last] - points[last - 1]) : points[i];
  };
  const k = Math.floor(x);
  const u = x - k;
  const v = 1 - u;
  return (
    (v ** 3 * point(k - 1) +
      (4 - 3 * u * u * (1 + v)) * point(k) +
      (4 - 3 * v * v * (1 + u)) * point(k + 1) +
      u ** 3 * point(k + 2)) /
    6
  );
}
