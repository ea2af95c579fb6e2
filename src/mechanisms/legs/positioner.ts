import { add, boxAround, cross, dot, norm, scale, subtract, type Vec3 } from '../../geometry/vector.ts';
import type { Branch } from '../layout.ts';
import { Leg, type LegJoints, type LegMasses, type LegRegion, type Travel } from '../leg.ts';
import { carrierBlock, type DrawingStyle, type Joint, type Shape } from '../parts.ts';

/** A positioner that two drives carry over a flat stator. It has a ball joint, and a link hinged on the platform. */
export class Positioner extends Leg {
  override readonly travelKeys = 'mechanism.stator';
  /** The frame of the stator: the anchor with both drives at 0, their two axes, and the normal. */
  private readonly frame = [
    this.geometry.anchors[0],
    ...this.geometry.axes,
    cross(this.geometry.axes[0], this.geometry.axes[1]),
  ];
  /** The twelve numbers of the frame, and then the two lengths. */
  private readonly table = Float64Array.from([...this.frame.flat(), ...this.geometry.lengths]);

  constraints(q: Float64Array, anchors: Float64Array, lengths: Float64Array): void {
    const { table, drive, constraint } = this;
    for (let k = 0, at = 3 * constraint; k < 3; k++, at++) {
      anchors[at] = anchors[at + 3] = table[k] + q[drive] * table[3 + k] + q[drive + 1] * table[6 + k];
    }
    lengths[constraint] = table[12];
    lengths[constraint + 1] = table[13];
  }

  drivePush(q: Float64Array, directions: Float64Array, out: Float64Array): void {
    const { table } = this;
    for (let i = this.constraint; i < this.constraint + 2; i++) {
      const x = directions[3 * i];
      const y = directions[3 * i + 1];
      const z = directions[3 * i + 2];
      out[i * q.length + this.drive] = table[3] * x + table[4] * y + table[5] * z;
      out[i * q.length + this.drive + 1] = table[6] * x + table[7] * y + table[8] * z;
    }
  }

  /** The ball joint moves on a circle about the hinge, and that circle meets the stator in two points. */
  inverse(tops: Float64Array, q: Float64Array, branch: Branch): number {
    const { table, drive } = this;
    const at = 3 * this.constraint;
    // The hinge runs from (x, y, z) along (ex, ey, ez), in the frame of the stator.
    const px = tops[at] - table[0];
    const py = tops[at + 1] - table[1];
    const pz = tops[at + 2] - table[2];
    const x = table[3] * px + table[4] * py + table[5] * pz;
    const y = table[6] * px + table[7] * py + table[8] * pz;
    const z = table[9] * px + table[10] * py + table[11] * pz;
    const dx = tops[at + 3] - tops[at];
    const dy = tops[at + 4] - tops[at + 1];
    const dz = tops[at + 5] - tops[at + 2];
    const ex = table[3] * dx + table[4] * dy + table[5] * dz;
    const ey = table[6] * dx + table[7] * dy + table[8] * dz;
    const ez = table[9] * dx + table[10] * dy + table[11] * dz;
    const levelSquared = ex * ex + ey * ey;
    const edgeSquared = levelSquared + ez * ez;
    // The circle's centre lies this share of the way along the hinge.
    const share = 0.5 + (table[12] * table[12] - table[13] * table[13]) / (2 * edgeSquared);
    const radius = Math.sqrt(table[12] * table[12] - share * share * edgeSquared);
    if (levelSquared < 1e-12 * edgeSquared) return radius;
    // From there: down the circle's plane to the stator, then along the level line in that plane.
    const height = z + share * ez;
    const slide = (height * ez) / levelSquared;
    const dropSquared = (height * height * edgeSquared) / levelSquared;
    const out = branch * Math.sqrt(Math.max(0, radius * radius - dropSquared) / levelSquared);
    q[drive] = x + share * ex + slide * ex + out * ey;
    q[drive + 1] = y + share * ey + slide * ey - out * ex;
    return Math.max(0, Math.sqrt(dropSquared) - radius);
  }

  region([x, y]: readonly Travel[]): LegRegion {
    const [origin, ...axes] = this.frame;
    const span = this.span();
    const corners = [x.min, x.max].flatMap((a) =>
      [y.min, y.max].map((b) => add(origin, add(scale(axes[0], a), scale(axes[1], b)))),
    );
    const excess = (point: Vec3): number => {
      const [a, b, height] = axes.map((axis) => dot(axis, subtract(point, origin)));
      return norm([Math.max(0, x.min - a, a - x.max), Math.max(0, y.min - b, b - y.max), height]) - span;
    };
    return { ...boxAround(corners, span), excess };
  }

  joints(at: LegJoints, { linkMass, carrierMass }: LegMasses): Joint[] {
    const positioner = this.slidingCarrier(at, carrierMass);
    return [
      { type: 'slide', between: ['base', positioner], at: positioner.centre, axes: this.geometry.axes, driven: true },
      ...this.linkJoints(positioner, at, linkMass),
    ];
  }

  shapes(at: LegJoints, style: DrawingStyle): Shape[] {
    const size = this.geometry.carrierSize || 8 * style.gauge;
    return [carrierBlock(at.anchors[0], size, size, 0, style), ...this.linkShapes(at, style)];
  }
}
