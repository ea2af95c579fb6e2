import { nearestTurn, TURN } from '../geometry/angles.ts';
import {
  add,
  between,
  boxAround,
  clamp,
  cross,
  distance,
  dot,
  mean,
  norm,
  ORIGIN,
  scale,
  subtract,
  type Vec3,
} from '../geometry/vector.ts';
import type { Branch, LegGeometry } from './layout.ts';
import { type DriveLoad, Leg, type LegMasses, type LegRegion, type Travel } from './leg.ts';
import { axialInertia, type Body, type Joint } from './parts.ts';

/** The point centre + atZero cos q + atQuarter sin q. */
type Circle = [centre: Vec3, atZero: Vec3, atQuarter: Vec3];

function circleThrough(point: Vec3, { axes: [axis], pivot = ORIGIN }: LegGeometry): Circle {
  const centre = add(pivot, scale(axis, dot(subtract(point, pivot), axis)));
  const atZero = subtract(point, centre);
  return [centre, atZero, cross(axis, atZero)];
}

/** What cranks and ring segments share: one drive carries the anchors round an axis. */
export abstract class TurningLeg extends Leg {
  override readonly quantity = 'angle';
  override readonly lever: number;
  /** The path of the middle of the anchors. */
  readonly circle: Circle;
  /** As shares of the carrier's mass, if it were all at the anchor: its inertia about the axis, and its weight. */
  protected abstract readonly shares: { inertia: number; weight: number };
  /** For each constraint, the nine numbers of its anchor's circle and then its length. */
  private readonly table: Float64Array;
  private readonly hingedOnPlatform: boolean;

  constructor(geometry: LegGeometry, drive: number, constraint: number) {
    super(geometry, drive, constraint);
    const { anchors, tops, lengths } = geometry;
    this.circle = circleThrough(mean(anchors), geometry);
    this.lever = norm(this.circle[1]);
    this.table = Float64Array.from(
      lengths.flatMap((length, i) => [...circleThrough(anchors[i] ?? anchors[0], geometry).flat(), length]),
    );
    this.hingedOnPlatform = tops.length > anchors.length;
  }

  constraints(q: Float64Array, anchors: Float64Array, lengths: Float64Array): void {
    const { table } = this;
    const cos = Math.cos(q[this.drive]);
    const sin = Math.sin(q[this.drive]);
    for (let at = 0, i = this.constraint; at < table.length; at += 10, i++) {
      for (let k = 0; k < 3; k++)
        anchors[3 * i + k] = table[at + k] + cos * table[at + 3 + k] + sin * table[at + 6 + k];
      lengths[i] = table[at + 9];
    }
  }

  drivePush(q: Float64Array, directions: Float64Array, out: Float64Array): void {
    const { table } = this;
    const cos = Math.cos(q[this.drive]);
    const sin = Math.sin(q[this.drive]);
    for (let at = 0, i = this.constraint; at < table.length; at += 10, i++) {
      let push = 0;
      for (let k = 0; k < 3; k++) push += directions[3 * i + k] * (cos * table[at + 6 + k] - sin * table[at + 3 + k]);
      out[i * q.length + this.drive] = push;
    }
  }

  /**
   * Each constraint has the form a cos q + b sin q = c, and one drive cannot meet two. With two anchors it meets their
   * sum, which sets the distance to the tops. With a hinge on the platform it meets their difference, which puts the
   * anchor in the plane that the link swings in.
   */
  inverse(tops: Float64Array, q: Float64Array, branch: Branch): number {
    const { table, drive } = this;
    let a = 0;
    let b = 0;
    let c = 0;
    if (this.hingedOnPlatform) {
      c = (table[9] * table[9] - table[19] * table[19]) / 2;
      for (let k = 0, at = 3 * this.constraint; k < 3; k++, at++) {
        const edge = tops[at + 3] - tops[at];
        a += edge * table[3 + k];
        b += edge * table[6 + k];
        c += edge * ((tops[at] + tops[at + 3]) / 2 - table[k]);
      }
    } else {
      for (let at = 0, i = this.constraint; at < table.length; at += 10, i++) {
        const x = tops[3 * i] - table[at];
        const y = tops[3 * i + 1] - table[at + 1];
        const z = tops[3 * i + 2] - table[at + 2];
        const ux = table[at + 3];
        const uy = table[at + 4];
        const uz = table[at + 5];
        a += x * ux + y * uy + z * uz;
        b += x * table[at + 6] + y * table[at + 7] + z * table[at + 8];
        c += (x * x + y * y + z * z + ux * ux + uy * uy + uz * uz - table[at + 9] * table[at + 9]) / 2;
      }
    }
    const amplitude = Math.sqrt(a * a + b * b);
    if (amplitude > 0) {
      q[drive] = nearestTurn(Math.atan2(b, a) + branch * Math.acos(clamp(c / amplitude, -1, 1)), q[drive]);
    }
    return Math.abs(c) <= amplitude ? 0 : this.miss(tops, q);
  }

  region([{ min, max }]: readonly Travel[]): LegRegion {
    const [centre, atZero, atQuarter] = this.circle;
    const span = this.span();
    /** The distance to the middle of the anchors, at the angle within the travel that is nearest to `q`. */
    const distanceAt = (point: Vec3, q: number): number => {
      const angle = max - min < TURN ? clamp(nearestTurn(q, (min + max) / 2), min, max) : q;
      return distance(point, add(centre, add(scale(atZero, Math.cos(angle)), scale(atQuarter, Math.sin(angle)))));
    };
    return {
      ...boxAround([centre], span + this.lever),
      excess(point) {
        const v = subtract(point, centre);
        const towards = Math.atan2(dot(v, atQuarter), dot(v, atZero));
        return Math.max(distanceAt(point, towards) - span, span - distanceAt(point, towards + Math.PI));
      },
    };
  }

  override driveLoads({ linkMass, carrierMass }: LegMasses, gravity: Vec3): DriveLoad[] {
    const [, atZero, atQuarter] = this.circle;
    const links = this.linkCount * linkMass;
    const mass = this.shares.weight * carrierMass + links / 2;
    const inertia = (this.shares.inertia * carrierMass + links / 3) * this.lever ** 2;
    return [{ inertia, cos: -mass * dot(gravity, atQuarter), sin: mass * dot(gravity, atZero), constant: 0 }];
  }

  /** The driven shaft, and the crank or segment on it, which has the middle of its anchors at `tip`. */
  protected shaft(tip: Vec3, mass: number): [Joint, Body] {
    const [centre] = this.circle;
    const [axis] = this.geometry.axes;
    const inertia = (this.shares.inertia - this.shares.weight ** 2) * mass * this.lever ** 2;
    const carrier = {
      centre: between(centre, tip, this.shares.weight),
      mass,
      inertia: axialInertia(axis, inertia, inertia),
    };
    return [{ type: 'shaft', between: ['base', carrier], at: centre, axis, driven: true }, carrier];
  }
}
