// A symmetric machine of each kind, from a few dimensions.
import { DEGREE } from '../../geometry/angles.ts';
import { METRES_PER, type Units } from '../../geometry/units.ts';
import { add, circle, distance, type Vec3 } from '../../geometry/vector.ts';
import { InputError } from '../../text/input-error.ts';
import { figure, quote, suggest } from '../../text/wording.ts';
import { type Draft, listText, numberText, strutLines } from './draft.ts';

/** Every dimension is a length. */
export const DIMENSIONS = {
  baseRadius: 'of the circle through the base joints, or the crank shafts',
  platformRadius: 'of the circle through the platform joints',
  baseSpacing: 'between the two joints, or shafts, of a pair on the base',
  platformSpacing: 'between the two joints of a pair on the platform',
  height: 'of the platform above the base at home',
  stroke: 'of a strut, with home in the middle',
  crank: 'from the shaft to the rod',
  rod: 'from joint to joint',
  ring: 'the radius of the ring',
  side: 'of the triangular platform',
  link: 'from a positioner to the middle of a platform edge',
  positioner: 'the side of a square positioner',
  stator: 'the side of the square stator',
} as const;

export type Dimension = keyof typeof DIMENSIONS;
type Sizes = Record<Dimension, number>;

interface Template {
  about: string;
  /** In mm. Those that are not given are scaled with those that are. */
  usual: Partial<Sizes>;
  /** For a kind whose height follows from the rest, and may be given in its place only if `free`. */
  height?: { free: boolean; of(sizes: Sizes): number };
  draft(sizes: Sizes): Pick<Draft, 'mechanism' | 'position' | 'turning' | 'drives'>;
}

/** Half the angle between the joints of a pair. */
function halfAngle(spacing: number, radius: number): number {
  if (spacing >= Math.sqrt(3) * radius) {
    const problem = `pairs of joints ${figure(spacing)} apart overlap on a circle of radius ${figure(radius)}`;
    throw new InputError(problem, 'Give a smaller spacing.');
  }
  return Math.asin(spacing / radius / 2);
}

/** Three pairs on the base, 120° apart, and three pairs on the platform between them. `out` leads away from the twin. */
function pairedLegs(sizes: Sizes): { base: Vec3; top: Vec3; out: number }[] {
  const onBase = halfAngle(sizes.baseSpacing, sizes.baseRadius);
  const onPlatform = 60 * DEGREE - halfAngle(sizes.platformSpacing, sizes.platformRadius);
  return [0, 120, 240].flatMap((middle) =>
    [-1, 1].map((sign) => ({
      base: circle(sizes.baseRadius, middle * DEGREE + sign * onBase),
      top: circle(sizes.platformRadius, middle * DEGREE + sign * onPlatform),
      out: (middle + sign * 90 + 360) % 360,
    })),
  );
}

/** The height at which a link spans this level distance. */
function rise(link: number, across: number): number {
  if (!(link > Math.abs(across))) {
    throw new InputError(
      `a link of ${figure(link)} cannot span the ${figure(Math.abs(across))} to the platform`,
      'Give longer links, or a smaller base.',
    );
  }
  return Math.sqrt(link ** 2 - across ** 2);
}

const key = (name: string, value: number, comment: string): string => `${name}: ${numberText(value)} # ${comment}`;

const ON_RING = { position: 'the angle of its segment on the ring, counting whole turns', turning: true };
const GAP_LINE = '# gap: 10 # the least angle between neighbouring segments';
/** From a platform joint to each of its two segments at home, seen from above: between too steep and too crowded. */
const RING6_SPREAD = 39 * DEGREE;

