import type { Quantity } from '../geometry/units.ts';
import type { Vec3 } from '../geometry/vector.ts';

/** Which of a leg's two inverse solutions the machine is built in. */
export type Branch = 1 | -1;

/** A universal joint fixed to the base. The drive changes the leg's length, which is q + zero. */
export interface StrutFoot {
  type: 'strut';
  at: Vec3;
  zero: number;
}

/** A joint that the drive carries round a circle: centre + atZero cos q + atQuarter sin q. */
export interface OrbitFoot {
  type: 'orbit';
  /** A crank is an arm with a universal joint at its tip; a segment rides a ring without end, and has a ball joint. */
  carrier: 'crank' | 'segment';
  centre: Vec3;
  atZero: Vec3;
  atQuarter: Vec3;
  branch: Branch;
}

/** A ball joint that two drives carry over the plane z = 0: its x and y are their positions. */
export interface PlanarFoot {
  type: 'planar';
  /** The side of the square positioner; 0 if not stated. */
  size: number;
  branch: Branch;
}

export type Foot = StrutFoot | OrbitFoot | PlanarFoot;

/** One link from a foot on the base to the platform. Lengths are in metres. */
export interface Leg {
  foot: Foot;
  /** One point for a ball joint, or the two ends of an edge for a hinge. Each is one distance constraint. */
  tops: readonly [Vec3] | readonly [Vec3, Vec3];
  /** From the foot to each top. A strut's is its drive's business, and is 0 here. */
  length: number;
  /** A hinged link is a triangle, unless it is a single bar to the middle of the edge. */
  bar?: boolean;
}

/** A bound on a value that depends on the drives alone. */
export interface Clearance {
  check: 'segment-gap' | 'stator-edge' | 'positioner-gap';
  /** Names the value in a message: "the gap between segments 1 and 2". */
  subject: string;
  /** The drives that it depends on, from 0. */
  drives: readonly number[];
  quantity: Quantity;
  side: 'min' | 'max';
  bound: number;
  /** How near to the bound a warning starts. */
  band: number;
  measure(q: Float64Array): number;
}

/** A fixed part that matters only to a drawing. */
export type Fixture = { type: 'ring'; radius: number } | { type: 'stator'; width: number; depth: number };

export const COORDINATE_NAMES = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'] as const;
export type CoordinateName = (typeof COORDINATE_NAMES)[number];

/** All that a kind of mechanism has to say. Kinematics, physics and drawing follow from it. */
export interface Layout {
  /** Their tops make six in all. Drives are numbered in the order of the legs. */
  legs: readonly Leg[];
  /** The coordinates that a program can command, one for each drive. The others follow from them. Default: all six. */
  freeCoordinates?: readonly CoordinateName[];
  clearances?: readonly Clearance[];
  fixture?: Fixture;
}

/** A warning starts within this share of a limit's range from its end, unless the machine file says otherwise. */
export const WARNING_BAND = 0.02;
