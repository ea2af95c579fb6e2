// A box that is sure to hold the workspace, and not much more. A telescope's hexapod moves 30 mm on legs of 500.
import { nearestTurn, TURN } from '../../geometry/angles.ts';
import { symmetricEigen } from '../../geometry/linear.ts';
import { rotateVector, type Transform, transformPoint } from '../../geometry/transform.ts';
import { add, distance, dot, mean, norm, pointAt, scale, subtract, type Vec3 } from '../../geometry/vector.ts';
import type { OrbitFoot } from '../../mechanisms/layout.ts';
import type { PlacedLeg } from '../../mechanisms/mechanism.ts';
import { InputError } from '../../text/input-error.ts';
import { Jacobian } from '../jacobian.ts';
import type { WorkspaceModel } from './inspector.ts';
import type { Box } from './workspace.ts';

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
  const feet = mechanism.legs.map(({ foot, constraint }) =>
    foot.type === 'orbit' && foot.carrier === 'crank' ? foot.centre : pointAt(anchors, constraint),
  );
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

/** Where one leg lets its joint be. `excess` is positive outside, and changes no faster than the point moves. */
interface Bound {
  box: Box;
  excess(joint: Vec3): number;
}

export const eachAxis = (value: (axis: number) => number): Vec3 => [value(0), value(1), value(2)];

const cube = (centre: Vec3, half: number): Box => ({
  min: eachAxis((axis) => centre[axis] - half),
  max: eachAxis((axis) => centre[axis] + half),
});

function orbitBound(foot: OrbitFoot, rod: number, min: number, max: number): Bound {
  const { centre, atZero, atQuarter } = foot;
  const tip = (q: number): Vec3 => add(centre, add(scale(atZero, Math.cos(q)), scale(atQuarter, Math.sin(q))));
  /** The distance to the tip at the angle on its arc that is nearest to `q`. */
  const to = (joint: Vec3, q: number): number =>
    distance(joint, tip(max - min < TURN ? Math.max(min, Math.min(max, nearestTurn(q, (min + max) / 2))) : q));
  return {
    box: cube(centre, rod + norm(atZero)),
    excess(joint) {
      const v = subtract(joint, centre);
      const towards = Math.atan2(dot(v, atQuarter), dot(v, atZero));
      return Math.max(to(joint, towards) - rod, rod - to(joint, towards + Math.PI));
    },
  };
}

function planarBound({ drives, limits }: WorkspaceModel, { drive, tops, length }: PlacedLeg): Bound {
  const link = Math.sqrt(length ** 2 - distance(tops[0], mean(tops)) ** 2);
  const [x, y] = [drive, drive + 1].map((i) => {
    const edge = limits.find((limit) => limit.check === 'stator-edge' && limit.drives[0] === i)?.bound ?? Infinity;
    return { min: Math.max(drives[i].min, -edge), max: Math.min(drives[i].max, edge) };
  });
  return {
    box: { min: [x.min - link, y.min - link, -link], max: [x.max + link, y.max + link, link] },
    excess: ([px, py, pz]) =>
      norm([Math.max(0, x.min - px, px - x.max), Math.max(0, y.min - py, py - y.max), pz]) - link,
  };
}

function boundOf(model: WorkspaceModel, leg: PlacedLeg): Bound {
  const { foot } = leg;
  const { min, max } = model.drives[leg.drive];
  if (foot.type === 'planar') return planarBound(model, leg);
  if (foot.type === 'orbit') return orbitBound(foot, leg.length, min, max);
  return {
    box: cube(foot.at, max + foot.zero),
    excess(joint) {
      const q = distance(joint, foot.at) - foot.zero;
      return Math.max(q - max, min - q);
    },
  };
}

/** The least box around some points. Its minimum is above its maximum if there are none. */
export function boxAround(points: readonly Vec3[]): Box {
  return {
    min: eachAxis((axis) => points.reduce((least, point) => Math.min(least, point[axis]), Infinity)),
    max: eachAxis((axis) => points.reduce((most, point) => Math.max(most, point[axis]), -Infinity)),
  };
}

/** The box is halved each way, and so again are the parts that may hold something, until one of these is reached. */
const HALVINGS = 20;
const MOST_PARTS = 1500;

/** The box for the tool point, or none if no position is in reach. */
export function envelopeOf(model: WorkspaceModel, orientation: Transform, side?: HalfSpace): Box | undefined {
  const legs = model.mechanism.legs.map((leg) => ({
    ...boundOf(model, leg),
    arm: rotateVector(orientation, mean(leg.tops)),
  }));
  const min = eachAxis((axis) => Math.max(...legs.map(({ box, arm }) => box.min[axis] - arm[axis])));
  const max = eachAxis((axis) => Math.min(...legs.map(({ box, arm }) => box.max[axis] - arm[axis])));
  if (![...min, ...max].every(Number.isFinite)) {
    const keys = model.mechanism.kind === 'planar' ? 'mechanism.stator' : 'drives.max, and drives.min,';
    throw new InputError(
      'the workspace has no end, as the travel of the drives has none',
      `State ${keys} in the machine file.`,
    );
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
