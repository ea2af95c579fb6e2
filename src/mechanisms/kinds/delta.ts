import * as z from 'zod';
import { DEGREE } from '../../geometry/angles.ts';
import { circle } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { deltaMasses, parallelogramAt, parallelogramKeys, parallelogramLines, tangentAt } from '../parallelogram.ts';
import { DIMENSIONS, keyLine, rise } from '../template.ts';

const schema = section({
  kind: z.literal('delta').describe('Three cranks with parallelograms. A drive position is a crank angle below level.'),
  base: positive.describe('From the centre of the base to each shaft.'),
  crank: positive.describe('From the shaft to the middle of the pair of joints at its tip.'),
  ...parallelogramKeys,
});

/** In degrees. Drives are numbered and signed as in LinuxCNC's rotarydeltakins. */
const BEARINGS = [-90, 30, 150];
/** The cranks' angle at the template's home, which is near the middle of a delta's usual travel. */
const HOME_ANGLE = 25 * DEGREE;

/** In Hz. A picker lifts 25 mm in about 50 ms, which a twin with the usual servo would miss by 2 mm. */
const SERVO_BANDWIDTH = 40;

export const delta: Kind<typeof schema> = {
  schema,
  layout(geometry, { length }) {
    const legs = BEARINGS.map(
      (degrees): LegGeometry => ({
        sort: 'crank',
        axes: [tangentAt(degrees * DEGREE)],
        pivot: circle(geometry.base * length, degrees * DEGREE),
        ...parallelogramAt(degrees * DEGREE, geometry.base + geometry.crank, geometry, length),
        branch: -1,
      }),
    );
    return {
      legs,
      freeCoordinates: ['x', 'y', 'z'],
      leastMasses: deltaMasses(geometry.rod * length),
      servoBandwidth: SERVO_BANDWIDTH,
    };
  },
  template: {
    about: 'A delta robot: three cranks with parallelograms, and a platform that hangs below them.',
    usual: { baseRadius: 200, crank: 350, rod: 800, platformRadius: 45, width: 100 },
    hanging: true,
    height: {
      free: true,
      of: ({ baseRadius, crank, rod, platformRadius }) =>
        crank * Math.sin(HOME_ANGLE) + rise(rod, baseRadius + crank * Math.cos(HOME_ANGLE) - platformRadius),
    },
    draft: (sizes) => ({
      mechanism: [
        'kind: delta # drives 1, 2 and 3 lie at -90°, 30° and 150° from the x axis',
        keyLine('base', sizes.baseRadius, 'from the centre of the base to each shaft'),
        keyLine('crank', sizes.crank, DIMENSIONS.crank),
        ...parallelogramLines(sizes),
      ],
      position: 'the angle of its crank: 0 is level and outward, and it rises as the crank swings down',
      turning: true,
    }),
  },
};
