import { DriveResponse } from '../drives/response.ts';
import { angleBetween, identity, positionBetween, type Transform } from '../geometry/transform.ts';
import { clamp, norm, pointAt } from '../geometry/vector.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { refine } from '../kinematics/newton.ts';
import { combineLoads } from '../machine/loads.ts';
import type { Load, Machine } from '../machine/machine.ts';
import { type PhysicsFidelity, STEP } from '../records/fidelity.ts';
import type { LoadChange, ToolWrench } from '../records/load-change.ts';
import { Dynamics } from './dynamics.ts';
import { loadedRapier, loadRapier } from './rapier.ts';
import { Rig } from './rig.ts';
import { Servo } from './servo.ts';
import { SolverEffort } from './solver-effort.ts';
import type { TwinState } from './twin-state.ts';

/** Steps before the start, in which the joints take up the load and the servo's integrators settle. */
const SETTLING_STEPS = 120;
/** The drives' effort limits are this many times as high while they bring the bodies up to speed in a run-in. */
const CATCHING_UP = 10;
/** After this many steps with unchanged setpoints, and every foot within STILL metres of its response, physics pauses. */
const RESTING_STEPS = 300;
const STILL = 2e-6;
/** In platform radii: a Newton step this short leaves about a nanometre, so one is usually all that closure takes. */
const NEWTON_TOLERANCE = 1e-4;
/** The machine's inertia and weight change slowly, so the servo's model is brought up to date every few steps. */
const MODEL_UPDATE_STEPS = 4;
/** In machine sizes: further than this from home, the simulation has come apart. */
const DIVERGED = 100;

/** The simulated machine: drives that follow setpoints with limited effort, and the rigid bodies that they move. */
export class Twin implements TwinState {
  readonly machine: Machine;
  /** The drives' positions, and their mean velocities over the last step. */
  readonly drives: Float64Array;
  readonly velocity: Float64Array;
  /** The pose of Rapier's platform body. */
  readonly pose = identity();
  /** Forward kinematics of `drives`, in the assembly mode of the body. In a singularity, the body's pose. */
  readonly solvedPose = identity();
  /** The distance between those two: the twin's own error. NaN in a singularity. */
  readonly closure = { position: 0, angle: 0 };
  readonly servo: Servo;
  readonly dynamics: Dynamics;
  /** True once the simulation has come apart. The twin then keeps its last state until it is started again. */
  broken = false;
  private readonly jacobian: Jacobian;
  private readonly fidelity: PhysicsFidelity;
  private readonly period: number;
  private readonly lengths = new Float64Array(6);
  private readonly anchors = new Float64Array(18);
  private readonly nextPose = identity();
  private readonly nextDrives: Float64Array;
  private readonly setpoints: Float64Array;
  private readonly meanEffort: Float64Array;
  private responses: DriveResponse[] = [];
  private solver?: SolverEffort;
  private rig?: Rig;
  private load: Load;
  private wrench?: ToolWrench;
  private resting = 0;
  private steps = 0;

  /** The twin has no bodies until `start`, and must be freed after it. */
  static async create(machine: Machine, fidelity: PhysicsFidelity = 'standard', period = STEP): Promise<Twin> {
    await loadRapier();
    return new Twin(machine, fidelity, period);
  }

  /** Like `create`, once Rapier has been loaded. */
  constructor(machine: Machine, fidelity: PhysicsFidelity, period: number) {
    this.machine = machine;
    this.fidelity = fidelity;
    this.period = period;
    this.load = combineLoads([machine.platform, machine.payload]);
    this.dynamics = new Dynamics(machine, this.load);
    this.servo = new Servo(machine, this.dynamics, period);
    this.jacobian = new Jacobian(machine.mechanism);
    this.drives = machine.home.drives.slice();
    this.nextDrives = this.drives.slice();
    this.setpoints = this.drives.slice();
    this.velocity = new Float64Array(this.drives.length);
    this.meanEffort = new Float64Array(this.drives.length);
  }

  /**
   * Builds the bodies anew, in equilibrium, at a pose and the drive positions that belong to it. With a `velocity`, the drives take it as
   * their present speed, and the bodies catch up within about 0.1 s.
   */
  start(pose: Transform, q: Float64Array, velocity?: Float64Array): void {
    const { limit } = this.servo;
    this.build(pose, q);
    this.startResponses(q);
    // Brakes hold a real machine until it starts, so an overloaded one sinks in the run and not before it.
    const stated = limit.slice();
    for (let i = 0; i < q.length; i++) limit[i] = Math.max(stated[i], 3 * Math.abs(this.dynamics.holding[i]));
    for (let step = 0; step < SETTLING_STEPS; step++) this.advance();
    limit.set(stated);
    this.startResponses(q, velocity);
  }

  /**
   * Starts in the middle of a motion, and follows `setpoints` until that no longer shows. In their first half the
   * bodies are brought up to speed, and in the second the twin is an ordinary one.
   */
  runIn(pose: Transform, q: Float64Array, velocity: Float64Array, setpoints: readonly Float64Array[]): void {
    const { limit } = this.servo;
    const { rig, solver } = this.build(pose, q);
    this.startResponses(q, velocity);
    const stated = limit.slice();
    const half = setpoints.length >> 1;
    limit.set(stated.map((effort) => CATCHING_UP * effort));
    for (const row of setpoints.slice(0, half)) this.step(row);
    limit.set(stated);
    solver.climbAnew();
    rig.setSolver(solver.substeps, solver.iterations);
    for (const row of setpoints.slice(half)) this.step(row);
  }

