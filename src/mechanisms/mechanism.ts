import { axisOfAngle, type Convention, DEGREE, nearestTurn } from '../geometry/angles.ts';
import { type Transform, transformPoints } from '../geometry/transform.ts';
import type { Quantity } from '../geometry/units.ts';
import { distance, mean, subtract, type Vec3 } from '../geometry/vector.ts';
import { type Clearance, COORDINATE_NAMES, type CoordinateName, type Layout } from './layout.ts';
import type { Leg, Travel } from './leg.ts';
import { LEG_MODELS } from './legs.ts';

/** By how many metres a pose is out of reach (0 if it is not), and the first drive of the leg that misses most. */
export interface Reach {
  miss: number;
  drive: number;
  /** Set if the machine can take the pose's free coordinates, but not the others with them. */
  notFree?: boolean;
}

/** The middle of the range, from 30° behind to 330° ahead, in which a segment is taken to lie from its predecessor. */
const MIDDLE_GAP = 150 * DEGREE;

const tops = new Float64Array(18);

/**
 * The constant model of a machine's geometry: six constraints |pose * platform[i] - anchor[i](q)| = length[i](q).
 * Platform points are relative to the tool, so every pose is the tool's.
 */
export class Mechanism {
  readonly kind: string;
  /** Its tops are relative to the tool. */
  readonly layout: Layout;
  readonly legs: readonly Leg[];
  readonly clearances: readonly Clearance[];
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
  /** Metres that a drive's anchor moves, or its strut grows, per unit of its position. */
  readonly levers: Float64Array;

  constructor(kind: string, layout: Layout, tool: Vec3) {
    let drive = 0;
    let constraint = 0;
    this.kind = kind;
    const legs = layout.legs.map((leg) => ({ ...leg, tops: leg.tops.map((top) => subtract(top, tool)) }));
    this.layout = { ...layout, legs };
    this.legs = legs.map((geometry) => {
      const leg = new LEG_MODELS[geometry.sort](geometry, drive, constraint);
      drive += leg.driveCount;
      constraint += leg.constraintCount;
      return leg;
    });
    this.driveCount = drive;
    this.freeCoordinates = layout.freeCoordinates ?? COORDINATE_NAMES;
    this.free = this.freeCoordinates.map((name) => COORDINATE_NAMES.indexOf(name));
    this.dependent = [...COORDINATE_NAMES.keys()].filter((index) => !this.free.includes(index));
    this.translates = this.dependent.every((index) => index >= 3);
    this.clearances = layout.clearances ?? [];
    const legOfDrive = this.legs.flatMap((leg) => Array.from({ length: leg.driveCount }, () => leg));
    this.quantities = legOfDrive.map((leg) => leg.quantity);
    this.levers = Float64Array.from(legOfDrive, (leg) => leg.lever);
    this.endless = layout.rigidMotion === 'turn';
    const points = legs.flatMap(({ tops, lengths }) => lengths.map((_, i) => tops[i] ?? tops[0]));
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
    for (const leg of this.legs) leg.constraints(q, anchors, lengths);
  }

  /**
   * Writes the 6 x driveCount matrix of how fast each drive pushes along each constraint. `directions` are the
   * constraints' unit vectors, towards the platform. Entries that link no constraint to a drive are left alone.
   */
  drivePush(q: Float64Array, directions: Float64Array, out: Float64Array): void {
    for (const leg of this.legs) leg.drivePush(q, directions, out);
  }

  /** The part of a drive's stroke that it can use: the edges of a stator end it like end stops. */
  usableTravel(drive: number, { min, max }: Travel): Travel {
    const edge = this.clearances.find(({ check, drives }) => check === 'stator-edge' && drives[0] === drive);
    return edge ? { min: Math.max(min, -edge.bound), max: Math.min(max, edge.bound) } : { min, max };
  }

  /** Inverse kinematics. On entry `q` holds nearby positions, which choose the turn of each angle. */
  inverse(pose: Transform, q: Float64Array, reach: Reach = { miss: 0, drive: 0 }): Reach {
    transformPoints(pose, this.platform, tops);
    reach.miss = 0;
    for (const leg of this.legs) {
      const miss = leg.inverse(tops, q, leg.branch);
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
