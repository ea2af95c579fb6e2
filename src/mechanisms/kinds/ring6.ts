import * as z from 'zod';
import { DEGREE, TURN } from '../../geometry/angles.ts';
import { circle, distance } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { GAP_LINE, RING_DRIVES, ringKeys, ringLayout, segmentOn } from '../ring.ts';
import { DIMENSIONS, keyLine, rise } from '../template.ts';

const schema = section({
  kind: z.literal('ring6').describe('Six segments on one ring motor. A drive position is an angle on the ring.'),
  ...ringKeys,
  radius: positive.describe('From the centre of the platform to each of its three joints.'),
  rod: positive.describe('From ball joint to ball joint.'),
});

/** Seen from above, the angle from a platform joint to its segments at home. Less crowds them; more lays the rods flat. */
const SPREAD = 39 * DEGREE;

export const ring6: Kind<typeof schema> = {
  schema,
  layout({ ring, gap = 0, radius, rod }, { length, angle }) {
    const legs = Array.from(
      { length: 6 },
      (_, i): LegGeometry => ({
        ...segmentOn(ring * length),
        tops: [circle(radius * length, (Math.floor(i / 2) * TURN) / 3)],
        lengths: [rod * length],
        branch: i % 2 === 0 ? -1 : 1,
      }),
    );
    return ringLayout(legs, ring * length, gap * angle);
  },
  template: {
    about: 'Six segments on one ring motor, whose rods meet in pairs on the platform.',
    usual: { ring: 250, platformRadius: 100, rod: 250 },
    height: {
      free: true,
      of: (sizes) => rise(sizes.rod, distance(circle(sizes.ring, SPREAD), circle(sizes.platformRadius, 0))),
    },
    draft: ({ ring, platformRadius, rod }) => ({
      mechanism: [
        'kind: ring6',
        keyLine('ring', ring, DIMENSIONS.ring),
        keyLine('radius', platformRadius, DIMENSIONS.platformRadius),
        keyLine('rod', rod, DIMENSIONS.rod),
        GAP_LINE,
      ],
      ...RING_DRIVES,
    }),
  },
};
