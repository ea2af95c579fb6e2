import { segmentDistance } from '../geometry/segments.ts';
import { distance, pointAt } from '../geometry/vector.ts';
import type { Bar } from '../mechanisms/leg.ts';
import type { Jacobian } from './jacobian.ts';
import type { Limit } from './limits.ts';

/** A warning starts when the gap between two links is this share of their radius. */
const BAND = 0.25;

const ends = new Float64Array(12);

/** Writes the two ends of a bar, in the base frame, as six numbers from `out[slot]` on. */
export function placeBar(bar: Bar, { points }: Jacobian, out: Float64Array, slot: number): void {
  for (let i = 0; i < 2; i++) {
    const { fixed, middleOf } = bar[i];
    for (let k = 0; k < 3; k++) {
      out[slot + 3 * i + k] = fixed ? fixed[k] : (points[3 * middleOf[0] + k] + points[3 * middleOf[1] + k]) / 2;
    }
  }
}

/** Links that meet in one joint touch by design. Joints nearer than the links are thick count as one. */
function shareJoint(a: Bar, b: Bar, home: Jacobian, thickness: number): boolean {
  placeBar(a, home, ends, 0);
  placeBar(b, home, ends, 6);
  return [0, 1].some((end) => distance(pointAt(ends, end), pointAt(ends, 2 + end)) <= thickness);
}

/** One limit for each pair of legs: the gap between their links and cranks, as capsules of the legs' radii. */
export function linkGaps(radii: readonly number[], home: Jacobian): Limit[] {
  const { legs } = home.mechanism;
  const limits: Limit[] = [];
  for (let i = 0; i < legs.length; i++) {
    for (let j = i + 1; j < legs.length; j++) {
      const thickness = radii[i] + radii[j];
      const pairs = legs[i]
        .bars()
        .flatMap((a) => legs[j].bars().map((b) => ({ a, b })))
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
            placeBar(a, at, ends, 0);
            placeBar(b, at, ends, 6);
            least = Math.min(least, segmentDistance(ends, 0, 1, 2, 3));
          }
          return least - thickness;
        },
      });
    }
  }
  return limits;
}
