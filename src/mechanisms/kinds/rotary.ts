import * as z from 'zod';
import { DEGREE } from '../../geometry/angles.ts';
import { add, circle, cross, distance, dot, norm, scale, subtract, unit, Z } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { type Kind, point, positive } from '../kind.ts';
import type { LegGeometry } from '../layout.ts';
import {
  type Choices,
  DIMENSIONS,
  keyLine,
  listText,
  numberText,
  type PairedLeg,
  pairedLegs,
  rise,
} from '../template.ts';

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

/** The bearing, in degrees, in which the crank of a template's leg points when it is level. */
function crankBearing({ base, middle, sign }: PairedLeg, { cranks }: Choices): number {
  const radial = Math.atan2(base[1], base[0]) / DEGREE;
  const named: Record<string, number> = {
    apart: middle + sign * 90,
    together: middle - sign * 90,
    along: radial + sign * 90,
    outward: radial,
    inward: radial + 180,
  };
  return ((named[cranks] ?? middle + sign * Number(cranks)) + 720) % 360;
}

/** What a drive's position is, for each direction that it can be counted from. */
const POSITIONS: Record<string, string> = {
  up: 'the angle of its crank from the vertical, so 90 is level',
  level: 'the angle of its crank above level',
  down: 'the angle of its crank from straight down, so 90 is level',
};

/** The line of a template's leg. A mirrored motor has the same zero as the others, and counts the other way from it. */
function legLine(leg: PairedLeg, choices: Choices): string {
  const bearing = crankBearing(leg, choices);
  const mirrored = choices.mirrored === (leg.sign < 0 ? 'odd' : 'even');
  const [shaft, platform] = [leg.base, leg.top].map(listText);
  if (choices.zero === 'up' && choices.mirrored === 'none') {
    return `  - { shaft: ${shaft}, swing: ${numberText(bearing)}, platform: ${platform} }`;
  }
  const level = circle(1, bearing * DEGREE);
  const zero = choices.zero === 'level' ? level : scale(Z, choices.zero === 'up' ? 1 : -1);
  // 1 if a level crank swings down as its position rises. It is then ahead of its platform joint, which is above it.
  const branch = (choices.zero === 'up') === mirrored ? -1 : 1;
  const axis = scale(cross(Z, level), branch);
  return `  - { shaft: ${shaft}, axis: ${listText(axis)}, zero: ${listText(zero)}, platform: ${platform}, branch: ${branch} }`;
}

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
    choices: {
      cranks: {
        meaning: 'where level cranks point; an angle is 0 outward and 90 apart',
        words: ['apart', 'together', 'along', 'outward', 'inward'],
        angle: true,
        usual: 'apart',
      },
      zero: { meaning: 'where a crank points when its drive reads 0', words: Object.keys(POSITIONS), usual: 'up' },
      mirrored: { meaning: 'the drives that count the other way', words: ['none', 'odd', 'even'], usual: 'none' },
      bearing: { meaning: 'of the pair of drives 1 and 2, from the x axis', angle: true, usual: 0 },
    },
    height: {
      free: true,
      of(sizes, choices) {
        const [leg] = pairedLegs(sizes);
        const tip = add(leg.base, circle(sizes.crank, crankBearing(leg, choices) * DEGREE));
        return rise(sizes.rod, distance(tip, leg.top));
      },
    },
    draft(sizes, choices) {
      const legs = pairedLegs(sizes, Number(choices.bearing)).map((leg) => legLine(leg, choices));
      const mirrored = choices.mirrored === 'none' ? '' : `; the ${choices.mirrored} drives count the other way`;
      return {
        mechanism: [
          'kind: rotary',
          keyLine('crank', sizes.crank, DIMENSIONS.crank),
          keyLine('rod', sizes.rod, DIMENSIONS.rod),
          "# shaft: the centre of the crank's circle, base frame. platform: the ball joint, platform frame.",
          legs[0].includes('swing')
            ? '# swing: the direction, seen from above, in which the crank leans as its angle rises from the vertical.'
            : '# axis: the angle rises about it by the right-hand rule. zero: where the crank points at 0. branch: the elbow.',
          'legs:',
          ...legs,
        ],
        position: POSITIONS[choices.zero] + mirrored,
        turning: true,
      };
    },
  },
};
