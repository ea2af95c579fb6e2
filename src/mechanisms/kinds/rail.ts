import * as z from 'zod';
import { DEGREE } from '../../geometry/angles.ts';
import { add, circle, distance, dot, norm, scale, subtract, unit, Z } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, point, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { DIMENSIONS, keyLine, listText, pairedLegs, rise } from '../template.ts';

const leg = section({
  origin: point.describe("The carriage's joint when its drive reads 0, in the base frame."),
  axis: point.describe('The direction in which the carriage moves as q rises.'),
  platform: point.describe('The ball joint, in the platform frame.'),
  branch: z
    .literal([1, -1])
    .optional()
    .describe('1 (default) if the carriage is ahead of the platform joint in the direction of rising q, -1 if behind.'),
  rod: positive.optional().describe('This rod, if it differs from the others.'),
});

const schema = section({
  kind: z
    .literal('rail')
    .describe('Six carriages on straight rails, with rods. A drive position is a distance along a rail.'),
  rod: positive.describe('From the universal joint to the ball joint.'),
  legs: z.array(leg).length(6),
});

export const rail: Kind<typeof schema> = {
  schema,
  layout(geometry, { length, refuse }) {
    const legs = geometry.legs.map(({ origin, axis, platform, branch, rod = geometry.rod }, i): LegGeometry => {
      if (!(norm(axis) > 0)) {
        refuse(['legs', i, 'axis'], `the rail of leg ${i + 1} has no direction`, 'Give an axis other than [0, 0, 0].');
      }
      const [anchor, top] = [scale(origin, length), scale(platform, length)];
      return { sort: 'rail', axes: [unit(axis)], anchors: [anchor], tops: [top], lengths: [rod * length], branch };
    });
    return { legs };
  },
  template: {
    about: 'A platform on six rods, each from a carriage on a straight rail.',
    usual: { baseRadius: 400, platformRadius: 200, baseSpacing: 120, platformSpacing: 60, rod: 450, stroke: 250 },
    choices: {
      slope: { meaning: 'of the rails, which rise towards the middle: 0 is level, 90 upright', angle: true, usual: 30 },
    },
    height: {
      free: false,
      of(sizes) {
        const [{ base, top }] = pairedLegs(sizes);
        return rise(sizes.rod, distance(base, top));
      },
    },
    draft(sizes, choices) {
      const slope = Number(choices.slope) * DEGREE;
      const legs = pairedLegs(sizes).map(({ base, top, middle }) => {
        const axis = add(circle(-Math.cos(slope), middle * DEGREE), scale(Z, Math.sin(slope)));
        const origin = subtract(base, scale(axis, sizes.stroke / 2));
        const branch = dot(axis, subtract(add(top, scale(Z, sizes.height)), base)) > 0 ? -1 : 1;
        return `  - { origin: ${listText(origin)}, axis: ${listText(axis)}, platform: ${listText(top)}, branch: ${branch} }`;
      });
      return {
        mechanism: [
          'kind: rail',
          keyLine('rod', sizes.rod, DIMENSIONS.rod),
          "# origin: the carriage's joint at position 0, base frame. axis: the direction in which the position rises.",
          '# platform: the ball joint, platform frame. branch: -1 if the carriage is behind that joint, 1 if ahead of it.',
          'legs:',
          ...legs,
        ],
        position: 'the distance of its carriage from `origin`',
        turning: false,
        drives: { min: 0, max: sizes.stroke },
      };
    },
  },
};
