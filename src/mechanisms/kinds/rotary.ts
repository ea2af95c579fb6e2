import * as z from 'zod';
import { circle, cross, dot, norm, scale, subtract, unit, Z } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, point, positive } from '../kind.ts';
import type { Leg } from '../layout.ts';

const leg = section({
  shaft: point.describe('The centre of the circle that the crank tip moves on, in the base frame.'),
  swing: z
    .number()
    .optional()
    .describe('For a level shaft: the compass angle towards which the crank leans as q rises.'),
  axis: point.optional().describe('Instead of `swing`: the shaft direction. q rises by the right-hand rule.'),
  zero: point.optional().describe('Where the crank points at q = 0. Default [0, 0, 1].'),
  platform: point.describe('The ball joint, in the platform frame.'),
  branch: z
    .literal([1, -1])
    .optional()
    .describe('1 (default) if the crank is ahead of the platform joint in the direction of rising q, -1 if behind.'),
  crank: positive.optional().describe('This crank, if it differs from the others.'),
  rod: positive.optional().describe('This rod, if it differs from the others.'),
});

const schema = section({
  kind: z.literal('rotary').describe('Six cranks with rods. A drive position is a crank angle.'),
  crank: positive.describe('From the shaft to the universal joint.'),
  rod: positive.describe('From the universal joint to the ball joint.'),
  legs: z.array(leg).length(6),
});

/** CAD exports are square to a few parts in a million; a degree is a mistake. */
const SQUARE_WITHIN = 0.01;

export const rotary: Kind<typeof schema> = {
  schema,
  layout(geometry, { length, angle, refuse }) {
    const legs = geometry.legs.map(({ shaft, swing, axis, zero = Z, platform, branch = 1, crank, rod }, i): Leg => {
      if ((swing === undefined) === (axis === undefined)) {
        refuse(['legs', i], `leg ${i + 1} must say how its shaft lies`, 'Give either `swing` or `axis`, not both.');
      }
      const along = unit(axis ?? cross(Z, circle(1, (swing ?? 0) * angle)));
      const skew = dot(along, zero);
      if (!(Math.abs(skew) < SQUARE_WITHIN * norm(zero))) {
        const cure = 'Give a `zero` direction at right angles to the shaft axis; neither may be [0, 0, 0].';
        refuse(['legs', i, 'zero'], `the crank of leg ${i + 1} is not square to its shaft`, cure);
      }
      const atZero = scale(unit(subtract(zero, scale(along, skew))), (crank ?? geometry.crank) * length);
      const centre = scale(shaft, length);
      return {
        foot: { type: 'orbit', carrier: 'crank', centre, atZero, atQuarter: cross(along, atZero), branch },
        tops: [scale(platform, length)],
        length: (rod ?? geometry.rod) * length,
      };
    });
    return { legs };
  },
};
