import { Forecast } from '../checks/forecast.ts';
import { PathPoint } from '../checks/path.ts';
import { isNearSingularity } from '../checks/singularity.ts';
import { FaultWatch } from '../diagnosis/fault-watch.ts';
import { LoadWatch } from '../diagnosis/load-watch.ts';
import { DelayLine } from '../geometry/delay-line.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { Twin } from '../physics/twin.ts';
import { type PhysicsFidelity, STEP } from '../records/fidelity.ts';
import { larger } from '../records/frame.ts';
import type { Sink } from '../records/sink.ts';
import { Monitor } from './monitor.ts';

/** How many steps the twin may be ahead of a feedback sample, and still be compared with it. */
const LOOK_BACK = 64;

/**
 * Holds a real machine against its twin. The caller puts setpoints and feedback on one time axis: it steps the twin
 * through evenly spaced setpoints until `time` has reached a feedback sample, then hands that in. Angles are continuous.
 */
export class MachineCheck {
  readonly monitor: Monitor;
  /** The twin's time, or NaN while it is not running. */
  time = Number.NaN;
  private readonly machine: Machine;
  private readonly twin: Twin;
  private readonly commanded: ConfigurationTracker;
  private readonly reported: ConfigurationTracker;
  private readonly commandedPath: PathPoint;
  private readonly reportedPath: PathPoint;
  private readonly forecast: Forecast;
  private readonly faults: FaultWatch;
  private readonly loads: LoadWatch;
  private readonly past: DelayLine;
  private readonly twinThen: ForwardSolver;
  private readonly twinDrives: Float64Array;
  private readonly twinEffort: Float64Array;
  private readonly corrected: Float64Array;
  private readonly residual: Float64Array;
  private origin = 0;
  private steps = 0;
  private trustedFrom = Infinity;

  /** Must be freed. */
  static async create(machine: Machine, fidelity: PhysicsFidelity, sink: Sink): Promise<MachineCheck> {
    return new MachineCheck(machine, await Twin.create(machine, fidelity), sink);
  }

  private constructor(machine: Machine, twin: Twin, sink: Sink) {
    const monitor = new Monitor(machine, sink);
    const n = machine.drives.length;
    this.machine = machine;
    this.twin = twin;
    this.monitor = monitor;
    this.commanded = new ConfigurationTracker(machine);
    this.reported = new ConfigurationTracker(machine);
    this.commandedPath = new PathPoint(machine, 'the setpoints');
    this.reportedPath = new PathPoint(machine, 'the reported drive positions');
    this.forecast = new Forecast(monitor.checks.gauges);
    this.faults = new FaultWatch(twin, monitor.log, monitor.comparator);
    this.loads = new LoadWatch(machine, monitor.log, LOOK_BACK);
    this.past = new DelayLine(n, LOOK_BACK);
    this.twinThen = new ForwardSolver(machine.mechanism, machine.home.pose, machine.home.drives);
    this.twinDrives = new Float64Array(n);
    this.twinEffort = new Float64Array(n);
    this.corrected = new Float64Array(n);
    this.residual = new Float64Array(n);
  }

  /**
   * Starts the twin at time `t`, at these drive positions and perhaps in motion. It is not compared with the machine
   * for the next `settling` seconds. Returns false if the legs cannot be assembled there.
   */
  start(t: number, q: Float64Array, velocity: Float64Array | undefined, settling: number): boolean {
    const { twinThen, reported, twin } = this;
    this.stop();
    twinThen.reset(reported.pose, reported.reachable ? reported.drives : q);
    if (twinThen.locate(q) === 'unsolved') return false;
    twin.start(twinThen.pose, q, velocity);
    this.time = this.origin = t;
    this.faults.history.clear();
    this.remember(true);
    this.steps = 0;
    this.trustedFrom = t + settling;
    return true;
  }