const TEMPLATES: Record<string, Template> = {
  strut: {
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
  rotary: {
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
        key('crank', sizes.crank, DIMENSIONS.crank),
        key('rod', sizes.rod, DIMENSIONS.rod),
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
  ring6: {
    about: 'Six segments on one ring motor, whose rods meet in pairs on the platform.',
    usual: { ring: 250, platformRadius: 100, rod: 250 },
    height: {
      free: true,
      of: (sizes) => rise(sizes.rod, distance(circle(sizes.ring, RING6_SPREAD), circle(sizes.platformRadius, 0))),
    },
    draft: ({ ring, platformRadius, rod }) => ({
      mechanism: [
        'kind: ring6',
        key('ring', ring, DIMENSIONS.ring),
        key('radius', platformRadius, DIMENSIONS.platformRadius),
        key('rod', rod, DIMENSIONS.rod),
        GAP_LINE,
      ],
      ...ON_RING,
    }),
  },
  ring3: {
    about: 'Three triangles hinged on a triangular platform, each with its apex on a segment of a ring motor.',
    usual: { ring: 80, side: 140 },
    height: { free: false, of: ({ ring, side }) => rise((side * Math.sqrt(3)) / 2, ring - side / Math.sqrt(12)) },
    draft: ({ ring, side }) => ({
      mechanism: [
        'kind: ring3',
        key('ring', ring, DIMENSIONS.ring),
        key('side', side, 'of the platform and of each triangle'),
        GAP_LINE,
      ],
      ...ON_RING,
    }),
  },
  planar: {
    about: 'Three planar-motor positioners on one flat stator.',
    usual: { side: 200, link: 160, positioner: 60, stator: 600 },
    height: { free: true, of: ({ link }) => 0.75 * link },
    draft: ({ side, link, positioner, stator }) => ({
      mechanism: [
        'kind: planar',
        key('side', side, DIMENSIONS.side),
        key('link', link, DIMENSIONS.link),
        'feet: outward # or inward, or a list of three',
        key('positioner', positioner, `${DIMENSIONS.positioner}; they must not touch`),
        key('stator', stator, 'or [along x, along y]; centred on the origin'),
      ],
      position: 'a coordinate of a positioner: x1, y1, x2, y2, x3, y3',
      turning: false,
    }),
  },
};

export const TEMPLATE_KINDS = Object.keys(TEMPLATES);

export function dimensionsOf(kind: string): Dimension[] {
  const { usual, height } = TEMPLATES[kind];
  return [...(Object.keys(usual) as Dimension[]), ...(height?.free ? (['height'] as const) : [])];
}

export const flagOf = (dimension: string): string =>
  `--${dimension.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`;

/** `hexapod` stands for the kind `strut`. */
export function templateDraft(name: string, given: Partial<Sizes>, unit: Units['length']): Draft {
  const kind = name === 'hexapod' ? 'strut' : name;
  if (!TEMPLATE_KINDS.includes(kind))
    throw new InputError(`${quote(name)} is not a kind of machine`, suggest(name, TEMPLATE_KINDS));
  const { about, usual, height, draft } = TEMPLATES[kind];
  const stray = Object.keys(given).find((dimension) => !dimensionsOf(kind).includes(dimension as Dimension));
  if (stray)
    throw new InputError(
      `a ${kind} machine has no ${flagOf(stray)}`,
      `Use ${dimensionsOf(kind).map(flagOf).join(', ')}.`,
    );

  const sizes = { ...usual } as Sizes;
  const reference = { ...sizes, height: height?.of(sizes) ?? sizes.height };
  // The first that is given sets the scale: the main dimensions come first.
  const leading = dimensionsOf(kind).find((dimension) => given[dimension] !== undefined);
  const factor = leading ? Number(given[leading]) / reference[leading] : METRES_PER.mm / METRES_PER[unit];
  const assumed = (Object.keys(usual) as Dimension[]).filter((dimension) => given[dimension] === undefined);
  for (const dimension of assumed) sizes[dimension] = Number((factor * sizes[dimension]).toPrecision(3));
  Object.assign(sizes, given);
  sizes.height ??= Number(height?.of(sizes));
  const guesses = assumed.map((dimension) => `${flagOf(dimension)} ${sizes[dimension]}`).join(' ');
  return {
    about,
    unit,
    home: [0, 0, sizes.height, 0, 0, 0],
    notes: guesses ? [`not given, so assumed: ${guesses}`] : [],
    ...draft(sizes),
  };
}
