// What a kind of machine describes, in metres and radians. Kinematics, physics and drawings all follow from it.
import type { Quantity } from '../geometry/units.ts';
import type { Vec3 } from '../geometry/vector.ts';
import type { LegSort } from './legs.ts';

/** Which of a leg's two inverse solutions the machine is built in. */
export type Branch = 1 | -1;

/**
 * The dimensions of one leg. Its drives carry the anchors, and links join the anchors to the tops. One anchor and one
 * top make a rod; two of each, a parallelogram; one of either and two of the other, a link hinged on those two.
 */
export interface LegGeometry {
  sort: LegSort;
  /** For each drive that carries the anchors, the unit vector that it moves along or turns about, in the base frame. */
  axes: readonly Vec3[];
  /** A point on the axis of a drive that turns. Default: the origin. */
  pivot?: Vec3;
  /** The joints at the driven end, in the base frame, with the drives at 0. */
  anchors: readonly Vec3[];
  /** The joints on the platform, in the platform frame. */
  tops: readonly Vec3[];
  /** For each of the leg's one or two constraints, the distance from its anchor to its top with the drives at 0. */
  lengths: readonly number[];
  /** Of a strut: -1 if it gets shorter as its drive position rises. Default 1. */
  direction?: 1 | -1;
  /** Default 1. */
  branch?: Branch;
  /** A hinged link has the shape of a triangle, unless it is a single bar to the middle of its hinge. */
  singleBar?: boolean;
  /** The width of the part that carries the anchors, if the machine file states it. */
  carrierSize?: number;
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

/** A fixed part that all legs ride on. It matters only to drawings. */
export type Fixture = { type: 'ring'; radius: number } | { type: 'stator'; width?: number; depth?: number };

export const COORDINATE_NAMES = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'] as const;
export type CoordinateName = (typeof COORDINATE_NAMES)[number];

/** Some coordinates, given by their indices, in words: "x, y and yaw". */
export function coordinatesText(indices: readonly number[]): string {
  const names = indices.map((index) => COORDINATE_NAMES[index]);
  return `${names.slice(0, -1).join(', ')} and ${names.at(-1)}`;
}

export interface Layout {
  /** They have six constraints in all. Drives are numbered in the order of the legs. */
  legs: readonly LegGeometry[];
  /** The coordinates that a program can command, one for each drive. The others follow from them. Default: all six. */
  freeCoordinates?: readonly CoordinateName[];
  /** Set if the drives can move the whole machine as one rigid body: round the z axis, or over the plane z = 0. */
  rigidMotion?: 'turn' | 'glide';
  clearances?: readonly Clearance[];
  fixture?: Fixture;
  /** In Hz: the default of `servo.bandwidth`, for a kind that is built to move faster than most. */
  servoBandwidth?: number;
  /** In kg: the least defaults, for a kind whose platform is too small to tell the masses by. */
  leastMasses?: { platform: number; link: number; carrier: number };
}

/** A warning starts within this share of a limit's range from its end, unless the machine file says otherwise. */
export const WARNING_BAND = 0.02;
