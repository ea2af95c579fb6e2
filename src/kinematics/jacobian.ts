import { symmetricEigen } from '../geometry/linear.ts';
import { gram, inverseCondition, invertInPlace, multiply, multiplyTransposed } from '../geometry/matrix6.ts';
import { type Transform, transformPoints } from '../geometry/transform.ts';
import { length3, pointAt, scale, type Vec3 } from '../geometry/vector.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';

const work = new Float64Array(36);

/**
 * The constraints linearised at one configuration: wrenches * twist = push * (drive velocities).
 * A twist is the velocity of the platform's centre, then its angular velocity times the platform's radius, in base axes.
 * Call `update`, then ask for what you need.
 */
export class Jacobian {
  readonly mechanism: Mechanism;
  /** The ends of the six constraints in the base frame: six anchors, then six platform points. */
  readonly points = new Float64Array(36);
  readonly anchors = this.points.subarray(0, 18);
  readonly tops = this.points.subarray(18);
  /** The centroid of the platform points, in the base frame. */
  readonly centre = new Float64Array(3);
  /** Unit vectors from the anchors to the platform. */
  readonly directions = new Float64Array(18);
  /** 6 x 6, with rows [n, (b x n) / radius]. */
  readonly wrenches = new Float64Array(36);
  /** 6 x driveCount. */
  readonly push: Float64Array;
  private readonly lengths = new Float64Array(6);
  /** The inverse of `wrenches`, and the sign of its determinant, once they have been asked for. */
  private readonly inverse = new Float64Array(36);
  private sign?: number;

  constructor(mechanism: Mechanism) {
    this.mechanism = mechanism;
    this.push = new Float64Array(6 * mechanism.driveCount);
  }

  update(pose: Transform, q: Float64Array): this {
    const { mechanism, anchors, tops, centre, directions, wrenches } = this;
    mechanism.constraints(q, anchors, this.lengths);
    transformPoints(pose, mechanism.platform, tops);
    for (let k = 0; k < 3; k++) {
      centre[k] = (tops[k] + tops[3 + k] + tops[6 + k] + tops[9 + k] + tops[12 + k] + tops[15 + k]) / 6;
    }
    const perRadius = 1 / mechanism.radius;
    for (let i = 0; i < 18; i += 3) {
      let nx = tops[i] - anchors[i];
      let ny = tops[i + 1] - anchors[i + 1];
      let nz = tops[i + 2] - anchors[i + 2];
      const perLength = 1 / (length3(nx, ny, nz) || 1);
      nx *= perLength;
      ny *= perLength;
      nz *= perLength;
      const bx = (tops[i] - centre[0]) * perRadius;
      const by = (tops[i + 1] - centre[1]) * perRadius;
      const bz = (tops[i + 2] - centre[2]) * perRadius;
      wrenches[2 * i] = directions[i] = nx;
      wrenches[2 * i + 1] = directions[i + 1] = ny;
      wrenches[2 * i + 2] = directions[i + 2] = nz;
      wrenches[2 * i + 3] = by * nz - bz * ny;
      wrenches[2 * i + 4] = bz * nx - bx * nz;
      wrenches[2 * i + 5] = bx * ny - by * nx;
    }
    mechanism.drivePush(q, directions, this.push);
    this.sign = undefined;
    return this;
  }

  /** Like `update`, for the configuration that another Jacobian has been updated for. */
  copy(other: Jacobian): this {
    this.points.set(other.points);
    this.centre.set(other.centre);
    this.directions.set(other.directions);
    this.wrenches.set(other.wrenches);
    this.push.set(other.push);
    this.lengths.set(other.lengths);
    this.inverse.set(other.inverse);
    this.sign = other.sign;
    return this;
  }

  /** Writes by how much each constraint is longer than the distance between its ends. Returns the largest size. */
  slack(out: Float64Array): number {
    const { anchors, tops, lengths } = this;
    let largest = 0;
    for (let i = 0, at = 0; i < 6; i++, at += 3) {
      out[i] =
        lengths[i] - length3(tops[at] - anchors[at], tops[at + 1] - anchors[at + 1], tops[at + 2] - anchors[at + 2]);
      largest = Math.max(largest, Math.abs(out[i]));
    }
    return largest;
  }

  /** Distance from a parallel singularity, where the platform moves with the drives locked: 0 on it, 1 ideal. */
  conditioning(): number {
    return inverseCondition(this.wrenches);
  }

  /** The sign of the determinant. It changes only when a parallel singularity is crossed. */
  side(): number {
    if (this.sign === undefined) {
      this.inverse.set(this.wrenches);
      this.sign = Math.sign(invertInPlace(this.inverse));
    }
    return this.sign;
  }

  /** For each drive, how well it moves its leg: 0 in a serial singularity, at most 1. */
  transmission(out: Float64Array): Float64Array {
    const { push } = this;
    const { legs, levers, driveCount: n } = this.mechanism;
    for (const { drive, driveCount, constraint, constraintCount } of legs) {
      const at = constraint * n + drive;
      if (driveCount === 2) {
        out[drive] = out[drive + 1] = Math.abs(push[at] * push[at + n + 1] - push[at + 1] * push[at + n]);
      } else {
        const second = push[at + (constraintCount - 1) * n];
        out[drive] = Math.sqrt((push[at] * push[at] + second * second) / 2) / levers[drive];
      }
    }
    return out;
  }

  /** Writes the 6 x driveCount matrix of the twist per unit of each drive. Returns the side, 0 if singular. */
  twists(out: Float64Array): number {
    const side = this.side();
    multiply(this.inverse, this.push, this.mechanism.driveCount, out);
    return side;
  }

  /** Turns a force and a moment over the radius into the forces along the constraints that make them up. Returns the side. */
  resolve(wrench: Float64Array): number {
    const side = this.side();
    multiplyTransposed(this.inverse, wrench);
    return side;
  }

  /** The motion that the locked drives resist least: the centre's velocity and the angular velocity, up to a factor. */
  looseMotion(): { linear: Vec3; angular: Vec3 } {
    gram(this.wrenches, work);
    const [{ vector }] = symmetricEigen(work, 6);
    return { linear: pointAt(vector, 0), angular: scale(pointAt(vector, 1), 1 / this.mechanism.radius) };
  }
}
