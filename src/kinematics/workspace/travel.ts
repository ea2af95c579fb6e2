import { type Convention, coordinatesOf, DEGREE, poseFrom, TURN } from '../../geometry/angles.ts';
import { dependentSolver } from '../dependent-coordinates.ts';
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

/** Moves along `direction`, a unit vector of either positions or angles among the six coordinates, until a dry run would fail. */
export function travelFrom(inspector: Inspector, start: Start, direction: readonly number[]): Travel {
  const { mechanism, limits } = inspector.model;
  const coordinates = start.coordinates.slice();
  const [pose, q] = [poseFrom(coordinates, start.angles), start.drives.slice()];
  const good = { pose: pose.slice(), q: q.slice() };
  const solver = mechanism.dependent.length > 0 && dependentSolver(mechanism, pose, q);

  const wallAt = (moved: number): number => {
    for (let i = 0; i < 6; i++) coordinates[i] = start.coordinates[i] + direction[i] * moved;
    poseFrom(coordinates, start.angles, pose);
    q.set(good.q);
    if (solver) {
      solver.pose.set(good.pose);
      solver.drives.set(good.q);
      if (!solver.moveTo(pose)) return inspector.reach(solver.reach.miss > 0 ? solver.reach.drive : -1);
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
  const [most, stride] = direction.slice(0, 3).some((share) => share !== 0)
    ? [MOST_RADII * mechanism.radius, RADII_PER_STRIDE * mechanism.radius]
    : [turns * TURN, TURN_STRIDE];
  let wall = INSIDE;
  const isClear = (moved: number): boolean => {
    const met = wallAt(moved);
    if (met !== INSIDE) wall = met;
    return met === INSIDE;
  };
  const distance = march(isClear, most, stride, HALVINGS);
  return wall === INSIDE ? { distance: Infinity } : { distance, wall };
}

/** The heights at which tilt is measured divide the travel along z into this many parts. */
const TILT_LEVELS = 10;
/** Every 15°, which includes the planes of symmetry of three legs. */
const TILT_DIRECTIONS = 24;

/** How far the platform can tilt at one height: in the direction in which that is least, and in the best one. */
export interface TiltRange {
  z: number;
  least: number;
  greatest: number;
}

/** For a machine whose free coordinates are z, roll and pitch: the tilt from level, over its travel along z. */
export function tiltRanges(inspector: Inspector, start: Start): TiltRange[] {
  const [down, up] = [-1, 1].map((sign) => travelFrom(inspector, start, [0, 0, sign, 0, 0, 0]).distance);
  const solver = dependentSolver(inspector.model.mechanism, poseFrom(start.coordinates, start.angles), start.drives);
  return Array.from({ length: TILT_LEVELS - 1 }, (_, level): TiltRange[] => {
    const z = start.coordinates[2] - down + ((level + 1) * (down + up)) / TILT_LEVELS;
    if (!solver.moveTo(poseFrom([0, 0, z, 0, 0, 0], 'rpy'))) return [];
    const from: Start = { coordinates: coordinatesOf(solver.pose, 'rpy'), angles: 'rpy', drives: solver.drives };
    const tilts = Array.from({ length: TILT_DIRECTIONS }, (_, i) => {
      const [roll, pitch] = [Math.cos, Math.sin].map((part) => part((i * TURN) / TILT_DIRECTIONS));
      const { distance } = travelFrom(inspector, from, [0, 0, 0, roll, pitch, 0]);
      return Math.acos(Math.cos(roll * distance) * Math.cos(pitch * distance));
    });
    return [{ z, least: Math.min(...tilts), greatest: Math.max(...tilts) }];
  }).flat();
}
