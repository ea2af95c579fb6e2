import { type Transform, transformPoints } from '../geometry/transform.ts';
import type { Branch } from '../mechanisms/layout.ts';
import type { Leg } from '../mechanisms/leg.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';

/** In platform radii. A smaller miss is only rounding, and two solutions that are nearer are one, at a dead centre. */
const ROUNDING = 1e-7;

/** One solution of the inverse kinematics: the branch of each leg, and the drive positions. */
export interface BranchSolution {
  branch: Branch[];
  drives: Float64Array;
}

/** The drives of a leg in its other branch, if it has one. An angle takes the turn nearest to the one in `q`. */
function otherBranch(mechanism: Mechanism, leg: Leg, tops: Float64Array, q: Float64Array): number[] | undefined {
  const { drive, driveCount } = leg;
  const other = q.slice();
  const miss = leg.inverse(tops, other, -leg.branch as Branch) || leg.miss(tops, other);
  const moved = other.map((value, i) => (value - q[i]) * mechanism.levers[i]);
  const least = ROUNDING * mechanism.radius;
  return miss < least && Math.hypot(...moved) > least ? [...other.subarray(drive, drive + driveCount)] : undefined;
}

/** Every solution for a pose, from `q`, which is the one that the machine is built in and which comes first. */
export function allBranches(mechanism: Mechanism, pose: Transform, q: Float64Array): BranchSolution[] {
  const tops = new Float64Array(18);
  transformPoints(pose, mechanism.platform, tops);
  const built = mechanism.legs.map((leg) => leg.branch);
  const solutions: BranchSolution[] = [{ branch: built, drives: q }];
  mechanism.legs.forEach((leg, i) => {
    const other = otherBranch(mechanism, leg, tops, q);
    if (!other) return;
    for (const { branch, drives } of [...solutions]) {
      const flipped = drives.slice();
      flipped.set(other, leg.drive);
      solutions.push({ branch: branch.with(i, -built[i] as Branch), drives: flipped });
    }
  });
  return solutions;
}

/** Whether `q`, which holds the platform in this pose, has every leg in the branch that the machine is built in. */
export function isBuiltBranch(mechanism: Mechanism, pose: Transform, q: Float64Array): boolean {
  const built = q.slice();
  mechanism.inverse(pose, built);
  return built.every((value, i) => Math.abs(value - q[i]) * mechanism.levers[i] < ROUNDING * mechanism.radius);
}
