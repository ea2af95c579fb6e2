import {
  between,
  boxAround,
  distance,
  length3,
  mean,
  scale,
  subtract,
  unit,
  type Vec3,
} from '../../geometry/vector.ts';
import {
  type DriveLoad,
  Leg,
  type LegJoints,
  type LegMasses,
  type LegRegion,
  type MassPoint,
  ROD_MASS_AT,
  type Travel,
} from '../leg.ts';
import { cylinder, type DrawingStyle, type Joint, rodBody, type Shape, type Stand } from '../parts.ts';

/** A telescopic strut on a universal joint that is fixed to the base. Its drive adds to its length, or takes from it. */
export class Strut extends Leg {
  private readonly anchor = Float64Array.from(this.geometry.anchors[0]);
  private readonly lengthAtZero = this.geometry.lengths[0];
  private readonly direction = this.geometry.direction ?? 1;

  constraints(q: Float64Array, anchors: Float64Array, lengths: Float64Array): void {
    for (let k = 0; k < 3; k++) anchors[3 * this.constraint + k] = this.anchor[k];
    lengths[this.constraint] = this.lengthAt(q[this.drive]);
  }

  drivePush(q: Float64Array, _directions: Float64Array, out: Float64Array): void {
    out[this.constraint * q.length + this.drive] = this.direction;
  }

  inverse(tops: Float64Array, q: Float64Array): number {
    const { anchor } = this;
    const at = 3 * this.constraint;
    q[this.drive] = this.positionAt(length3(tops[at] - anchor[0], tops[at + 1] - anchor[1], tops[at + 2] - anchor[2]));
    return 0;
  }

  region([{ min, max }]: readonly Travel[]): LegRegion {
    const { anchors } = this.geometry;
    const excess = (point: Vec3): number => {
      const q = this.positionAt(distance(point, anchors[0]));
      return Math.max(q - max, min - q);
    };
    return { ...boxAround(anchors, Math.max(this.lengthAt(min), this.lengthAt(max))), excess };
  }

  joints({ anchors: [pivot], tops: [top] }: LegJoints, { linkMass }: LegMasses): Joint[] {
    const axis = unit(subtract(top, pivot));
    const middle = mean([pivot, top]);
    const barrel = rodBody(pivot, middle, linkMass / 2);
    const piston = rodBody(middle, top, linkMass / 2);
    return [
      { type: 'universal', between: ['base', barrel], at: pivot, axis },
      {
        type: 'telescope',
        between: [barrel, piston],
        at: middle,
        axis: scale(axis, this.direction),
        pivot,
        driven: true,
      },
      { type: 'ball', between: [piston, 'platform'], at: top },
    ];
  }

  /** The base carries the barrel, and the piston counts as part of the platform. */
  override driveLoads(): DriveLoad[] {
    return [{ inertia: 0, cos: 0, sin: 0, constant: 0 }];
  }

  /** The barrel and the piston are each a uniform rod of half the mass and half the length. */
  override massPoints(length: number): MassPoint[] {
    return (['anchor', 'top'] as const).flatMap((end) =>
      [ROD_MASS_AT, 1 - ROD_MASS_AT].map((at) => ({ share: 1 / 4, end, distance: (at * length) / 2 })),
    );
  }

  shapes({ anchors: [anchor], tops: [top] }: LegJoints, style: DrawingStyle): Shape[] {
    const { gauge, linkRadius = 1.5 * gauge, home, min = 0 } = style;
    const shortest = this.direction > 0 ? this.lengthAt(min) : 0;
    const barrel = Math.max(0.55 * this.lengthAt(home), 0.7 * shortest);
    const mouth = between(anchor, top, Math.min(0.9, barrel / distance(anchor, top)));
    return [cylinder('metal', anchor, top, 0.5 * linkRadius), cylinder('driven', anchor, mouth, linkRadius)];
  }

  override stand(): Stand {
    return { shapes: [], supports: [...this.geometry.anchors], sweeps: [] };
  }

  private lengthAt(position: number): number {
    return this.lengthAtZero + this.direction * position;
  }

  private positionAt(length: number): number {
    return this.direction * (length - this.lengthAtZero);
  }
}
