// What the two ring machines share: segments that keep their order on one circular rail.
import * as z from 'zod';
import { nearestTurn, TURN } from '../geometry/angles.ts';
import { Z } from '../geometry/vector.ts';
import { positive } from './kind.ts';
import { type Clearance, type Layout, type LegGeometry, WARNING_BAND } from './layout.ts';

export const ringKeys = {
  ring: positive.describe('The radius of the circle on which the ball joints of the segments ride.'),
  gap: z.number().nonnegative().optional().describe('The least angle between neighbouring segments. Default 0.'),
};

/** The part of a leg's geometry that makes it a segment on a ring of this radius. */
export function segmentOn(ring: number): Pick<LegGeometry, 'sort' | 'axes' | 'anchors'> {
  return { sort: 'segment', axes: [Z], anchors: [[ring, 0, 0]] };
}

const roughGap = (q: Float64Array, i: number): number => nearestTurn(q[(i + 1) % q.length] - q[i], TURN / q.length);

/** The angle from a segment to the next, without whole turns. It is negative once they have passed each other. */
function gapAfter(q: Float64Array, segment: number): number {
  const gap = roughGap(q, segment);
  if (gap >= 0) return gap;
  // The gaps make one turn. If they fall a turn short, this one is not negative but very wide.
  const sum = q.reduce((total, _, i) => total + roughGap(q, i), 0);
  return sum < Math.PI && q.every((_, i) => roughGap(q, i) >= gap) ? gap + TURN : gap;
}

function segmentGaps(count: number, gap: number): Clearance[] {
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

export function ringLayout(legs: LegGeometry[], radius: number, gap: number): Layout {
  return { legs, rigidMotion: 'turn', clearances: segmentGaps(legs.length, gap), fixture: { type: 'ring', radius } };
}

/** What the templates of both ring machines say of their drives. */
export const RING_DRIVES = { position: 'the angle of its segment on the ring, counting whole turns', turning: true };
export const GAP_LINE = '# gap: 10 # the least angle between neighbouring segments';
