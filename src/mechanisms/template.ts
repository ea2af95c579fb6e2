// What a kind needs to write its template for `init`: a symmetric machine from a few dimensions.
import { DEGREE } from '../geometry/angles.ts';
import { circle, type Vec3 } from '../geometry/vector.ts';
import { InputError } from '../text/input-error.ts';
import { figure } from '../text/wording.ts';

/** The lengths that templates share, each with its meaning. `init` has a flag for each. */
export const DIMENSIONS = {
  baseRadius: 'of the circle through the base joints, the crank shafts, or the carriages at home',
  platformRadius: 'of the circle through the platform joints',
  baseSpacing: 'between the two joints, or shafts, of a pair on the base',
  platformSpacing: 'between the two joints of a pair on the platform',
  height: 'from the base to the platform at home',
  stroke: 'of a strut or a carriage, with home in the middle',
  crank: 'from the shaft to the rod',
  rod: 'from joint to joint',
  width: 'between the two rods of a parallelogram',
  ring: 'the radius of the ring',
  side: 'of the triangular platform',
  link: 'from a positioner to the middle of a platform edge',
  positioner: 'the side of a square positioner',
  stator: 'the side of the square stator',
} as const;

export type Sizes = Record<string, number>;

/** An option of a template that is not a length: one of `words`, or if `angle` is set also a number of degrees. */
export interface Choice {
  meaning: string;
  words?: readonly string[];
  angle?: boolean;
  usual: string | number;
}

export type Choices = Record<string, string | number>;

/** A kind's part of a new machine file. Lengths are in the file's unit, and angles in degrees. */
export interface KindDraft {
  /** The lines of the `mechanism` section. */
  mechanism: string[];
  /** What a drive's position is, and whether that is an angle. */
  position: string;
  turning: boolean;
  drives?: Partial<Record<string, number | readonly number[]>>;
}

export interface Template {
  about: string;
  /** Its dimensions in mm, the main ones first. Those that the user leaves out are scaled with those that are given. */
  usual: Sizes;
  choices?: Record<string, Choice>;
  /** Set if home lies below the base. */
  hanging?: boolean;
  /** For a kind whose height at home follows from the rest. If it is `free`, the user may give another. */
  height?: { free: boolean; of(sizes: Sizes, choices: Choices): number };
  draft(sizes: Sizes, choices: Choices): KindDraft;
}

/** Nine significant digits. A value below 1e-9 can only be the rounding of a sine, and is written as 0. */
export const numberText = (value: number): string => String(Number(Number(value.toFixed(9)).toPrecision(9)));
export const listText = (values: readonly number[]): string => `[${values.map(numberText).join(', ')}]`;

export const keyLine = (name: string, value: number, comment: string): string =>
  `${name}: ${numberText(value)} # ${comment}`;

/** Half the angle between the joints of a pair. */
function halfAngle(spacing: number, radius: number): number {
  if (spacing >= Math.sqrt(3) * radius) {
    const problem = `pairs of joints ${figure(spacing)} apart overlap on a circle of radius ${figure(radius)}`;
    throw new InputError(problem, 'Give a smaller spacing.');
  }
  return Math.asin(spacing / radius / 2);
}

/** One of six legs in three pairs. `middle` is the bearing of its pair, in degrees. `sign` is -1 for the first of a pair, else 1. */
export interface PairedLeg {
  base: Vec3;
  top: Vec3;
  middle: number;
  sign: number;
}

/** Three pairs of joints on the base, 120° apart from the bearing `first`, and three pairs on the platform between them. */
export function pairedLegs(sizes: Sizes, first = 0): PairedLeg[] {
  const onBase = halfAngle(sizes.baseSpacing, sizes.baseRadius);
  const onPlatform = 60 * DEGREE - halfAngle(sizes.platformSpacing, sizes.platformRadius);
  return [first, first + 120, first + 240].flatMap((middle) =>
    [-1, 1].map((sign) => ({
      base: circle(sizes.baseRadius, middle * DEGREE + sign * onBase),
      top: circle(sizes.platformRadius, middle * DEGREE + sign * onPlatform),
      middle,
      sign,
    })),
  );
}

/** The height at which a link spans this level distance. */
export function rise(link: number, across: number): number {
  if (!(link > Math.abs(across))) {
    throw new InputError(
      `a link of ${figure(link)} cannot span the ${figure(Math.abs(across))} to the platform`,
      'Give longer links, or a smaller base.',
    );
  }
  return Math.sqrt(link ** 2 - across ** 2);
}
