import { TURN } from '../../geometry/angles.ts';
import type { Vec3 } from '../../geometry/vector.ts';
import { isUsable, march, type Probe } from './inspector.ts';

/** An upright cylinder that is centred on a point, in metres. */
export interface Cylinder {
  radius: number;
  height: number;
}

const RAYS = 72;
const LEVELS = 40;
/** Each ray is tested at this many points, so that a hole inside the cylinder is found. */
const STRIDES = 8;
const HALVINGS = 12;

/** The largest disc of at most this radius that fits around a point. */
function discAt(probe: Probe, [x, y, z]: Vec3, most: number): number {
  let radius = most;
  for (let ray = 0; ray < RAYS && radius > 0; ray++) {
    const [cos, sin] = [Math.cos((ray * TURN) / RAYS), Math.sin((ray * TURN) / RAYS)];
    radius = march((r) => isUsable(probe, x + r * cos, y + r * sin, z), radius, radius / STRIDES, HALVINGS);
  }
  return radius;
}

/** The cylinder of greatest volume around `centre` in which every position is usable. `span` bounds its size. */
export function largestCylinder(probe: Probe, centre: Vec3, span: number): Cylinder | undefined {
  const [x, y, z] = centre;
  if (!isUsable(probe, x, y, z)) return undefined;
  const tallest = march(
    (h) => isUsable(probe, x, y, z + h) && isUsable(probe, x, y, z - h),
    span,
    span / 200,
    HALVINGS,
  );
  let best: Cylinder = { radius: 0, height: 0 };
  // The first disc is measured twice, because the first pass takes steps that are in proportion to the span.
  let radius = discAt(probe, centre, discAt(probe, centre, span));
  for (let level = 1; level <= LEVELS; level++) {
    const half = (tallest * level) / LEVELS;
    radius = discAt(probe, [x, y, z + half], discAt(probe, [x, y, z - half], radius));
    if (radius ** 2 * 2 * half > best.radius ** 2 * best.height) best = { radius, height: 2 * half };
  }
  // A flat wall between two rays comes nearer than either shows, by at most this much.
  return best.height > 0 ? { ...best, radius: best.radius * Math.cos(Math.PI / RAYS) } : undefined;
}
