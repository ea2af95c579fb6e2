// What the two deltas share: three parallelograms, which keep the platform level.
import { add, circle, cross, scale, type Vec3, Z } from '../geometry/vector.ts';
import { positive } from './kind.ts';
import type { Layout, LegGeometry } from './layout.ts';
import { DIMENSIONS, keyLine, type Sizes } from './template.ts';

export const parallelogramKeys = {
  rod: positive.describe('Each rod of a parallelogram, from ball joint to ball joint.'),
  radius: positive.describe('From the centre of the platform to the middle of a pair of its joints.'),
  width: positive.describe('Between the two rods of a parallelogram.'),
};

export function parallelogramLines({ rod, platformRadius, width }: Sizes): string[] {
  return [
    keyLine('rod', rod, DIMENSIONS.rod),
    keyLine('radius', platformRadius, "from the platform's centre to the middle of a pair of joints"),
    keyLine('width', width, DIMENSIONS.width),
  ];
}

/** The level direction at right angles to a bearing, anticlockwise. */
export const tangentAt = (bearing: number): Vec3 => cross(Z, circle(1, bearing));

/** Two points, `width` apart along the tangent, whose middle is at this radius and bearing. */
export function pairAt(radius: number, bearing: number, width: number): Vec3[] {
  return [-0.5, 0.5].map((share) => add(circle(radius, bearing), scale(tangentAt(bearing), share * width)));
}

/** A parallelogram at a bearing, whose anchors are at the radius `reach` with the drive at 0. */
export function parallelogramAt(
  bearing: number,
  reach: number,
  { rod, radius, width }: Record<keyof typeof parallelogramKeys, number>,
  length: number,
): Pick<LegGeometry, 'anchors' | 'tops' | 'lengths'> {
  return {
    anchors: pairAt(reach * length, bearing, width * length),
    tops: pairAt(radius * length, bearing, width * length),
    lengths: [rod * length, rod * length],
  };
}

/** In kg per square metre of its length: a carbon rod with its ends is about 0.12 kg at 800 mm, and 0.014 kg at 270 mm. */
const ROD_MASS = 0.19;
/** A crank or a carriage weighs about as much as this many rods, and so does a platform with its tool. */
const RODS_PER_PART = 6;

/** The usual masses of a delta whose rods have this length in metres. Much lighter rods would also upset the solver. */
export function deltaMasses(rod: number): Layout['leastMasses'] {
  const link = ROD_MASS * rod ** 2;
  return { link, carrier: RODS_PER_PART * link, platform: RODS_PER_PART * link };
}
