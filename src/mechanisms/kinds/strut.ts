import * as z from 'zod';
import { transformPoint } from '../../geometry/transform.ts';
import { distance, scale, type Vec3 } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { itemOf, type Kind, oneOrList, sixPoints } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { listText, pairedLegs } from '../template.ts';

const schema = section({
  kind: z.literal('strut').describe('Six telescopic struts. A drive position is a strut length, less `zero`.'),
  base: sixPoints.describe('The six base joints, in the base frame.'),
  platform: sixPoints.describe('The six platform joints, in the platform frame.'),
  zero: z
    .union([z.literal('neutral'), oneOrList(z.number(), 6)])
    .optional()
    .describe('The strut length at which a drive reads 0; `neutral` is its length at home. Default 0.'),
  direction: oneOrList(z.literal([1, -1]), 6)
    .optional()
    .describe('-1 for a drive that counts backwards, so that its position is `zero` less the length. Default 1.'),
});

export function strutLeg(anchor: Vec3, top: Vec3, lengthAtZero = 0): LegGeometry {
  return { sort: 'strut', axes: [], anchors: [anchor], tops: [top], lengths: [lengthAtZero] };
}

export function strutLines(base: readonly Vec3[], platform: readonly Vec3[]): string[] {
  return [
    'kind: strut',
    'base: # in the base frame; strut n joins base point n to platform point n',
    ...base.map((point) => `  - ${listText(point)}`),
    'platform: # in the platform frame',
    ...platform.map((point) => `  - ${listText(point)}`),
    '# zero: neutral # if a drive reads 0 at home, not the length of its strut',
    '# direction: -1 # if a drive counts up as its strut gets shorter',
  ];
}

export const strut: Kind<typeof schema> = {
  schema,
  layout({ base, platform, zero = 0, direction = 1 }, { length, home }) {
    const legs = base.map((joint, i): LegGeometry => {
      const at = scale(joint, length);
      const top = scale(platform[i], length);
      const atZero = zero === 'neutral' ? distance(at, transformPoint(home, top)) : itemOf(zero, i) * length;
      return { ...strutLeg(at, top, atZero), direction: itemOf(direction, i) };
    });
    return { legs };
  },
  template: {
    about: 'A platform on six telescopic struts.',
    usual: { baseRadius: 300, platformRadius: 200, baseSpacing: 80, platformSpacing: 60, height: 350, stroke: 150 },
    draft(sizes) {
      const legs = pairedLegs(sizes);
      const length = Math.hypot(distance(legs[0].base, legs[0].top), sizes.height);
      return {
        mechanism: strutLines(
          legs.map(({ base }) => base),
          legs.map(({ top }) => top),
        ),
        position: 'the length of its strut',
        turning: false,
        drives: { min: length - sizes.stroke / 2, max: length + sizes.stroke / 2 },
      };
    },
  },
};
