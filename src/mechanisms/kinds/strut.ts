import * as z from 'zod';
import { transformPoint } from '../../geometry/transform.ts';
import { distance, scale } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { itemOf, type Kind, oneOrList, sixPoints } from '../kind.ts';

const schema = section({
  kind: z.literal('strut').describe('Six telescopic struts. A drive position is a strut length, less `zero`.'),
  base: sixPoints.describe('The six base joints, in the base frame.'),
  platform: sixPoints.describe('The six platform joints, in the platform frame.'),
  zero: z
    .union([z.literal('neutral'), oneOrList(z.number(), 6)])
    .optional()
    .describe('The strut length at which a drive reads 0; `neutral` is its length at home. Default 0.'),
});

export const strut: Kind<typeof schema> = {
  schema,
  layout({ base, platform, zero = 0 }, { length, home }) {
    const legs = base.map((joint, i) => {
      const at = scale(joint, length);
      const top = scale(platform[i], length);
      const atZero = zero === 'neutral' ? distance(at, transformPoint(home, top)) : itemOf(zero, i) * length;
      return { foot: { type: 'strut', at, zero: atZero }, tops: [top], length: 0 } as const;
    });
    return { legs };
  },
};