  /** Advances by one period. The setpoints are those for the end of it. */
  step(setpoints: Float64Array): void {
    const { responses, drives } = this;
    const { levers } = this.machine.mechanism;
    let still = true;
    for (let i = 0; i < drives.length; i++) {
      responses[i].step(setpoints[i], this.loadOn(i));
      // A delayed response sets off after its setpoint has stopped, and must wake the twin.
      const behind = Math.abs(responses[i].position - drives[i]) * levers[i];
      still &&= setpoints[i] === this.setpoints[i] && behind < STILL;
      this.setpoints[i] = setpoints[i];
    }
    this.resting = still ? this.resting + 1 : 0;
    if (this.resting > RESTING_STEPS) return;
    this.advance();
    if (this.resting > RESTING_STEPS / 2) this.averageRestingEffort();
  }

  /** Changes what the platform carries, from now on. */
  setPayload(payload: Load): void {
    this.load = combineLoads([this.machine.platform, payload]);
    this.dynamics.setLoad(this.load);
    this.rig?.setLoad(this.load);
    this.resting = 0;
  }

  /** Changes the payload or the wrench on the tool, from now on. The servo knows of it at once, as of gravity. */
  apply(change: LoadChange): void {
    const { payload, wrench } = change;
    const { gravity, mechanism } = this.machine;
    if (payload) this.setPayload(payload);
    this.wrench = wrench ?? this.wrench;
    this.dynamics.apply(change);
    const push = wrench ? norm(wrench.force) + norm(wrench.moment) / mechanism.radius : 0;
    this.servo.allowFor(push + (payload?.mass ?? 0) * norm(gravity));
    this.resting = this.steps = 0;
  }

  /** Changes the most effort that a drive can give, from now on. */
  setEffortLimit(drive: number, limit: number): void {
    this.servo.limit[drive] = limit;
    this.resting = 0;
  }

  free(): void {
    this.rig?.free();
    this.rig = undefined;
  }

  private build(pose: Transform, q: Float64Array): { rig: Rig; solver: SolverEffort } {
    const { machine } = this;
    this.free();
    this.broken = false;
    this.resting = this.steps = 0;
    this.pose.set(pose);
    this.solvedPose.set(pose);
    this.drives.set(q);
    this.velocity.fill(0);
    this.servo.reset();
    this.updateDynamics();
    const { points } = this.jacobian;
    const size = Math.max(
      ...Array.from({ length: 12 }, (_, i) => norm(pointAt(points, i))),
      norm(machine.mechanism.centre),
    );
    this.rig = new Rig(loadedRapier(), machine, this.load, pose, q, this.period);
    this.solver = new SolverEffort(this.fidelity, size, machine.mechanism.radius, this.period);
    this.rig.setSolver(this.solver.substeps, this.solver.iterations);
    return { rig: this.rig, solver: this.solver };
  }

  private startResponses(q: Float64Array, velocity?: Float64Array): void {
    this.responses = this.machine.drives.map(
      (drive, i) => new DriveResponse(drive, q[i], velocity?.[i] ?? 0, this.period, this.loadOn(i)),
    );
  }

  /** Near a singularity the holding effort grows without bound, but a drive bears no more than its limit. */
  private loadOn(drive: number): number {
    return clamp(this.dynamics.holding[drive], -this.servo.limit[drive], this.servo.limit[drive]);
  }

  /** Rounding makes each step's effort a little noisy, so the effort that is reported during a pause is a mean. */
  private averageRestingEffort(): void {
    const { meanEffort, servo } = this;
    const count = this.resting - RESTING_STEPS / 2;
    for (let i = 0; i < meanEffort.length; i++) meanEffort[i] += (servo.effort[i] - meanEffort[i]) / count;
    if (this.resting === RESTING_STEPS) servo.effort.set(meanEffort);
  }

  private updateDynamics(): void {
    const { dynamics, pose, drives } = this;
    if (dynamics.updateHolding(pose, drives, this.jacobian.update(pose, drives))) dynamics.updateInertia();
  }

  private advance(): void {
    const { rig, solver, drives, nextDrives, nextPose } = this;
    if (!rig || !solver || this.broken) return;
    if (this.steps++ % MODEL_UPDATE_STEPS === 0) this.updateDynamics();
    this.servo.update(this.responses, drives, this.velocity);
    if (this.wrench) rig.pushTool(this.wrench, this.pose);
    nextDrives.set(drives);
    let sum = 0;
    for (let i = 0; i < drives.length; i++) sum += this.servo.output[i];
    if (Number.isFinite(sum)) rig.step(this.servo.output, nextDrives, nextPose);
    for (let i = 0; i < drives.length; i++) sum += nextDrives[i];
    this.broken = !(
      Number.isFinite(sum + nextPose[3]) &&
      positionBetween(nextPose, this.machine.home.pose) < DIVERGED * this.machine.home.size
    );
    if (this.broken) return;
    for (let i = 0; i < drives.length; i++) this.velocity[i] = (nextDrives[i] - drives[i]) / this.period;
    drives.set(nextDrives);
    this.pose.set(nextPose);
    this.measureClosure();
    if (solver.review(this.closure.position, this.closure.angle, rig.masses.lightCranks))
      rig.setSolver(solver.substeps, solver.iterations);
  }

  private measureClosure(): void {
    const { pose, solvedPose, closure, anchors, lengths } = this;
    const { mechanism } = this.machine;
    mechanism.constraints(this.drives, anchors, lengths);
    solvedPose.set(pose);
    const solved = refine(mechanism, anchors, lengths, solvedPose, NEWTON_TOLERANCE) !== 0;
    if (!solved) solvedPose.set(pose);
    closure.position = solved ? positionBetween(pose, solvedPose) : Number.NaN;
    closure.angle = solved ? angleBetween(pose, solvedPose) : Number.NaN;
  }
}
