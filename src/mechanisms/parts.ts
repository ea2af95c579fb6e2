// The plain records in which a leg describes its bodies, joints and shapes. Points and axes are in the base frame.
import { distance, mean, type Vec3, Z } from '../geometry/vector.ts';

/** A rigid body. `inertia` is 3 x 3, about the centre of mass. */
export interface Body {
  centre: Vec3;
  mass: number;
  inertia: readonly number[];
}

/** A leg has one joint that is `driven`. Its drives have end stops unless it is `endless`. */
export type Joint = { between: [Body | 'base', Body | 'platform']; at: Vec3; driven?: boolean; endless?: boolean } & (
  | { type: 'ball' }
  // A universal joint is a ball joint that does not let the link spin about `axis`.
  | { type: 'universal' | 'hinge'; axis: Vec3 }
  // A shaft is a hinge on the base.
  | { type: 'shaft'; axis: Vec3 }
  // A slide on the base moves along one axis, or along two that are at right angles.
  | { type: 'slide'; axes: readonly Vec3[] }
  // A telescope slides along a line that swings about the fixed point `pivot`. Its drive counts along `axis`.
  | { type: 'telescope'; axis: Vec3; pivot: Vec3 }
);

/** The inertia tensor of a body that is symmetric about a unit axis. */
export function axialInertia(axis: Vec3, about: number, across: number): number[] {
  return Array.from(
    { length: 9 },
    (_, i) => (i % 4 === 0 ? across : 0) + (about - across) * axis[Math.floor(i / 3)] * axis[i % 3],
  );
}

/** A rod's spin moves nothing else, and its true inertia about itself would slow the solver. So all three are equal. */
export function rodBody(from: Vec3, to: Vec3, mass: number): Body {
  const across = (mass * distance(from, to) ** 2) / 12;
  return { centre: mean([from, to]), mass, inertia: axialInertia(Z, across, across) };
}

/** A solid to draw. `part` chooses its colour. A box has the sides `size`, and is turned by `yaw` about z. */
export type Shape = { part: 'driven' | 'link' | 'metal' | 'motor' | 'frame' } & (
  | { type: 'cylinder'; from: Vec3; to: Vec3; radius: number }
  | { type: 'box'; centre: Vec3; size: Vec3; yaw: number }
);

export function cylinder(part: Shape['part'], from: Vec3, to: Vec3, radius: number): Shape {
  return { type: 'cylinder', part, from, to, radius };
}

/** What a drawing needs to know besides the geometry, since a machine file need not state any thickness. */
export interface DrawingStyle {
  /** The usual radius of a link. Other thicknesses are multiples of it. */
  gauge: number;
  /** This leg's radius, if it is stated. */
  linkRadius?: number;
  /** 1 if the platform is on the +z side of the base, else -1. */
  side: number;
  /** Of the leg's first drive: its position at home, and those ends of its travel that are stated. */
  home: number;
  min?: number;
  max?: number;
}

/** The parts of a leg that do not move. Posts hold up the `supports`, from a plate that is clear of `sweeps`. */
export interface Stand {
  shapes: Shape[];
  supports: Vec3[];
  sweeps: Vec3[];
}

/** In gauges: how far a segment or a positioner reaches below its ball joint. */
export const CARRIER_DEPTH = 3;

/** A block that rides on the fixture below its ball joint. */
export function carrierBlock([x, y, z]: Vec3, length: number, width: number, yaw: number, style: DrawingStyle): Shape {
  const height = 2.4 * style.gauge;
  const centre: Vec3 = [x, y, z - style.side * (CARRIER_DEPTH * style.gauge - height / 2)];
  return { type: 'box', part: 'driven', centre, size: [length, width, height], yaw };
}
