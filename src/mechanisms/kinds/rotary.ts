import * as z from 'zod';
import { DEGREE } from '../../geometry/angles.ts';
import { add, circle, cross, distance, dot, norm, scale, subtract, unit, Z } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, point, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { DIMENSIONS, keyLine, listText, pairedLegs, rise } from '../template.ts';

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

/** The largest cosine between a crank and its shaft. CAD exports are off by parts in a million; a degree is a mistake. */
const SQUARE_WITHIN = 0.01;

export const rotary: Kind<typeof schema> = {
  schema,
  layout(geometry, { length, angle, refuse }) {
    const legs = geometry.legs.map(
      ({ shaft, swing, axis, zero = Z, platform, branch = 1, crank, rod }, i): LegGeometry => {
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
        const pivot = scale(shaft, length);
        return {
          sort: 'crank',
          axes: [along],
          pivot,
          anchors: [add(pivot, atZero)],
          tops: [scale(platform, length)],
          lengths: [(rod ?? geometry.rod) * length],
          branch,
        };
      },
    );
    return { legs };
  },
  template: {
    about: 'A platform on six cranks and rods.',
    usual: { baseRadius: 120, platformRadius: 100, baseSpacing: 40, platformSpacing: 20, crank: 30, rod: 150 },
    height: {
      free: true,
      of(sizes) {
        const [{ base, top, out }] = pairedLegs(sizes);
        return rise(sizes.rod, distance(add(base, circle(sizes.crank, out * DEGREE)), top));
      },
    },
    draft: (sizes) => ({
      mechanism: [
        'kind: rotary',
        keyLine('crank', sizes.crank, DIMENSIONS.crank),
        keyLine('rod', sizes.rod, DIMENSIONS.rod),
        "# shaft: the centre of the crank's circle, base frame. platform: the ball joint, platform frame.",
        '# swing: the direction, seen from above, in which the crank leans as its angle rises from the vertical.',
        'legs:',
        ...pairedLegs(sizes).map(
          ({ base, top, out }) => `  - { shaft: ${listText(base)}, swing: ${out}, platform: ${listText(top)} }`,
        ),
      ],
      position: 'the angle of its crank from the vertical, so 90 is level',
      turning: true,
    }),
  },
};
