import type { Transform } from '../../geometry/transform.ts';
import type { Box } from '../../geometry/vector.ts';
import type { Mechanism } from '../../mechanisms/mechanism.ts';
import { Jacobian } from '../jacobian.ts';
import { type Limit, marginOf } from '../limits.ts';
import type { Wall } from './workspace.ts';

/** What the workspace needs of a machine. */
export interface WorkspaceModel {
  mechanism: Mechanism;
  limits: readonly Limit[];
  drives: readonly { min: number; max: number }[];
  home: { pose: Transform; drives: Float64Array; conditioning: number; side: number; size: number };
  tolerances: { conditioning: { fail: number } };
}

/** Returned in place of the index of a wall when the position is within all of them. */
export const INSIDE = -1;

/** Tests positions of the tool point: at one orientation, or at whichever the machine has there. */
export interface Probe {
  readonly inspector: Inspector;
  /** Holds every position that is INSIDE. Absent if there is none. */
  readonly box?: Box;
  /** The index of a wall that keeps the tool from this position, or INSIDE. */
  wallAt(x: number, y: number, z: number): number;
  /** The conditioning at the last position tested, which must have been INSIDE. See Inspector.conditioning. */
  conditioning(): number;
}

function wallOf({ check, subject, side, drives: [drive] }: Limit): Wall {
  if (check === 'stroke') return { check, label: `${subject} at its ${side}imum`, drive };
  if (check === 'soft-limit') return { check, label: `${subject} at its soft ${side}imum` };
  if (check !== 'stator-edge') return { check, label: subject, drive };
  return { check, label: `positioner ${(drive >> 1) + 1} at the stator's edge in ${'xy'[drive % 2]}`, drive };
}

/** Checks configurations against the machine's limits. It numbers the walls of the workspace, starting with those limits. */
export class Inspector {
  readonly model: WorkspaceModel;
  readonly walls: readonly Wall[];
  readonly base: number;
  readonly singularity: number;
  /** A dry run fails below this conditioning. */
  readonly leastConditioning: number;
  private readonly jacobian: Jacobian;
  private readonly ofDrives: number[] = [];
  private readonly ofLinks: number[] = [];

  constructor(model: WorkspaceModel) {
    const { mechanism, limits, home, tolerances } = model;
    this.model = model;
    this.jacobian = new Jacobian(mechanism);
    this.leastConditioning = tolerances.conditioning.fail * home.conditioning;
    for (const [i, { check }] of limits.entries()) {
      (check === 'joint-cone' || check === 'link-gap' ? this.ofLinks : this.ofDrives).push(i);
    }
    this.base = limits.length;
    this.singularity = limits.length + 1;
    this.walls = [
      ...limits.map(wallOf),
      { check: 'base', label: 'the plane of the base' },
      { check: 'singularity', label: 'a singularity' },
      { check: 'reach', label: 'the reach of the legs' },
      ...mechanism.legs.map(({ drive }, i): Wall => ({ check: 'reach', label: `the reach of leg ${i + 1}`, drive })),
    ];
  }

  /** The wall for a pose that the leg of this drive cannot reach; -1 where no one leg is at fault. */
  reach(drive: number): number {
    return this.singularity + 2 + Math.floor(drive / this.model.mechanism.legs[0].driveCount);
  }

  /** The first broken limit among those that depend on the drives alone. */
  driveWall(pose: Transform, q: Float64Array): number {
    return this.firstBroken(this.ofDrives, pose, q);
  }

  /** The same for joint cones and the room between links. */
  linkWall(pose: Transform, q: Float64Array): number {
    if (this.ofLinks.length === 0) return INSIDE;
    this.jacobian.update(pose, q);
    return this.firstBroken(this.ofLinks, pose, q);
  }

  limitWall(pose: Transform, q: Float64Array): number {
    const wall = this.driveWall(pose, q);
    return wall === INSIDE ? this.linkWall(pose, q) : wall;
  }

  /** Negative beyond a singularity, as seen from home. */
  conditioning(pose: Transform, q: Float64Array): number {
    const at = this.jacobian.update(pose, q);
    return at.side() === this.model.home.side ? at.conditioning() : -at.conditioning();
  }

  private firstBroken(indices: readonly number[], pose: Transform, q: Float64Array): number {
    for (const index of indices) {
      const limit = this.model.limits[index];
      if (!(marginOf(limit, limit.measure(q, pose, this.jacobian)) >= 0)) return index;
    }
    return INSIDE;
  }
}

/** Whether a dry run would accept this position. */
export function isUsable(probe: Probe, x: number, y: number, z: number): boolean {
  return probe.wallAt(x, y, z) === INSIDE && probe.conditioning() >= probe.inspector.leastConditioning;
}

/** Narrows down where `holds` ends between a value at which it is true and one at which it is not. Returns both. */
export function bisect(
  holds: (value: number) => boolean,
  good: number,
  bad: number,
  halvings: number,
): [number, number] {
  for (let i = 0; i < halvings; i++) {
    const middle = (good + bad) / 2;
    if (holds(middle)) good = middle;
    else bad = middle;
  }
  return [good, bad];
}

/** The greatest value up to `most` to which `holds` stays true from 0. */
export function march(holds: (value: number) => boolean, most: number, stride: number, halvings: number): number {
  for (let good = 0; good < most; good += stride) {
    const next = Math.min(most, good + stride);
    if (!holds(next)) return bisect(holds, good, next, halvings)[0];
  }
  return most;
}
