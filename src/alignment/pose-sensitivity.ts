import { sensorErrorOf } from '../drives/sensor.ts';
import { angleBetween, positionBetween, type Transform } from '../geometry/transform.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import type { Machine } from '../machine/machine.ts';
import type { Gap } from '../records/report.ts';

/** An error matters from this share of the warning level on, so that it is dealt with before it becomes a finding. */
const MATTERS = 0.6;
/** Below this share of the warning level at the drives, no pose short of a singularity is moved enough to matter. */
const NEGLIGIBLE = 0.02;
/** A drive takes part in an error if it has this share of the largest drive's. Noise stays below that. */
const TAKES_PART = 0.2;

/** Tells what errors of the drives mean for the pose, around the configuration `at`, which the caller keeps current. */
export class PoseSensitivity {
  private readonly solver: ForwardSolver;
  private readonly shifted: Float64Array;

  constructor(
    private readonly machine: Machine,
    private readonly at: { pose: Transform; drives: Float64Array },
  ) {
    this.solver = new ForwardSolver(machine.mechanism, machine.home.pose, machine.home.drives);
    this.shifted = new Float64Array(machine.drives.length);
  }

  effect(errors: Float64Array): Gap {
    const { solver, at, shifted, machine } = this;
    const largest = this.largest(errors);
    if (largest < NEGLIGIBLE * machine.tolerances.position.warn) return { position: 0, angle: 0 };
    solver.reset(at.pose, at.drives);
    for (let i = 0; i < errors.length; i++) shifted[i] = at.drives[i] + errors[i];
    if (solver.track(shifted) === 'unsolved') return { position: largest, angle: largest / machine.mechanism.radius };
    return { position: positionBetween(at.pose, solver.pose), angle: angleBetween(at.pose, solver.pose) };
  }

  /** On a fitted machine, an error matters if a drive passes its level. On another, it must be more than the sensors' and move the pose. */
  matters(errors: Float64Array): boolean {
    const { tolerances, baseline, drives } = this.machine;
    if (baseline) return baseline.some(({ sample }, i) => Math.abs(errors[i]) > sample);
    if (drives.every((drive, i) => Math.abs(errors[i]) <= sensorErrorOf(drive))) return false;
    const { position, angle } = this.effect(errors);
    return position > MATTERS * tolerances.position.warn || angle > MATTERS * tolerances.angle.warn;
  }

  /** True if at least half of the drives take part. A fault is usually in one drive, and a move takes many. */
  isWidespread(errors: Float64Array): boolean {
    return 2 * this.drivesIn(errors) >= errors.length;
  }

  drivesIn(errors: Float64Array): number {
    const { levers } = this.machine.mechanism;
    const least = TAKES_PART * this.largest(errors);
    return errors.reduce((count, error, i) => count + Number(Math.abs(error) * levers[i] > least), 0);
  }

  /** In metres at the feet. */
  largest(errors: Float64Array): number {
    const { levers } = this.machine.mechanism;
    let most = 0;
    for (let i = 0; i < errors.length; i++) most = Math.max(most, Math.abs(errors[i]) * levers[i]);
    return most;
  }
}
