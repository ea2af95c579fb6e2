import * as z from 'zod';
import { ORIGIN, X, Y } from '../../geometry/vector.ts';
import { section } from '../../text/document.ts';
import { itemOf, type Kind, oneOrList, positive } from '../kind.ts';
import { type Clearance, type LegGeometry, WARNING_BAND } from '../layout.ts';
import { DIMENSIONS, keyLine } from '../template.ts';
import { triangleEdges } from '../triangle.ts';

const schema = section({
  kind: z.literal('planar').describe('Three x-y positioners on a flat stator. Drives are x1, y1, x2, y2, x3, y3.'),
  side: positive.describe('The side of the triangular platform.'),
  link: positive.describe('From the ball joint to the hinge in the middle of a platform edge.'),
  feet: oneOrList(z.enum(['outward', 'inward']), 3)
    .optional()
    .describe('On which side of its hinge each foot stands. Default outward.'),
  positioner: positive.optional().describe('The side of each square positioner. They must not touch.'),
  stator: oneOrList(positive, 2).optional().describe('Its size along x and y, centred on the origin.'),
});

function statorEdge(drive: number, size: number, positioner: number): Clearance {
  return {
    check: 'stator-edge',
    subject: `the way of positioner ${(drive >> 1) + 1} along ${'xy'[drive % 2]} towards the stator's edge`,
    drives: [drive],
    quantity: 'length',
    side: 'max',
    bound: (size - positioner) / 2,
    band: WARNING_BAND * (size - positioner),
    measure: (q) => Math.abs(q[drive]),
  };
}

function positionerGap(a: number, b: number, positioner: number): Clearance {
  return {
    check: 'positioner-gap',
    subject: `the room between positioners ${a + 1} and ${b + 1}`,
    drives: [2 * a, 2 * a + 1, 2 * b, 2 * b + 1],
    quantity: 'length',
    side: 'min',
    bound: 0,
    band: WARNING_BAND * positioner,
    measure: (q) => Math.max(Math.abs(q[2 * a] - q[2 * b]), Math.abs(q[2 * a + 1] - q[2 * b + 1])) - positioner,
  };
}

export const planar: Kind<typeof schema> = {
  schema,
  layout({ side, link, feet = 'outward', positioner = 0, stator }, { length }) {
    const size = positioner * length;
    const toCorner = Math.hypot(link, side / 2) * length;
    const legs = triangleEdges(side * length).map(
      (tops, i): LegGeometry => ({
        sort: 'positioner',
        axes: [X, Y],
        anchors: [ORIGIN],
        tops,
        lengths: [toCorner, toCorner],
        branch: itemOf(feet, i) === 'outward' ? 1 : -1,
        singleBar: true,
        carrierSize: size,
      }),
    );
    const gaps = size > 0 ? [positionerGap(0, 1, size), positionerGap(1, 2, size), positionerGap(0, 2, size)] : [];
    if (stator === undefined) return { legs, rigidMotion: 'glide', clearances: gaps, fixture: { type: 'stator' } };
    const [width, depth] = [0, 1].map((axis) => itemOf(stator, axis) * length);
    const edges = Array.from({ length: 6 }, (_, drive) => statorEdge(drive, drive % 2 ? depth : width, size));
    return { legs, rigidMotion: 'glide', clearances: [...edges, ...gaps], fixture: { type: 'stator', width, depth } };
  },
  template: {
    about: 'Three planar-motor positioners on one flat stator.',
    usual: { side: 200, link: 160, positioner: 60, stator: 600 },
    height: { free: true, of: ({ link }) => 0.75 * link },
    draft: ({ side, link, positioner, stator }) => ({
      mechanism: [
        'kind: planar',
        keyLine('side', side, DIMENSIONS.side),
        keyLine('link', link, DIMENSIONS.link),
        'feet: outward # or inward, or a list of three',
        keyLine('positioner', positioner, `${DIMENSIONS.positioner}; they must not touch`),
        keyLine('stator', stator, 'or [along x, along y]; centred on the origin'),
      ],
      position: 'a coordinate of a positioner: x1, y1, x2, y2, x3, y3',
      turning: false,
    }),
  },
};
