// A first guess, in closed form, of where the instrument stands and where its targets sit on the platform.
import { symmetricEigen } from '../../geometry/linear.ts';
import { median } from '../../geometry/statistics.ts';
import { identity, invert, setQuaternion, type Transform, transformPoint } from '../../geometry/transform.ts';
import { distance, mean, ORIGIN, pointAt, scale, subtract, type Vec3, X, Y, Z } from '../../geometry/vector.ts';
import type { Measurements } from './measurements.ts';

/** How the measurements were taken. */
export interface Setup {
  baseFromInstrument: Transform;
  toolFromTargets: Transform[];
}

/** Which parts of the setup are not known. */
export interface Unknown {
  frame: boolean;
  targets: boolean;
}

/** Frame and targets are improved in turn. That converges slowly, but the adjustment needs only a rough start. */
const ALTERNATIONS = 30;

/** Measured points fill a compact cloud. One that is this many times further out than most is a blunder. */
const STRAY = 4;

interface Sighting {
  pose: Transform;
  seen: Transform;
}

/** A single point that is metres off would turn the whole fit, further than the adjustment can turn it back. */
function withoutStrays(sightings: Sighting[]): Sighting[] {
  const middle = pointAt([0, 1, 2].map((axis) => median(sightings.map(({ seen }) => seen[axis]))));
  const distances = sightings.map(({ seen }) => distance(pointAt(seen), middle));
  const usual = median(distances);
  return sightings.filter((_, i) => distances[i] <= STRAY * usual);
}

/**
 * The rigid transform that takes the first point of each pair nearest to the second (Horn's quaternion method). The
 * rotation is fitted to each group about its own centre, so an unknown offset between the groups does not disturb it.
 */
function bestFit(groups: [from: Vec3, to: Vec3][][]): Transform {
  const centreOf = (pairs: [Vec3, Vec3][], side: number): Vec3 => mean(pairs.map((pair) => pair[side]));
  const sums = new Float64Array(9);
  for (const pairs of groups) {
    const centres = [centreOf(pairs, 0), centreOf(pairs, 1)];
    for (const pair of pairs) {
      const [from, to] = pair.map((point, side) => subtract(point, centres[side]));
      for (let k = 0; k < 9; k++) sums[k] += from[Math.floor(k / 3)] * to[k % 3];
    }
  }
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = sums;
  const matrix = [
    [xx - yy - zz, xy + yx, zx + xz, yz - zy],
    [xy + yx, yy - xx - zz, yz + zy, zx - xz],
    [zx + xz, yz + zy, zz - xx - yy, xy - yx],
    [yz - zy, zx - xz, xy - yx, xx + yy + zz],
  ];
  const [x, y, z, w] = symmetricEigen(matrix.flat(), 4)[3].vector;
  const fit = identity();
  setQuaternion(fit, x, y, z, w);
  fit.set(subtract(centreOf(groups.flat(), 1), transformPoint(fit, centreOf(groups.flat(), 0))));
  return fit;
}

/**
 * Fills in what is unknown of the setup. `poses` are those of the drawing at each row, where it has one. A measured
 * pose counts as four points, its origin and one at `lever` metres along each axis.
 */
export function register(
  { rows, withAngles }: Measurements,
  poses: (Transform | undefined)[],
  stated: Setup,
  unknown: Unknown,
  lever: number,
): Setup {
  const corners = withAngles ? [ORIGIN, ...[X, Y, Z].map((axis) => scale(axis, lever))] : [ORIGIN];
  let { baseFromInstrument, toolFromTargets } = stated;
  const sightings = toolFromTargets.map((_, target) =>
    withoutStrays(
      rows.flatMap(({ seen }, i) => (seen[target] && poses[i] ? [{ pose: poses[i], seen: seen[target] }] : [])),
    ),
  );

  const findFrame = (used: Vec3[]): Transform =>
    bestFit(
      toolFromTargets.flatMap((toolFromTarget, target) =>
        used.map((corner) =>
          sightings[target].map(({ pose, seen }): [Vec3, Vec3] => [
            transformPoint(seen, corner),
            transformPoint(pose, transformPoint(toolFromTarget, corner)),
          ]),
        ),
      ),
    );
  const findTarget = (_: unknown, target: number): Transform => {
    const onPlatform = (corner: Vec3): Vec3 =>
      mean(
        sightings[target].map(({ pose, seen }) =>
          transformPoint(invert(pose), transformPoint(baseFromInstrument, transformPoint(seen, corner))),
        ),
      );
    const fit = withAngles ? bestFit([corners.map((corner) => [corner, onPlatform(corner)])]) : identity();
    fit.set(onPlatform(ORIGIN));
    return fit;
  };

  for (let round = 0; round < (unknown.frame && unknown.targets ? ALTERNATIONS : 1); round++) {
    // Until a target has been placed, its axes may point anywhere.
    if (unknown.frame) baseFromInstrument = findFrame(unknown.targets && round === 0 ? [ORIGIN] : corners);
    if (unknown.targets) toolFromTargets = toolFromTargets.map(findTarget);
  }
  return { baseFromInstrument, toolFromTargets };
}
