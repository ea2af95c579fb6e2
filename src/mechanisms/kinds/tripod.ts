import * as z from 'zod';
import { DEGREE } from '../../geometry/angles.ts';
import { circle, scale } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import { pairAt, tangentAt } from '../parallelogram.ts';
import { DIMENSIONS, keyLine, rise } from '../template.ts';

const schema = section({
  kind: z
    .literal('tripod')
    .describe('Three cranks, each with a hinged rod. A drive position is a crank angle above level.'),
  base: positive.describe('From the centre of the base to each shaft.'),
  crank: positive.describe('From the shaft to the hinge.'),
  rod: positive.describe('From the hinge to the ball joint.'),
  radius: positive.describe('From the centre of the platform to each ball joint.'),
  cranks: z.enum(['outward', 'inward']).optional().describe('Where the cranks point at q = 0. Default outward.'),
});

/** In degrees. */
const BEARINGS = [0, 120, 240];
/** The cranks' angle at the template's home, from which the platform can rise about as far as it can sink. */
const HOME_ANGLE = 20 * DEGREE;

export const tripod: Kind<typeof schema> = {
  schema,
  layout({ base, crank, rod, radius, cranks = 'outward' }, { length }) {
    const outward = cranks === 'outward' ? 1 : -1;
    // Any two points on a hinge's axis hold the rod in its plane. With the two as far apart as the rod is long, the
    // conditioning weighs motion out of that plane about as much as motion in it.
    const [width, side] = [rod * length, Math.hypot(rod, rod / 2) * length];
    const legs = BEARINGS.map(
      (degrees): LegGeometry => ({
        sort: 'crank',
        axes: [scale(tangentAt(degrees * DEGREE), -outward)],
        pivot: circle(base * length, degrees * DEGREE),
        anchors: pairAt((base + outward * crank) * length, degrees * DEGREE, width),
        tops: [circle(radius * length, degrees * DEGREE)],
        lengths: [side, side],
        branch: -1,
        singleBar: true,
      }),
    );
    return { legs, freeCoordinates: ['z', 'roll', 'pitch'] };
  },
  template: {
    about: 'A tripod that lifts and tilts: three cranks, each with a hinged rod and a ball joint (3-RRS).',
    usual: { baseRadius: 90, platformRadius: 120, crank: 80, rod: 140 },
    choices: { cranks: { meaning: 'where the cranks point', words: ['outward', 'inward'], usual: 'outward' } },
    height: {
      free: true,
      of({ baseRadius, platformRadius, crank, rod }, { cranks }) {
        const hinge = baseRadius + (cranks === 'outward' ? crank : -crank) * Math.cos(HOME_ANGLE);
        return crank * Math.sin(HOME_ANGLE) + rise(rod, hinge - platformRadius);
      },
    },
    draft: ({ baseRadius, platformRadius, crank, rod }, { cranks }) => ({
      mechanism: [
        'kind: tripod # drives 1, 2 and 3 lie at 0°, 120° and 240° from the x axis',
        keyLine('base', baseRadius, 'from the centre of the base to each shaft'),
        keyLine('crank', crank, DIMENSIONS.crank),
        keyLine('rod', rod, DIMENSIONS.rod),
        keyLine('radius', platformRadius, DIMENSIONS.platformRadius),
        `cranks: ${cranks} # where they point at 0: outward or inward`,
      ],
      position: 'the angle of its crank: 0 is level, and it rises as the crank swings up',
      turning: true,
    }),
  },
};
