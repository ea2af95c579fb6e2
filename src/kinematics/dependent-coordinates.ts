import { type Convention, coordinatesOf, nearestTurn, poseFrom } from '../geometry/angles.ts';
import { solve } from '../geometry/linear.ts';
import { identity, type Transform, transformPoints } from '../geometry/transform.ts';
import type { Mechanism, Reach } from '../mechanisms/mechanism.ts';
import { Jacobian } from './jacobian.ts';
import { RingSolver } from './ring-solver.ts';

/** Steps are in platform radii, or radians. A longer first step may land in another assembly mode. */
const LONGEST_STEP = 0.15;
/** Each step must be this much shorter than the last, so that the root found is the only one nearby. */
const CONTRACTION = 0.5;
/** In platform radii: the error of a constraint that counts as met, a few thousand times the rounding. */
const CLOSE_ENOUGH = 1e-12;
/** In metres or radians: the step of the difference quotient, near the square root of the rounding. */
const NUDGE = 1e-8;
/** The way to a pose counts as blocked once it has to be gone in shares as small as this. */
const SHORTEST_STRIDE = 1 / 256;

/** Inverse kinematics of a machine with fewer than six drives: the free coordinates are given, and the others follow. */
export interface DependentSolver {
  /** The last pose that was reached, and its drive positions. The next move starts from them. */
  readonly pose: Transform;
  readonly drives: Float64Array;
  /** After a failure, how far a leg missed the pose. `miss` is 0 if no one leg is at fault. */
  readonly reach: Reach;
  /** Moves to the free coordinates of `wanted`. If the machine cannot, returns false and stays where it was. */
  moveTo(wanted: Transform, angles?: Convention): boolean;
}

export function dependentSolver(mechanism: Mechanism, pose: Transform, drives: Float64Array): DependentSolver {
  return new (mechanism.endless ? RingSolver : LegwiseSolver)(mechanism, pose, drives);
}

/** Each leg's own inverse gives its drive. Newton's method moves the dependent coordinates until all constraints are met. */
class LegwiseSolver implements DependentSolver {
  readonly pose: Transform;
  readonly drives: Float64Array;
  readonly reach: Reach = { miss: 0, drive: -1 };
  private readonly mechanism: Mechanism;
  private readonly jacobian: Jacobian;
  private readonly trial = { pose: identity(), coordinates: new Float64Array(6), reach: { miss: 0, drive: -1 } };
  private readonly from = new Float64Array(6);
  private readonly to = new Float64Array(6);
  private readonly reached = new Float64Array(6);
  private readonly reachedDrives: Float64Array;
  private readonly q: Float64Array;
  private readonly nudged = { pose: identity(), tops: new Float64Array(18) };
  private readonly matrix = new Float64Array(36);
  private readonly step = new Float64Array(6);

  constructor(mechanism: Mechanism, pose: Transform, drives: Float64Array) {
    this.mechanism = mechanism;
    this.pose = pose.slice();
    this.drives = drives.slice();
    this.reachedDrives = drives.slice();
    this.q = drives.slice();
    this.jacobian = new Jacobian(mechanism);
  }

  /** A long way is gone in strides, so that the assembly mode is kept. */
  moveTo(wanted: Transform, convention: Convention = 'rpy'): boolean {
    const { mechanism, from, to, reached, reachedDrives, trial, q } = this;
    // Two of the angles of zxz turn about z, so they cannot be told apart as free and dependent.
    const angles = convention === 'zxz' ? 'rpy' : convention;
    reached.set(coordinatesOf(this.pose, angles, from));
    coordinatesOf(wanted, angles, to);
    for (let i = 3; i < 6; i++) to[i] = nearestTurn(to[i], from[i]);
    reachedDrives.set(this.drives);
    for (let done = 0, stride = 1; stride >= SHORTEST_STRIDE; ) {
      const share = Math.min(1, done + stride);
      for (let i = 0; i < 6; i++) {
        trial.coordinates[i] = mechanism.isFree(i, angles) ? to[i] + (1 - share) * (from[i] - to[i]) : reached[i];
      }
      q.set(reachedDrives);
      const solved = this.refine(angles);
      if (share === 1) Object.assign(this.reach, trial.reach);
      if (solved && share === 1) {
        this.pose.set(trial.pose);
        this.drives.set(q);
        return true;
      }
      stride = (share - done) * (solved ? 2 : 0.5);
      if (!solved) continue;
      done = share;
      reached.set(trial.coordinates);
      reachedDrives.set(q);
    }
    return false;
  }

  /** Newton's method on the dependent coordinates of `trial`. It also leaves the drive positions in `q`. */
  private refine(angles: Convention): boolean {
    const { mechanism, jacobian, step, q } = this;
    const { pose, coordinates, reach } = this.trial;
    for (let allowed = LONGEST_STEP; ; ) {
      if (mechanism.inverse(poseFrom(coordinates, angles, pose), q, reach).miss > 0) return false;
      if (jacobian.update(pose, q).slack(step) < CLOSE_ENOUGH * mechanism.radius) return true;
      this.linearize(angles);
      if (solve(this.matrix, step, 6) === 0) return false;
      let size = 0;
      for (let i = 0, column = q.length; i < 6; i++) {
        if (mechanism.isFree(i, angles)) continue;
        size = Math.max(size, Math.abs(step[column]) / (i < 3 ? mechanism.radius : 1));
        coordinates[i] += step[column++];
      }
      if (!(size < allowed)) return false;
      allowed = CONTRACTION * size;
    }
  }

  /** Fills `matrix` with the slack that each constraint loses per unit of each drive, then of each dependent coordinate. */
  private linearize(angles: Convention): void {
    const { mechanism, matrix, nudged } = this;
    const { push, directions, tops } = this.jacobian;
    const { coordinates } = this.trial;
    const n = mechanism.driveCount;
    for (let row = 0; row < 6; row++) for (let i = 0; i < n; i++) matrix[6 * row + i] = -push[n * row + i];
    for (let i = 0, column = n; i < 6; i++) {
      if (mechanism.isFree(i, angles)) continue;
      const value = coordinates[i];
      coordinates[i] += NUDGE;
      transformPoints(poseFrom(coordinates, angles, nudged.pose), mechanism.platform, nudged.tops);
      coordinates[i] = value;
      for (let row = 0; row < 6; row++) {
        let stretch = 0;
        for (let k = 3 * row; k < 3 * row + 3; k++) stretch += directions[k] * (nudged.tops[k] - tops[k]);
        matrix[6 * row + column] = stretch / NUDGE;
      }
      column++;
    }
  }
}
