import {
  add,
  boxAround,
  clamp,
  distance,
  dot,
  mean,
  norm,
  scale,
  subtract,
  unit,
  type Vec3,
  X,
  Z,
} from '../../geometry/vector.ts';
import type { Branch } from '../layout.ts';
import { Leg, type LegJoints, type LegMasses, type LegRegion, type Travel } from '../leg.ts';
import { cylinder, type DrawingStyle, type Joint, type Shape, type Stand } from '../parts.ts';

/** A carriage that its drive moves along a straight rail. In branch 1 it is ahead of its tops, as its position rises. */
export class Rail extends Leg {
  private readonly axis = Float64Array.from(this.geometry.axes[0]);
  /** For each constraint, its anchor with the drive at 0, and then its length. */
  private readonly table = Float64Array.from(
    this.geometry.lengths.flatMap((length, i) => [...(this.geometry.anchors[i] ?? this.geometry.anchors[0]), length]),
  );

  constraints(q: Float64Array, anchors: Float64Array, lengths: Float64Array): void {
    const { table, axis } = this;
    for (let at = 0, i = this.constraint; at < table.length; at += 4, i++) {
      for (let k = 0; k < 3; k++) anchors[3 * i + k] = table[at + k] + q[this.drive] * axis[k];
      lengths[i] = table[at + 3];
    }
  }

  drivePush(q: Float64Array, directions: Float64Array, out: Float64Array): void {
    const { axis } = this;
    for (let i = this.constraint; i < this.constraint + this.constraintCount; i++) {
      out[i * q.length + this.drive] =
        directions[3 * i] * axis[0] + directions[3 * i + 1] * axis[1] + directions[3 * i + 2] * axis[2];
    }
  }

  /** Each constraint has the form q² - 2 b q + c = 0. With two of them, the drive meets their mean. */
  inverse(tops: Float64Array, q: Float64Array, branch: Branch): number {
    const { table, axis, constraintCount } = this;
    let b = 0;
    let c = 0;
    for (let at = 0, i = this.constraint; at < table.length; at += 4, i++) {
      c -= (table[at + 3] * table[at + 3]) / constraintCount;
      for (let k = 0; k < 3; k++) {
        const v = tops[3 * i + k] - table[at + k];
        b += (v * axis[k]) / constraintCount;
        c += (v * v) / constraintCount;
      }
    }
    q[this.drive] = b + branch * Math.sqrt(Math.max(0, b * b - c));
    return b * b >= c ? 0 : this.miss(tops, q);
  }

  region([{ min, max }]: readonly Travel[]): LegRegion {
    const span = this.span();
    const ends = [this.carriageAt(min), this.carriageAt(max)];
    const excess = (point: Vec3): number => {
      const nearest = clamp(dot(subtract(point, this.carriageAt(0)), this.geometry.axes[0]), min, max);
      const farthest = Math.max(distance(point, ends[0]), distance(point, ends[1]));
      return Math.max(distance(point, this.carriageAt(nearest)) - span, span - farthest);
    };
    return { ...boxAround(ends, span), excess };
  }

  joints(at: LegJoints, { linkMass, carrierMass }: LegMasses): Joint[] {
    const carriage = this.slidingCarrier(at, carrierMass);
    return [
      { type: 'slide', between: ['base', carriage], at: carriage.centre, axes: this.geometry.axes, driven: true },
      ...this.linkJoints(carriage, at, linkMass),
    ];
  }

  /** The carriage at home, and the rail for a rod's length either way. */
  override mounts(home: LegJoints): Vec3[] {
    return [0, -1, 1].map((rods) => add(mean(home.anchors), scale(this.geometry.axes[0], rods * this.span())));
  }

  shapes(at: LegJoints, style: DrawingStyle): Shape[] {
    const centre = add(mean(at.anchors), this.railOffset(style));
    const half = scale(this.geometry.axes[0], 4 * style.gauge);
    const carriage = cylinder('driven', subtract(centre, half), add(centre, half), 2.6 * style.gauge);
    return [carriage, ...this.linkShapes(at, style)];
  }

  override stand(style: DrawingStyle): Stand {
    const { gauge, home, min = home - this.span() / 2, max = home + this.span() / 2 } = style;
    const ends = [min - 4 * gauge, max + 4 * gauge].map((q) => add(this.carriageAt(q), this.railOffset(style)));
    // An upright rail is its own post.
    const supports = Math.abs(this.axis[2]) > 0.99 ? [ends[Number(style.side * this.axis[2] < 0)]] : ends;
    return { shapes: [cylinder('frame', ends[0], ends[1], 1.5 * gauge)], supports, sweeps: ends };
  }

  /** The middle of the anchors. */
  private carriageAt(q: number): Vec3 {
    return add(mean(this.geometry.anchors), scale(this.geometry.axes[0], q));
  }

  /** From the anchors to where the rail is drawn: beside them, towards the base or else away from the middle. */
  private railOffset({ gauge, side, home }: DrawingStyle): Vec3 {
    const [axis] = this.geometry.axes;
    const [x, y] = this.carriageAt(home);
    const across = [scale(Z, -side), [x, y, 0] as const, X].map((way) => subtract(way, scale(axis, dot(way, axis))));
    return scale(unit(across.find((way) => norm(way) > 1e-6) ?? X), 3 * gauge);
  }
}
