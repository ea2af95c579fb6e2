import { axisOfAngle, type Convention, DEGREE, nearestTurn } from '../geometry/angles.ts';
import { type Transform, transformPoints } from '../geometry/transform.ts';
import type { Quantity } from '../geometry/units.ts';
import { distance, mean, norm, subtract, type Vec3 } from '../geometry/vector.ts';
import {
  type Clearance,
  COORDINATE_NAMES,
  type CoordinateName,
  type Fixture,
  type Layout,
  type Leg,
} from './layout.ts';
import { legInverse } from './leg-inverse.ts';

/** A leg with its place among the drives and the six constraints, both counted from 0. */
export interface PlacedLeg extends Leg {
  drive: number;
  driveCount: number;
  constraint: number;
}

/** By how many metres a pose is out of reach (0 if it is not), and the first drive of the leg that misses most. */
export interface Reach {
  miss: number;
  drive: number;
}

/** A segment is taken to be from 30° behind its predecessor to 330° ahead of it. */
const MIDDLE_GAP = 150 * DEGREE;

const tops = new Float64Array(18);

/**
 * The constant model of a machine's geometry: six constraints |pose * platform[i] - anchor[i](q)| = length[i](q).
 * Platform points are relative to the tool, so every pose is the tool's.
 */
export class Mechanism {
  readonly kind: string;
  readonly layout: Layout;
  readonly legs: readonly PlacedLeg[];
  readonly clearances: readonly Clearance[];
  readonly fixture?: Fixture;
  /** Whether each drive moves along a line or turns. */
  readonly quantities: readonly Quantity[];
  readonly driveCount: number;
  /** The coordinates that a program can command, by name and by index in a pose; and the indices of those that follow. */
  readonly freeCoordinates: readonly CoordinateName[];
  readonly free: readonly number[];
  readonly dependent: readonly number[];
  /** True if x, y and z are all free, so that the platform can move about at one orientation. */
  readonly translates: boolean;
  /** True if the drives go round one ring, so that the machine can turn about z without end. */
  readonly endless: boolean;
  /** The six platform points, as x, y, z triples; their centroid; and their RMS distance from it. */
  readonly platform: Float64Array;
  readonly centre: Vec3;
  readonly radius: number;
  /** Metres that a drive's foot moves, or its strut grows, per unit of its position. */
  readonly levers: Float64Array;

  constructor(kind: string, layout: Layout, tool: Vec3) {
    let drive = 0;
    let constraint = 0;
    this.kind = kind;
    this.legs = layout.legs.map(({ foot, tops, length, bar = false }) => {
      const driveCount = foot.type === 'planar' ? 2 : 1;
      const fromTool = tops.map((top) => subtract(top, tool)) as unknown as Leg['tops'];
      const placed = { foot, tops: fromTool, length, bar, drive, driveCount, constraint };
      drive += driveCount;
      constraint += tops.length;
      return placed;
    });
    this.layout = { ...layout, legs: this.legs };
    this.driveCount = drive;
    this.freeCoordinates = layout.freeCoordinates ?? COORDINATE_NAMES;
    this.free = this.freeCoordinates.map((name) => COORDINATE_NAMES.indexOf(name));
    this.dependent = [...COORDINATE_NAMES.keys()].filter((index) => !this.free.includes(index));
    this.translates = this.dependent.every((index) => index >= 3);
    this.clearances = layout.clearances ?? [];
    this.fixture = layout.fixture;
    const feet = this.legs.flatMap((leg) => Array.from({ length: leg.driveCount }, () => leg.foot));
    this.quantities = feet.map((foot) => (foot.type === 'orbit' ? 'angle' : 'length'));
    this.levers = Float64Array.from(feet, (foot) => (foot.type === 'orbit' ? norm(foot.atZero) : 1));
    this.endless = feet.every((foot) => foot.type === 'orbit' && foot.carrier === 'segment');
    const points = this.legs.flatMap((leg) => [...leg.tops]);
    this.platform = Float64Array.from(points.flat());
    this.centre = mean(points);
    this.radius = Math.sqrt(points.reduce((sum, point) => sum + distance(point, this.centre) ** 2, 0) / 6);
  }

  /** Whether a program can command the coordinate with this index. An angle is free if turning about its axis is. */
  isFree(index: number, angles: Convention): boolean {
    return this.free.includes(index < 3 ? index : 3 + axisOfAngle(index, angles));
  }

  /** Writes each constraint's anchor, in the base frame, and its length. */
  constraints(q: Float64Array, anchors: Float64Array, lengths: Float64Array): void {
    for (const { foot, drive, constraint, length, tops } of this.legs) {
      const at = 3 * constraint;
      lengths[constraint] = length;
      if (foot.type === 'orbit') {
        const cos = Math.cos(q[drive]);
        const sin = Math.sin(q[drive]);
        for (let k = 0; k < 3; k++) anchors[at + k] = foot.centre[k] + cos * foot.atZero[k] + sin * foot.atQuarter[k];
      } else if (foot.type === 'planar') {
        anchors[at] = q[drive];
        anchors[at + 1] = q[drive + 1];
        anchors[at + 2] = 0;
      } else {
        for (let k = 0; k < 3; k++) anchors[at + k] = foot.at[k];
        lengths[constraint] = q[drive] + foot.zero;
      }
      if (tops.length === 2) {
        for (let k = 0; k < 3; k++) anchors[at + 3 + k] = anchors[at + k];
        lengths[constraint + 1] = length;
      }
    }
  }

  /**
   * Writes the 6 x driveCount matrix of how fast each drive pushes along each constraint. `directions` are the
   * constraints' unit vectors, towards the platform. Entries that link no constraint to a drive are left alone.
   */
  drivePush(q: Float64Array, directions: Float64Array, out: Float64Array): void {
    for (const { foot, drive, constraint, tops } of this.legs) {
      for (let i = constraint; i < constraint + tops.length; i++) {
        const entry = i * this.driveCount + drive;
        if (foot.type === 'orbit') {
          const cos = Math.cos(q[drive]);
          const sin = Math.sin(q[drive]);
          let push = 0;
          for (let k = 0; k < 3; k++) push += directions[3 * i + k] * (cos * foot.atQuarter[k] - sin * foot.atZero[k]);
          out[entry] = push;
        } else if (foot.type === 'planar') {
          out[entry] = directions[3 * i];
          out[entry + 1] = directions[3 * i + 1];
        } else {
          out[entry] = 1;
        }
      }
    }
  }

  /** Inverse kinematics. On entry `q` holds nearby positions, which choose the turn of each angle. */
  inverse(pose: Transform, q: Float64Array, reach: Reach = { miss: 0, drive: 0 }): Reach {
    transformPoints(pose, this.platform, tops);
    reach.miss = 0;
    for (const leg of this.legs) {
      const miss = legInverse(leg, tops, 3 * leg.constraint, q, leg.drive);
      if (miss > reach.miss) {
        reach.miss = miss;
        reach.drive = leg.drive;
      }
    }
    return reach;
  }

  /** Adds whole turns to each angle: the first comes nearest to `near`, and segments follow it in their order. */
  unwrap(q: Float64Array, near: Float64Array): void {
    for (let i = 0; i < this.driveCount; i++) {
      if (this.quantities[i] !== 'angle') continue;
      q[i] = nearestTurn(q[i], this.endless && i > 0 ? q[i - 1] + MIDDLE_GAP : near[i]);
    }
  }
}
