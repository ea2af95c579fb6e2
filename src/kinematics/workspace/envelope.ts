// A box that is sure to hold the workspace, and not much more. The reach of the legs alone would be far too wide
// for a hexapod that moves 30 mm on legs of 500 mm.
import { symmetricEigen } from '../../geometry/linear.ts';
import { rotateVector, type Transform, transformPoint } from '../../geometry/transform.ts';
import {
  add,
  type Box,
  boxAround,
  dot,
  eachAxis,
  mean,
  norm,
  pointAt,
  scale,
  subtract,
  type Vec3,
} from '../../geometry/vector.ts';
import type { LegRegion } from '../../mechanisms/leg.ts';
import { InputError } from '../../text/input-error.ts';
import { Jacobian } from '../jacobian.ts';
import type { WorkspaceModel } from './inspector.ts';

/** The points p with normal · p above the level. */
export interface HalfSpace {
  normal: Vec3;
  level: number;
}

/**
 * Home's side of the plane through the base joints, for the tool point at this orientation: the centre
 * of the platform must be in front of the plane. There is none if the platform reaches through that plane at home.
 */
export function baseSide({ mechanism, home }: WorkspaceModel, orientation: Transform): HalfSpace | undefined {
  const { anchors, tops } = new Jacobian(mechanism).update(home.pose, home.drives);
  const feet = mechanism.legs.flatMap((leg) => leg.mounts(leg.jointsIn(anchors, tops)));
  const middle = mean(feet);
  const spokes = feet.map((foot) => subtract(foot, middle));
  const scatter = Array.from({ length: 9 }, (_, i) =>
    spokes.reduce((sum, v) => sum + v[i % 3] * v[Math.floor(i / 3)], 0),
  );
  const flattest = pointAt(symmetricEigen(scatter, 3)[0].vector);
  const normal = scale(
    flattest,
    Math.sign(dot(flattest, subtract(transformPoint(home.pose, mechanism.centre), middle))),
  );
  const lowestTop = Math.min(...[0, 1, 2, 3, 4, 5].map((i) => dot(normal, pointAt(tops, i))));
  if (!feet.every((foot) => dot(normal, foot) < lowestTop)) return undefined;
  return { normal, level: dot(normal, subtract(middle, rotateVector(orientation, mechanism.centre))) };
}

/** Where each leg lets the middle of its tops be, within the travel of its drives. */
export function legRegions({ mechanism, drives }: WorkspaceModel): LegRegion[] {
  const travel = drives.map((stroke, drive) => mechanism.usableTravel(drive, stroke));
  return mechanism.legs.map((leg) => leg.region(travel.slice(leg.drive, leg.drive + leg.driveCount)));
}

/** The box is split into eighths, and so is each part that may hold a reachable position, until one of these limits. */
const HALVINGS = 20;
const MOST_PARTS = 1500;

/** The box for the tool point, or none if no position is in reach. */
export function envelopeOf(model: WorkspaceModel, orientation: Transform, side?: HalfSpace): Box | undefined {
  const { mechanism } = model;
  const legs = legRegions(model).map((region, i) => ({
    ...region,
    arm: rotateVector(orientation, mean(mechanism.legs[i].geometry.tops)),
  }));
  const min = eachAxis((axis) => Math.max(...legs.map((leg) => leg.min[axis] - leg.arm[axis])));
  const max = eachAxis((axis) => Math.min(...legs.map((leg) => leg.max[axis] - leg.arm[axis])));
  if (![...min, ...max].every(Number.isFinite)) {
    const cure = `State ${mechanism.legs[0].travelKeys} in the machine file.`;
    throw new InputError('the workspace has no end, as the travel of the drives has none', cure);
  }
  let half = eachAxis((axis) => (max[axis] - min[axis]) / 2);
  let parts = half.every((size) => size > 0) ? [mean([min, max])] : [];
  for (let i = 0; i < HALVINGS && parts.length > 0 && parts.length < MOST_PARTS; i++) {
    half = scale(half, 0.5);
    const slack = norm(half);
    const octants = Array.from({ length: 8 }, (_, n) =>
      eachAxis((axis) => (n & (1 << axis) ? half[axis] : -half[axis])),
    );
    parts = parts
      .flatMap((centre) => octants.map((octant) => add(centre, octant)))
      .filter((centre) => !side || dot(side.normal, centre) + slack > side.level)
      .filter((centre) => legs.every(({ excess, arm }) => excess(add(centre, arm)) <= slack));
  }
  return parts.length > 0
    ? boxAround(parts.flatMap((centre) => [subtract(centre, half), add(centre, half)]))
    : undefined;
}
