import { coordinatesOf, nearestTurn, poseFrom } from '../geometry/angles.ts';
import { compose, identity, invert, rotateVector, type Transform } from '../geometry/transform.ts';
import { POSE_QUANTITIES, type Quantity } from '../geometry/units.ts';
import { clamp, distance, norm, ORIGIN, subtract, type Vec3 } from '../geometry/vector.ts';
import type { TargetFormat } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';

/** In metres or radians. No machine goes further, and beyond it rounding would pass the tolerances. */
export const MAX_COORDINATE = 1e6;

/** A frame whose z axis has a cosine above this with that of the base is only turned about it. */
const LEVEL = 1 - 1e-14;

/** What the numbers of a program mean: a pose's six coordinates, in a frame and about a pivot, or drive positions. */
export class Space {
  readonly machine: Machine;
  readonly format: TargetFormat;
  readonly quantities: readonly Quantity[];
  readonly home: Float64Array;
  /** Metres that the platform or a foot moves per unit of each coordinate. They make one measure of length for all. */
  readonly weights: Float64Array;
  /** From the tool point to the pivot: in platform axes, and in the program's axes at home. */
  private readonly arm?: { onPlatform: Vec3; atHome: Vec3 };
  /** The program's frame, unless that is the base's own. */
  readonly frame?: Transform;
  private readonly turned = identity();

  /** `pivot` is a point in the platform frame, as the machine's tool point is. */
  constructor(machine: Machine, format: TargetFormat, pivot?: Vec3, frame?: Transform) {
    const { mechanism, home } = machine;
    const posed = format.space === 'pose';
    const homePose = frame ? compose(invert(frame), home.pose) : home.pose;
    const onPlatform = pivot && posed ? subtract(pivot, machine.tool) : ORIGIN;
    const lever = Math.hypot(mechanism.radius, distance(mechanism.centre, onPlatform));
    this.machine = machine;
    this.frame = posed ? frame : undefined;
    // In a tilted frame, a move along a free coordinate also moves those that the machine cannot choose.
    this.format = frame && frame[11] < LEVEL && !mechanism.translates ? { ...format, partial: false } : format;
    this.quantities = posed ? POSE_QUANTITIES : mechanism.quantities;
    this.home = posed ? coordinatesOf(homePose, format.angles) : home.drives;
    this.weights = posed ? Float64Array.of(1, 1, 1, lever, lever, lever) : mechanism.levers;
    if (norm(onPlatform) > 0) this.arm = { onPlatform, atHome: rotateVector(homePose, onPlatform) };
  }

  /** In metres, by `weights`. */
  distance(a: ArrayLike<number>, b: ArrayLike<number>): number {
    const { weights } = this;
    let sum = 0;
    for (let i = 0; i < weights.length; i++) sum += ((a[i] - b[i]) * weights[i]) ** 2;
    return Math.sqrt(sum);
  }

  /** From a point to the nearest one on the straight line from `a` to `b`, in metres by `weights`. */
  distanceToLine(point: ArrayLike<number>, a: ArrayLike<number>, b: ArrayLike<number>): number {
    const share = clamp(this.shareAlong(point, a, b), 0, 1);
    const { weights } = this;
    let sum = 0;
    for (let i = 0; i < weights.length; i++) sum += ((point[i] - a[i] - share * (b[i] - a[i])) * weights[i]) ** 2;
    return Math.sqrt(sum);
  }

  /** Where a point lies along the endless line through `a` and `b`: 0 beside `a`, and 1 beside `b`. */
  shareAlong(point: ArrayLike<number>, a: ArrayLike<number>, b: ArrayLike<number>): number {
    const { weights } = this;
    let along = 0;
    for (let i = 0; i < weights.length; i++) along += (point[i] - a[i]) * (b[i] - a[i]) * weights[i] ** 2;
    return along && along / this.distance(a, b) ** 2;
  }

  /** Turns the program's coordinates into the tool's, in place. They differ by the frame, and the swing about a pivot. */
  toTool(values: Float64Array): Float64Array {
    this.swing(values, 1);
    return this.frame ? this.carry(values, this.frame) : values;
  }

  fromTool(values: Float64Array): Float64Array {
    return this.swing(this.frame ? this.carry(values, invert(this.frame)) : values, -1);
  }

  /** Moves a pose by a transform, and keeps the whole turns of its angles. */
  private carry(values: Float64Array, by: Transform): Float64Array {
    const { angles } = this.format;
    const own = coordinatesOf(by, angles);
    const moved = coordinatesOf(compose(by, poseFrom(values, angles, this.turned)), angles);
    for (let i = 0; i < 6; i++) values[i] = i < 3 ? moved[i] : nearestTurn(moved[i], values[i] + own[i]);
    return values;
  }

  private swing(values: Float64Array, sign: number): Float64Array {
    if (!this.arm) return values;
    const now = rotateVector(poseFrom(values, this.format.angles, this.turned), this.arm.onPlatform);
    for (let i = 0; i < 3; i++) values[i] += sign * (this.arm.atHome[i] - now[i]);
    return values;
  }
}

/** The point at a share of the way from `a` to `b`. */
export function between(a: Float64Array, b: Float64Array, share: number): Float64Array {
  const point = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) point[i] = a[i] + share * (b[i] - a[i]);
  return point;
}
