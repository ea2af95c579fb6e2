import { type Convention, DEGREE, poseFrom, TURN } from '../../geometry/angles.ts';
import { ThreeAxisSolver } from '../three-axis.ts';
import { INSIDE, type Inspector, march } from './inspector.ts';

/** A configuration from which travel is measured. */
export interface Start {
  coordinates: Float64Array;
  angles: Convention;
  drives: Float64Array;
}

/** How far one coordinate can move one way, and the index of the wall that stops it. Infinity if none does. */
export interface Travel {
  distance: number;
  wall?: number;
}

/** These steps cannot skip a singularity: the zone in which a dry run fails is wider, and crossing it changes the side. */
const TURN_STRIDE = 0.25 * DEGREE;
const RADII_PER_STRIDE = 0.005;
/** Travel beyond this many platform radii is reported as unlimited. */
const MOST_RADII = 500;
const HALVINGS = 30;
/** A ring machine whose drives have a stroke is followed for this many turns. */
const MOST_TURNS = 20;

/** Moves one coordinate until a dry run would fail. */
export function travelFrom(inspector: Inspector, start: Start, axis: number, sign: number): Travel {
  const { mechanism, limits } = inspector.model;
  const coordinates = start.coordinates.slice();
  const [pose, q] = [poseFrom(coordinates, start.angles), start.drives.slice()];
  const good = { pose: pose.slice(), q: q.slice() };

  const wallAt = (moved: number): number => {
    coordinates[axis] = start.coordinates[axis] + sign * moved;
    poseFrom(coordinates, start.angles, pose);
    q.set(good.q);
    if (mechanism.dependent.length > 0) {
      const solver = new ThreeAxisSolver(mechanism, good.pose, good.q);
      if (!solver.reach(pose)) return inspector.reach(-1);
      pose.set(solver.pose);
      q.set(solver.drives);
    } else {
      const { miss, drive } = mechanism.inverse(pose, q);
      if (miss > 0) return inspector.reach(drive);
    }
    const wall = inspector.limitWall(pose, q);
    if (wall !== INSIDE) return wall;
    if (inspector.conditioning(pose, q) < inspector.leastConditioning) return inspector.singularity;
    good.pose.set(pose);
    good.q.set(q);
    return INSIDE;
  };

  const turns = mechanism.endless && limits.some(({ check }) => check === 'stroke') ? MOST_TURNS : 1;
  const [most, stride] =
    axis < 3 ? [MOST_RADII * mechanism.radius, RADII_PER_STRIDE * mechanism.radius] : [turns * TURN, TURN_STRIDE];
  let wall = INSIDE;
  const isClear = (moved: number): boolean => {
    const met = wallAt(moved);
    if (met !== INSIDE) wall = met;
    return met === INSIDE;
  };
  const distance = march(isClear, most, stride, HALVINGS);
  return wall === INSIDE ? { distance: Infinity } : { distance, wall };
}
