import { coordinatesOf } from '../geometry/angles.ts';
import { angleBetween, positionBetween, type Transform } from '../geometry/transform.ts';
import { fromSI, POSE_QUANTITIES, show } from '../geometry/units.ts';
import { dependentSolver } from '../kinematics/dependent-coordinates.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { coordinatesText } from '../mechanisms/layout.ts';
import type { Refuse } from '../text/document.ts';
import { figure } from '../text/wording.ts';
import type { Machine } from './machine.ts';

/** Outside these sizes, in metres, the file's unit of length is far more likely wrong than the machine real. */
const SMALLEST = 0.004;
const LARGEST = 50;
/** Below this conditioning, rounding in the dimensions decides on which side of the singularity home lies. */
const SINGULAR = 1e-5;

type Basics = Pick<Machine, 'mechanism' | 'drives' | 'units' | 'angles' | 'tolerances'> & {
  /** Set if the legs differ from the drawing that the stated home was worked out for. */
  corrected?: boolean;
};

/** A machine with fewer than six drives takes only some poses. Home is moved onto the one with its free coordinates. */
function settleHome(basics: Basics, pose: Transform, q: Float64Array, refuse: Refuse): void {
  const { mechanism, tolerances, units, angles, corrected } = basics;
  const forward = new ForwardSolver(mechanism, pose, q);
  const solver = forward.solveNear(pose, q) === 'tracked' ? dependentSolver(mechanism, forward.pose, q) : undefined;
  if (!solver?.moveTo(pose)) {
    refuse(
      ['home'],
      'home is unreachable',
      'Check the dimensions, and give a home with the platform clear of the base.',
    );
    return;
  }
  const isOff =
    positionBetween(pose, solver.pose) > tolerances.position.warn ||
    angleBetween(pose, solver.pose) > tolerances.angle.warn;
  if (isOff && !corrected) {
    const nearest = fromSI(coordinatesOf(solver.pose, angles), POSE_QUANTITIES, units).map(
      (value) => +value.toFixed(6),
    );
    const problem = `home is unreachable: ${coordinatesText(mechanism.dependent)} follow from ${coordinatesText(mechanism.free)}`;
    refuse(['home'], problem, `Use [${nearest.join(', ')}].`);
  }
  pose.set(solver.pose);
  q.set(solver.drives);
}

function requireSensibleSize({ mechanism, units }: Basics, size: number, refuse: Refuse): void {
  const span = Math.max(size, 2 * mechanism.radius);
  if (!(span >= SMALLEST && span <= LARGEST)) {
    refuse(
      ['units', 'length'],
      `the machine would be ${figure(span)} m across, with lengths in ${units.length}; 4 mm to 50 m is supported`,
      'State the unit that the numbers are in, such as "units: { length: m }" (mm, cm, m, um or in).',
    );
  }
}

/** Solves the home pose, and refuses one that the machine cannot hold. */
export function homeOf(basics: Basics, stated: Transform, refuse: Refuse): Machine['home'] {
  const { mechanism, drives, units } = basics;
  if (!(mechanism.radius > 0)) {
    refuse(['mechanism', 'platform'], 'home is singular: all platform joints are at one point', 'Spread them out.');
  }
  const pose = stated.slice();
  const near = Float64Array.from(drives, ({ min, max }) => (Number.isFinite(max - min) ? (min + max) / 2 : 0));
  const q = near.slice();
  const reach = mechanism.inverse(pose, q);
  mechanism.unwrap(q, near);
  const lengths = new Float64Array(6);
  mechanism.constraints(q, new Float64Array(18), lengths);
  const size = Math.max(...lengths);
  requireSensibleSize(basics, size, refuse);
  if (reach.miss > 0) {
    const problem = `home is unreachable: the leg of drive ${reach.drive + 1} misses it by ${show(reach.miss, 'length', units)}`;
    refuse(
      ['home'],
      problem,
      'Give a home that the links can reach, or check their lengths. Home is the pose of the tool point.',
    );
  }
  if (mechanism.dependent.length > 0) settleHome(basics, pose, q, refuse);
  const at = new Jacobian(mechanism).update(pose, q);
  const conditioning = at.conditioning();
  if (!(conditioning > SINGULAR)) {
    const cure = 'Move home, or check the order of the joints: leg n joins base point n to platform point n.';
    refuse(
      ['home'],
      `home is singular (conditioning ${figure(conditioning, 2)}): locked drives would not hold the platform`,
      cure,
    );
  }
  const transmission = at.transmission(new Float64Array(q.length));
  const dead = transmission.findIndex((value) => !(value > SINGULAR));
  if (dead >= 0)
    refuse(
      ['home'],
      `home is singular: drive ${dead + 1} cannot move its leg there`,
      'Move home away from the end of its reach.',
    );
  return { pose, drives: q, conditioning, side: at.side(), transmission, size };
}
