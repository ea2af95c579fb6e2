import { wrapAngle } from '../geometry/angles.ts';
import { solve } from '../geometry/linear.ts';
import type { Transform } from '../geometry/transform.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import { ForwardSolver } from './forward.ts';
import { Jacobian } from './jacobian.ts';

/** In radians: short enough that the linearisation holds. */
const LONGEST_STEP = 0.15;
const MAX_ITERATIONS = 40;
/** In platform radii, or radians. */
const CLOSE_ENOUGH = 1e-11;

const yawOf = (pose: Transform): number => Math.atan2(pose[6], pose[3]);

/**
 * The DependentSolver of a ring machine with three drives: x, y and yaw are given, and z, roll and pitch follow.
 * Its segments pass from one branch to the other in normal work, so their own inverse is of no use. Newton's method
 * moves the drives instead, with forward kinematics at each step.
 */
export class RingSolver {
  readonly pose: Transform;
  readonly drives: Float64Array;
  readonly reach = { miss: 0, drive: -1 };
  private readonly forward: ForwardSolver;
  private readonly jacobian: Jacobian;
  private readonly q = new Float64Array(3);
  private readonly twists = new Float64Array(18);
  private readonly matrix = new Float64Array(9);
  private readonly step = new Float64Array(3);

  constructor(mechanism: Mechanism, pose: Transform, drives: Float64Array) {
    this.pose = pose.slice();
    this.drives = drives.slice();
    this.forward = new ForwardSolver(mechanism, pose, drives);
    this.jacobian = new Jacobian(mechanism);
  }

  moveTo(wanted: Transform): boolean {
    const { forward, q, step } = this;
    const { radius } = forward.mechanism;
    forward.reset(this.pose, this.drives);
    // Turning about z is exact and free: all segments move together.
    const turn = wrapAngle(yawOf(wanted) - yawOf(this.pose));
    for (let i = 0; i < 3; i++) q[i] = this.drives[i] + turn;
    let least = Infinity;
    for (let iteration = 0; iteration < MAX_ITERATIONS && forward.track(q) === 'tracked'; iteration++) {
      step[0] = wanted[0] - forward.pose[0];
      step[1] = wanted[1] - forward.pose[1];
      step[2] = wrapAngle(yawOf(wanted) - yawOf(forward.pose));
      const error = (Math.abs(step[0]) + Math.abs(step[1])) / radius + Math.abs(step[2]);
      if (error < CLOSE_ENOUGH) {
        this.pose.set(forward.pose);
        this.drives.set(q);
        return true;
      }
      if (error > 2 * least || !this.linearize() || solve(this.matrix, step, 3) === 0) break;
      least = Math.min(least, error);
      const share = Math.min(1, LONGEST_STEP / Math.max(Math.abs(step[0]), Math.abs(step[1]), Math.abs(step[2])));
      for (let i = 0; i < 3; i++) q[i] += share * step[i];
    }
    return false;
  }

  /** Fills `matrix` with the rates of the tool's x, y and yaw per unit of each drive. */
  private linearize(): boolean {
    const { jacobian, twists, matrix } = this;
    const { pose } = this.forward;
    if (jacobian.update(pose, this.q).twists(twists) === 0) return false;
    const { centre, mechanism } = jacobian;
    const level = pose[3] * pose[3] + pose[6] * pose[6];
    for (let i = 0; i < 3; i++) {
      const wx = twists[9 + i] / mechanism.radius;
      const wy = twists[12 + i] / mechanism.radius;
      const wz = twists[15 + i] / mechanism.radius;
      matrix[i] = twists[i] + wy * (pose[2] - centre[2]) - wz * (pose[1] - centre[1]);
      matrix[3 + i] = twists[3 + i] + wz * (pose[0] - centre[0]) - wx * (pose[2] - centre[2]);
      matrix[6 + i] = wz - (pose[9] * (pose[3] * wx + pose[6] * wy)) / level;
    }
    return true;
  }
}
