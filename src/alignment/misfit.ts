import { angleBetween, identity, positionBetween } from '../geometry/transform.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import type { Machine } from '../machine/machine.ts';
import type { Frame } from '../records/frame.ts';
import type { Gap } from '../records/report.ts';

/** A misfit matters from this share of the warning level on, so that it is dealt with before it becomes a finding. */
const MATTERS = 0.6;
/** Below this share of the warning level at the drives, no pose short of a singularity is moved enough to matter. */
const NEGLIGIBLE = 0.02;
/** A drive takes part in a misfit if it has this share of the largest drive's. */
const TAKES_PART = 0.2;

/** What errors of the drives mean for the pose. */
export class Misfit {
  private readonly machine: Machine;
  private readonly frame: Frame;
  private readonly solver: ForwardSolver;
  private readonly from = identity();
  private readonly shifted: Float64Array;

  /** The frame's drives and pose say where the machine last was. */
  constructor(machine: Machine, frame: Frame) {
    this.machine = machine;
    this.frame = frame;
    this.solver = new ForwardSolver(machine.mechanism, machine.home.pose, machine.home.drives);
    this.shifted = new Float64Array(machine.drives.length);
  }

  effect(errors: Float64Array): Gap {
    const { solver, frame, shifted, from, machine } = this;
    const largest = this.largest(errors);
    if (largest < NEGLIGIBLE * machine.tolerances.position.warn) return { position: 0, angle: 0 };
    solver.reset(frame.pose, frame.drives);
    from.set(frame.pose);
    for (let i = 0; i < errors.length; i++) shifted[i] = frame.drives[i] + errors[i];
    if (Number.isNaN(shifted[0]) || solver.track(shifted) === 'unsolved') {
      return { position: largest, angle: largest / machine.mechanism.radius };
    }
    return { position: positionBetween(from, solver.pose), angle: angleBetween(from, solver.pose) };
  }

  matters(errors: Float64Array): boolean {
    const { position, angle } = this.effect(errors);
    const { tolerances } = this.machine;
    return position > MATTERS * tolerances.position.warn || angle > MATTERS * tolerances.angle.warn;
  }

  /** True if at least half of the drives take part. Faults come singly; a move of the platform takes many drives. */
  isWidespread(errors: Float64Array): boolean {
    return 2 * this.drivesIn(errors) >= errors.length;
  }

  drivesIn(errors: Float64Array): number {
    const { levers } = this.machine.mechanism;
    const least = TAKES_PART * this.largest(errors);
    return errors.filter((error, i) => Math.abs(error) * levers[i] > least).length;
  }

  /** In metres at the feet. */
  largest(errors: Float64Array): number {
    const { levers } = this.machine.mechanism;
    return errors.reduce((most, error, i) => Math.max(most, Math.abs(error) * levers[i]), 0);
  }
}
