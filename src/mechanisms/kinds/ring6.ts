import * as z from 'zod';
import { TURN } from '../../geometry/angles.ts';
import { circle } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, positive } from '../kind.ts';
import type { Leg } from '../layout.ts';
import { ringKeys, segmentGaps, segmentOn } from '../ring.ts';

const schema = section({
  kind: z.literal('ring6').describe('Six segments on one ring motor. A drive position is an angle on the ring.'),
  ...ringKeys,
  radius: positive.describe('From the centre of the platform to each of its three joints.'),
  rod: positive.describe('From ball joint to ball joint.'),
});

export const ring6: Kind<typeof schema> = {
  schema,
  layout({ ring, gap = 0, radius, rod }, { length, angle }) {
    const legs = Array.from(
      { length: 6 },
      (_, i): Leg => ({
        foot: segmentOn(ring * length, i % 2 === 0 ? -1 : 1),
        tops: [circle(radius * length, (Math.floor(i / 2) * TURN) / 3)],
        length: rod * length,
      }),
    );
    return { legs, clearances: segmentGaps(6, gap * angle), fixture: { type: 'ring', radius: ring * length } };
  },
};
