import * as z from 'zod';
import { section } from '../../text/document.ts';
import { type Kind, positive } from '../kind.ts';
import { ringKeys, segmentGaps, segmentOn } from '../ring.ts';
import { triangleEdges } from '../triangle.ts';

const schema = section({
  kind: z.literal('ring3').describe('Three segments on a ring motor, with three triangles hinged on the platform.'),
  ...ringKeys,
  side: positive.describe('The side of the platform, and of each hinged triangle.'),
});

export const ring3: Kind<typeof schema> = {
  schema,
  layout({ ring, gap = 0, side }, { length, angle }) {
    const foot = segmentOn(ring * length, -1);
    return {
      legs: triangleEdges(side * length).map((tops) => ({ foot, tops, length: side * length })),
      freeCoordinates: ['x', 'y', 'yaw'],
      clearances: segmentGaps(3, gap * angle),
      fixture: { type: 'ring', radius: ring * length },
    };
  },
};
