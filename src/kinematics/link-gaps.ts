import { segmentDistance } from '../geometry/segments.ts';
import { distance, pointAt, type Vec3 } from '../geometry/vector.ts';
import type { PlacedLeg } from '../mechanisms/mechanism.ts';
import type { Jacobian } from './jacobian.ts';
import type { Limit } from './limits.ts';

/** A warning starts when the air between two links is this share of their radius. */
const BAND = 0.25;

/** The axis of a capsule: from a foot to the middle of two platform points, or to a crank's shaft. */
interface Bar {
  foot: number;
  tops: readonly [number, number];
  shaft?: Vec3;
}

function barsOf({ foot, constraint, tops, bar }: PlacedLeg): Bar[] {
  const between = (first: number, second: number): Bar => ({ foot: constraint, tops: [first, second] });
  const link = bar
    ? [between(constraint, constraint + 1)]
    : tops.map((_, i) => between(constraint + i, constraint + i));
  return foot.type === 'orbit' && foot.carrier === 'crank' ? [...link, { ...link[0], shaft: foot.centre }] : link;
}

const ends = new Float64Array(12);

function placeEnds(bar: Bar, at: Jacobian, slot: number): void {
  for (let k = 0; k < 3; k++) {
    ends[slot + k] = at.anchors[3 * bar.foot + k];
    ends[slot + 3 + k] = bar.shaft ? bar.shaft[k] : (at.tops[3 * bar.tops[0] + k] + at.tops[3 * bar.tops[1] + k]) / 2;
  }
}

/** Links that meet in one joint touch by design. Joints nearer than the links are thick count as one. */
function shareJoint(a: Bar, b: Bar, home: Jacobian, thickness: number): boolean {
  placeEnds(a, home, 0);
  placeEnds(b, home, 6);
  return [0, 1].some((end) => distance(pointAt(ends, end), pointAt(ends, 2 + end)) <= thickness);
}

/** One limit for each pair of legs: the air between their links and cranks, as capsules of the legs' radii. */
export function linkGaps(radii: readonly number[], home: Jacobian): Limit[] {
  const { legs } = home.mechanism;
  const limits: Limit[] = [];
  for (let i = 0; i < legs.length; i++) {
    for (let j = i + 1; j < legs.length; j++) {
      const thickness = radii[i] + radii[j];
      const pairs = barsOf(legs[i])
        .flatMap((a) => barsOf(legs[j]).map((b) => ({ a, b })))
        .filter(({ a, b }) => !shareJoint(a, b, home, thickness));
      if (pairs.length === 0) continue;
      limits.push({
        check: 'link-gap',
        subject: `the room between legs ${i + 1} and ${j + 1}`,
        drives: [legs[i].drive, legs[j].drive],
        quantity: 'length',
        side: 'min',
        bound: 0,
        band: (BAND * thickness) / 2,
        measure(_q, _pose, at) {
          let least = Infinity;
          for (const { a, b } of pairs) {
            placeEnds(a, at, 0);
            placeEnds(b, at, 6);
            least = Math.min(least, segmentDistance(ends, 0, 1, 2, 3));
          }
          return least - thickness;
        },
      });
    }
  }
  return limits;
}
