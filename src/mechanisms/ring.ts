// What the two ring machines share: segments that keep their order on one circular rail.
import * as z from 'zod';
import { nearestTurn, TURN } from '../geometry/angles.ts';
import { ORIGIN } from '../geometry/vector.ts';
import { positive } from './kind.ts';
import { type Branch, type Clearance, type OrbitFoot, WARNING_BAND } from './layout.ts';

export const ringKeys = {
  ring: positive.describe('The radius of the circle on which the ball joints of the segments ride.'),
  gap: z.number().nonnegative().optional().describe('The least angle between neighbouring segments. Default 0.'),
};

export function segmentOn(ring: number, branch: Branch): OrbitFoot {
  return { type: 'orbit', carrier: 'segment', centre: ORIGIN, atZero: [ring, 0, 0], atQuarter: [0, ring, 0], branch };
}

const roughGap = (q: Float64Array, i: number): number => nearestTurn(q[(i + 1) % q.length] - q[i], TURN / q.length);

/** Whole turns drop out, and a segment that has passed its neighbour gives a negative gap. */
function gapAfter(q: Float64Array, segment: number): number {
  const gap = roughGap(q, segment);
  if (gap >= 0) return gap;
  // The gaps make one turn. If they fall a turn short, this one is not negative but very wide.
  const sum = q.reduce((total, _, i) => total + roughGap(q, i), 0);
  return sum < Math.PI && q.every((_, i) => roughGap(q, i) >= gap) ? gap + TURN : gap;
}

export function segmentGaps(count: number, gap: number): Clearance[] {
  const even = TURN / count;
  return Array.from({ length: count }, (_, i) => {
    const next = (i + 1) % count;
    return {
      check: 'segment-gap',
      subject: `the gap between segments ${i + 1} and ${next + 1}`,
      drives: [i, next],
      quantity: 'angle',
      side: 'min',
      bound: gap,
      band: WARNING_BAND * even,
      measure: (q) => gapAfter(q, i),
    };
  });
}