  /** Stops the twin, as when its setpoints are missing. Feedback is still checked for limits and singularities. */
  stop(): void {
    const { frame, comparator } = this.monitor;
    this.time = Number.NaN;
    this.past.clear();
    comparator.interrupt();
    for (const values of [frame.setpoint, frame.twinDrives, frame.twinPose]) values.fill(Number.NaN);
  }

  /** Feedback up to this time is checked for limits, but not compared with the twin. */
  excuse(until: number): void {
    this.trustedFrom = Math.max(this.trustedFrom, until);
  }

  /** Advances the running twin by one STEP, to these setpoints. */
  step(setpoints: Float64Array): void {
    const { twin, monitor } = this;
    this.time = this.origin + ++this.steps * STEP;
    monitor.checks.configuration(this.time, 0, this.commandedPath.moveTo(this.commanded.setDrives(setpoints)));
    twin.step(setpoints);
    this.remember(false);
    monitor.frame.setpoint.set(setpoints);
    monitor.comparator.move(this.time, twin.solvedPose);
    monitor.checkTwin(this.time, 0, twin);
    if (twin.broken) this.stop();
  }

  /** Checks a feedback sample, and compares it with the twin if that has just passed time `t`. */
  observe(t: number, q: Float64Array, effort?: Float64Array): void {
    const back = (this.time - t) / STEP;
    this.checkPositions(t, q);
    if (effort) this.checkEfforts(t, effort);
    if (back > -1e-3 && back <= LOOK_BACK && t >= this.trustedFrom) {
      this.compare(t, Math.max(0, back));
      this.diagnose(t, Math.max(0, back), effort);
    }
    this.monitor.advance(t, 0);
  }

  free(): void {
    this.twin.free();
  }

  private remember(first: boolean): void {
    this.past.push(this.twin.drives);
    this.faults.history.seeTwin(this.time, this.twin.drives);
    this.loads.seeTwin(this.twin, first);
  }

  private checkPositions(t: number, q: Float64Array): void {
    const { reported, corrected, machine } = this;
    const { frame, checks } = this.monitor;
    for (let i = 0; i < q.length; i++) corrected[i] = q[i] - machine.drives[i].offset;
    checks.configuration(t, 0, this.reportedPath.moveTo(reported.setDrives(corrected)));
    if (reported.reachable) this.forecast.update(t);
    frame.drives.set(corrected);
    frame.pose.set(reported.pose);
  }

  private checkEfforts(t: number, effort: Float64Array): void {
    const { frame, checks } = this.monitor;
    for (let i = 0; i < frame.effort.length; i++) frame.effort[i] = larger(frame.effort[i], effort[i]);
    checks.reportedEfforts(t, 0, effort);
  }

  /** Compares the reported pose with that of the twin `back` steps ago. */
  private compare(t: number, back: number): void {
    const { twin, twinThen, twinDrives, reported } = this;
    const { comparator, checks } = this.monitor;
    this.past.read(back, twinDrives);
    twinThen.reset(twin.solvedPose, twin.drives);
    twinThen.track(twinDrives);
    if (!reported.reachable) return;
    comparator.compare(reported.pose, reported.drives, twinThen.pose, twinDrives);
    checks.comparison(t, 0, comparator, twin);
  }

  private diagnose(t: number, back: number, effort?: Float64Array): void {
    const { twinDrives, reported, residual, faults, loads } = this;
    const { comparator, log } = this.monitor;
    for (let i = 0; i < residual.length; i++) residual[i] = reported.drives[i] - twinDrives[i];
    faults.history.seeMachine(t, residual, effort, loads.twinEffort(back, this.twinEffort));
    // Positions at which the legs cannot be assembled have no pose, but one of them is at fault all the same.
    if (reported.reachable) faults.check(t, comparator.severity);
    else faults.checkDrives(t, reported.drives, twinDrives);
    if (effort) loads.check(t, effort, !faults.deviating && !isNearSingularity(log));
  }
}
