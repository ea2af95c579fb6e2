import * as z from 'zod';
import { section } from '../../text/document.ts';
import { type Kind, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { GAP_LINE, RING_DRIVES, ringKeys, ringLayout, segmentOn } from '../ring.ts';
import { DIMENSIONS, keyLine, rise } from '../template.ts';
import { triangleEdges } from '../triangle.ts';

const schema = section({
  kind: z.literal('ring3').describe('Three segments on a ring motor, with three triangles hinged on the platform.'),
  ...ringKeys,
  side: positive.describe('The side of the platform, and of each hinged triangle.'),
});

export const ring3: Kind<typeof schema> = {
  schema,
  layout({ ring, gap = 0, side }, { length, angle }) {
    const legs = triangleEdges(side * length).map(
      (tops): LegGeometry => ({
        ...segmentOn(ring * length),
        tops,
        lengths: [side * length, side * length],
        branch: -1,
      }),
    );
    return { ...ringLayout(legs, ring * length, gap * angle), freeCoordinates: ['x', 'y', 'yaw'] };
  },
  template: {
    about: 'Three triangles hinged on a triangular platform, each with its apex on a segment of a ring motor.',
    usual: { ring: 80, side: 140 },
    height: { free: false, of: ({ ring, side }) => rise((side * Math.sqrt(3)) / 2, ring - side / Math.sqrt(12)) },
    draft: ({ ring, side }) => ({
      mechanism: [
        'kind: ring3',
        keyLine('ring', ring, DIMENSIONS.ring),
        keyLine('side', side, 'of the platform and of each triangle'),
        GAP_LINE,
      ],
      ...RING_DRIVES,
    }),
  },
};
