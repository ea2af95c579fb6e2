import type { Configuration, PathPoint } from '../../checks/path.ts';
import { DriveResponse } from '../../drives/response.ts';
import { angleBetween, positionBetween } from '../../geometry/transform.ts';
import { ForwardSolver } from '../../kinematics/forward.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Dynamics } from '../../physics/dynamics.ts';
import { effortLimitOf, frictionOf } from '../../physics/servo.ts';
import { CLOSURE_GOALS } from '../../records/fidelity.ts';
import { runInSteps, type TwinSetup } from './run-in.ts';

/** Physics starts at these shares of the effort limit and of the tolerance. The margin covers this model's errors. */
const EFFORT_SHARE = 0.7;
const DEVIATION_SHARE = 0.5;
/** Tolerances under this many times the twin's own error can be passed by that error alone, anywhere on the path. */
const CLOSURE_MARGIN = 10;
/** Steps from one update of the machine's weight and inertia to the next, and of the efforts. Both change slowly. */
const MODEL_STRIDE = 20;
const EFFORT_STRIDE = 5;

/**
 * Says where rigid-body physics could find something that the checks of the commanded path cannot. That is where the
 * drive model strays from the command, where the servo might, or where inverse dynamics comes near an effort limit.
 */
export class PhysicsScreen {
  /** What the drives need for their present motion. */
  readonly efforts: Float64Array;
  private readonly machine: Machine;
  private readonly period: number;
  private readonly dynamics: Dynamics;
  private readonly limits: number[];
  private readonly forward: ForwardSolver;
  private readonly expected: Float64Array;
  /** In m/s²: the acceleration that the servo surely follows within the warning tolerance. */
  private readonly followed: number;
  /** In metres: a drive error below this cannot move the platform by DEVIATION_SHARE of that tolerance. */
  private readonly harmless: number;
  private readonly always: boolean;
  /** Physics goes on for as long as a run-in takes, so that the next one finds a path without a break. */
  private readonly afterRisk: number;
  private responses?: DriveResponse[];
  private steps = 0;
  private neededUntil = -1;

  /** The caller gives `dynamics` the program's loads. */
  constructor(setup: TwinSetup, dynamics: Dynamics) {
    const { machine, fidelity, period } = setup;
    const { tolerances, mechanism, home } = machine;
    this.machine = machine;
    this.period = period;
    this.dynamics = dynamics;
    this.limits = machine.drives.map((_, i) => effortLimitOf(machine, i));
    this.forward = new ForwardSolver(mechanism, home.pose, home.drives);
    this.efforts = new Float64Array(machine.drives.length);
    this.expected = this.efforts.slice();
    const tolerance = Math.min(tolerances.position.warn, tolerances.angle.warn * mechanism.radius);
    // A servo of rate w whose model is all wrong strays by a / w².
    this.followed = tolerance * machine.servoRate ** 2;
    // The legs magnify an error by about the inverse of the conditioning, and below this one a warning is open anyway.
    this.harmless = DEVIATION_SHARE * tolerance * home.conditioning * tolerances.conditioning.warn;
    const goal = CLOSURE_GOALS[fidelity];
    this.always =
      Math.min(tolerances.position.warn / goal.position, tolerances.angle.warn / goal.angle) < CLOSURE_MARGIN;
    this.afterRisk = runInSteps(setup);
  }

  /** Asks for physics from this step on, for a reason that the screen does not see: a finding, or a change of load. */
  demand(): void {
    this.neededUntil = this.steps + this.afterRisk;
  }

  /** True if this step needs physics. `due` is the command, delayed by the drives' mean lateness. */
  needsPhysics(command: Configuration, due: Configuration, checked: PathPoint): boolean {
    const modelled = command.reachable && (this.steps % MODEL_STRIDE > 0 || this.updateModel(command, checked));
    const responses = this.respond(command);
    const nearLimit = this.steps % EFFORT_STRIDE === 0 && this.nearsEffortLimit(responses);
    if (!modelled || nearLimit || this.mayDeviate(responses, due)) this.demand();
    return this.steps++ <= this.neededUntil || this.always;
  }

  private updateModel({ pose, drives }: Configuration, { jacobian }: PathPoint): boolean {
    const solved = this.dynamics.updateHolding(pose, drives, jacobian);
    if (solved) this.dynamics.updateInertia();
    return solved;
  }

  private respond({ drives }: Configuration): DriveResponse[] {
    const { holding } = this.dynamics;
    this.responses ??= this.machine.drives.map(
      (drive, i) => new DriveResponse(drive, drives[i], 0, this.period, holding[i]),
    );
    for (let i = 0; i < drives.length; i++) this.responses[i].step(drives[i], holding[i]);
    return this.responses;
  }

  private nearsEffortLimit(responses: DriveResponse[]): boolean {
    const { efforts, machine } = this;
    const { holding, inertia } = this.dynamics;
    const n = efforts.length;
    let near = false;
    for (let i = 0; i < n; i++) {
      const { velocity, acceleration } = responses[i];
      const drive = machine.drives[i];
      let effort = holding[i] + drive.inertia * acceleration + frictionOf(drive, velocity, machine.mechanism.levers[i]);
      for (let j = 0; j < n; j++) effort += inertia[i * n + j] * responses[j].acceleration;
      efforts[i] = effort;
      near ||= Math.abs(effort) > EFFORT_SHARE * this.limits[i];
    }
    return near;
  }

  private mayDeviate(responses: DriveResponse[], due: Configuration): boolean {
    const { expected, forward } = this;
    const { mechanism, tolerances } = this.machine;
    let error = 0;
    for (let i = 0; i < expected.length; i++) {
      const { position, acceleration } = responses[i];
      if (Math.abs(acceleration) * mechanism.levers[i] > this.followed) return true;
      error = Math.max(error, Math.abs(position - due.drives[i]) * mechanism.levers[i]);
      expected[i] = position;
    }
    if (error < this.harmless) return false;
    forward.reset(due.pose, due.drives);
    return (
      forward.track(expected) !== 'tracked' ||
      positionBetween(forward.pose, due.pose) > DEVIATION_SHARE * tolerances.position.warn ||
      angleBetween(forward.pose, due.pose) > DEVIATION_SHARE * tolerances.angle.warn
    );
  }
}
