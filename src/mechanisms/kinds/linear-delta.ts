import * as z from 'zod';
import { DEGREE } from '../../geometry/angles.ts';
import { Z } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { deltaMasses, parallelogramAt, parallelogramKeys, parallelogramLines } from '../parallelogram.ts';
import { keyLine, rise } from '../template.ts';

const schema = section({
  kind: z
    .literal('linear-delta')
    .describe(
      "Three carriages on upright rails, with parallelograms. A drive position is the height of a carriage's joints.",
    ),
  base: positive.describe("From the centre of the base to the middle of a carriage's pair of joints."),
  ...parallelogramKeys,
});

/** In degrees. Drives are numbered and signed as in LinuxCNC's lineardeltakins. */
const BEARINGS = [90, 210, 330];

export const linearDelta: Kind<typeof schema> = {
  schema,
  layout(geometry, { length }) {
    const legs = BEARINGS.map(
      (degrees): LegGeometry => ({
        sort: 'rail',
        axes: [Z],
        ...parallelogramAt(degrees * DEGREE, geometry.base, geometry, length),
      }),
    );
    return { legs, freeCoordinates: ['x', 'y', 'z'], leastMasses: deltaMasses(geometry.rod * length) };
  },
  template: {
    about: 'A linear delta: three carriages on upright rails, with parallelograms down to the platform.',
    usual: { baseRadius: 165, rod: 270, platformRadius: 35, width: 45, stroke: 400 },
    // The carriages need about half of their stroke to move the platform sideways, which leaves it the other half.
    height: { free: true, of: ({ stroke }) => stroke / 4 },
    draft(sizes) {
      const atHome = sizes.height + rise(sizes.rod, sizes.baseRadius - sizes.platformRadius);
      return {
        mechanism: [
          'kind: linear-delta # drives 1, 2 and 3 lie at 90°, 210° and 330° from the x axis',
          keyLine('base', sizes.baseRadius, "from the centre of the base to the middle of a carriage's pair of joints"),
          ...parallelogramLines(sizes),
        ],
        position: "the height of its carriage's joints",
        turning: false,
        drives: { min: atHome - sizes.stroke / 2, max: atHome + sizes.stroke / 2 },
      };
    },
  },
};
