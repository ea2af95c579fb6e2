import { coordinatesOf, poseFrom } from '../geometry/angles.ts';
import { identity, rotateVector } from '../geometry/transform.ts';
import { POSE_QUANTITIES, type Quantity } from '../geometry/units.ts';
import { clamp, distance, norm, ORIGIN, subtract, type Vec3 } from '../geometry/vector.ts';
import type { TargetFormat } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';

/** In metres or radians. No machine goes further, and beyond it rounding would pass the tolerances. */
export const MAX_COORDINATE = 1e6;

/** What the numbers of a program mean: a pose's six coordinates, turning about a pivot, or drive positions. */
export class Space {
  readonly machine: Machine;
  readonly format: TargetFormat;
  readonly quantities: readonly Quantity[];
  readonly home: Float64Array;
  /** Metres that the platform or a foot moves per unit of each coordinate. They make one measure of length for all. */
  readonly weights: Float64Array;
  /** From the tool point to the pivot: in platform axes, and in base axes at home. */
  private readonly arm?: { onPlatform: Vec3; atHome: Vec3 };
  private readonly turned = identity();

  /** `pivot` is a point in the platform frame, as the machine's tool point is. */
  constructor(machine: Machine, format: TargetFormat, pivot?: Vec3) {
    const { mechanism, home } = machine;
    const posed = format.space === 'pose';
    const onPlatform = pivot && posed ? subtract(pivot, machine.tool) : ORIGIN;
    const lever = Math.hypot(mechanism.radius, distance(mechanism.centre, onPlatform));
    this.machine = machine;
    this.format = format;
    this.quantities = posed ? POSE_QUANTITIES : mechanism.quantities;
    this.home = posed ? coordinatesOf(home.pose, format.angles) : home.drives;
    this.weights = posed ? Float64Array.of(1, 1, 1, lever, lever, lever) : mechanism.levers;
    if (norm(onPlatform) > 0) this.arm = { onPlatform, atHome: rotateVector(home.pose, onPlatform) };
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

  /** Turns the program's coordinates into the tool's, in place. They differ only by the swing about a pivot. */
  toTool(values: Float64Array): Float64Array {
    return this.swing(values, 1);
  }

  fromTool(values: Float64Array): Float64Array {
    return this.swing(values, -1);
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
