/** A point or direction. These helpers allocate, so they serve set-up code; the hot loops use typed arrays. */
export type Vec3 = readonly [number, number, number];

export const ORIGIN: Vec3 = [0, 0, 0];
export const X: Vec3 = [1, 0, 0];
export const Y: Vec3 = [0, 1, 0];
export const Z: Vec3 = [0, 0, 1];

export const add = (a: Vec3, b: Vec3): Vec3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const subtract = (a: Vec3, b: Vec3): Vec3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const scale = (a: Vec3, k: number): Vec3 => [a[0] * k, a[1] * k, a[2] * k];
export const dot = (a: Vec3, b: Vec3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Vec3): number => Math.sqrt(dot(a, a));
export const distance = (a: Vec3, b: Vec3): number => norm(subtract(a, b));
export const unit = (a: Vec3): Vec3 => scale(a, 1 / norm(a));
export const mean = (points: readonly Vec3[]): Vec3 => scale(points.reduce(add), 1 / points.length);
export const cross = (a: Vec3, b: Vec3): Vec3 => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** The point at a share of the way from `a` to `b`. */
export const between = (a: Vec3, b: Vec3, share: number): Vec3 => add(a, scale(subtract(b, a), share));

export const eachAxis = (value: (axis: number) => number): Vec3 => [value(0), value(1), value(2)];

export interface Box {
  min: Vec3;
  max: Vec3;
}

/** The least box around some points, with a margin. Its minimum is above its maximum if there are none. */
export function boxAround(points: readonly Vec3[], margin = 0): Box {
  return {
    min: eachAxis((axis) => points.reduce((least, point) => Math.min(least, point[axis]), Infinity) - margin),
    max: eachAxis((axis) => points.reduce((most, point) => Math.max(most, point[axis]), -Infinity) + margin),
  };
}

/** The point at a polar angle on a circle about the origin, in the plane z = 0. */
export const circle = (radius: number, angle: number): Vec3 => [radius * Math.cos(angle), radius * Math.sin(angle), 0];

/** The point with this index in a flat array of x, y, z triples. */
export const pointAt = (flat: ArrayLike<number>, index = 0): Vec3 => [
  flat[3 * index],
  flat[3 * index + 1],
  flat[3 * index + 2],
];

/** Math.hypot guards against overflow, which costs ten times the arithmetic. */
export const length3 = (x: number, y: number, z: number): number => Math.sqrt(x * x + y * y + z * z);

export const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(value, high));
