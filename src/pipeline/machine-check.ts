import { Forecast } from '../checks/forecast.ts';
import { PathPoint } from '../checks/path.ts';
import { Diagnosis } from '../diagnosis/diagnosis.ts';
import { memoryOf } from '../drives/response.ts';
import { DelayLine } from '../geometry/delay-line.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { Twin } from '../physics/twin.ts';
import type { AlignedSample, SetpointStep, Uncertainty } from '../records/aligned-sample.ts';
import type { Comparison } from '../records/comparison.ts';
import { type PhysicsFidelity, STEP } from '../records/fidelity.ts';
import { larger } from '../records/frame.ts';
import type { Sink } from '../records/sink.ts';
import { Monitor } from './monitor.ts';
import { TimingAllowance } from './timing-allowance.ts';

/** How many steps the twin may be ahead of a feedback sample, and still be compared with it. */
const LOOK_BACK = 64;
/** Seconds in which the bodies of a twin that starts in motion catch up with its drives. */
const SETTLING = 0.15;
/** Seconds between attempts to start a twin whose legs cannot be assembled, each of which costs a search. */
const RETRY = 0.25;

/** Steps. As in a dry run, the setpoints' geometry is checked at 200 Hz, and besides at each one that was received. */
const GEOMETRY_EVERY = 5;

type Feedback = NonNullable<AlignedSample['feedback']>;

/** Compares a real machine with its twin, one aligned sample at a time. */
export class MachineCheck {
  readonly monitor: Monitor;
  onComparison?: (comparison: Comparison) => void;
  private readonly machine: Machine;
  private readonly twin: Twin;
  private readonly commanded: ConfigurationTracker;
  private readonly reported: ConfigurationTracker;
  private readonly commandedPath: PathPoint;
  private readonly reportedPath: PathPoint;
  private readonly forecast: Forecast;
  private readonly diagnosis: Diagnosis;
  private readonly past: DelayLine;
  private readonly twinThen: ForwardSolver;
  private readonly twinDrives: Float64Array;
  private readonly twinEffort: Float64Array;
  private readonly corrected: Float64Array;
  private readonly allowance: TimingAllowance;
  /** The twin's time. Undefined while it is not running. */
  private time?: number;
  private stepsUnchecked = 0;
  private retryAt = -Infinity;
  /** Earlier feedback is checked for limits, but not compared with the twin. */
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
    this.diagnosis = new Diagnosis(twin, monitor.log, monitor.comparator, LOOK_BACK);
    this.past = new DelayLine(n, LOOK_BACK);
    this.twinThen = new ForwardSolver(machine.mechanism, machine.home.pose, machine.home.drives);
    this.twinDrives = new Float64Array(n);
    this.twinEffort = new Float64Array(n);
    this.corrected = new Float64Array(n);
    this.allowance = new TimingAllowance(this.reported);
  }

  update(sample: AlignedSample): void {
    const { t, setpoint, feedback, uncertainty } = sample;
    if (!setpoint || setpoint.restart) this.stopTwin();
    for (const step of setpoint?.steps ?? []) this.moveTwin(step, uncertainty);
    const comparable = feedback !== undefined && this.allowFor(t, uncertainty);
    if (feedback) this.monitor.checks.feedback(sample, this.checkFeedback(sample, feedback, comparable));
    this.monitor.advance(t, 0);
  }

  free(): void {
    this.twin.free();
  }

  private stopTwin(): void {
    const { frame, comparator } = this.monitor;
    this.time = undefined;
    this.past.clear();
    comparator.interrupt();
    for (const values of [frame.setpoint, frame.twinDrives, frame.twinPose]) values.fill(Number.NaN);
  }

  private moveTwin(step: SetpointStep, { setpointTiming }: Uncertainty): void {
    const starting = this.time === undefined;
    if (starting && step.t < this.retryAt) return;
    if (starting) this.startTwin(step);
    else this.stepTwin(step);
    this.monitor.checks.setpointStep(step, starting ? 'unknown' : setpointTiming);
    if (this.time === undefined) this.retryAt = step.t + RETRY;
    else this.allowance.step(step, this.twin.drives);
  }

  /** Starts the twin where the drives are expected, unless the legs cannot be assembled there. */
  private startTwin({ t, q, expected, velocity }: SetpointStep): void {
    const { twinThen, reported } = this;
    twinThen.reset(reported.pose, reported.reachable ? reported.drives : expected);
    if (twinThen.locate(expected) === 'unsolved') return;
    this.twin.start(twinThen.pose, expected, velocity);
    this.diagnosis.restart();
    this.stepsUnchecked = GEOMETRY_EVERY;
    this.remember(t, true);
    const atRest = velocity.every((speed, i) => speed === 0 && expected[i] === q[i]);
    this.trustedFrom = t + (atRest ? 0 : SETTLING) + Math.max(...this.machine.drives.map(memoryOf));
  }

  private stepTwin({ t, q, received }: SetpointStep): void {
    const { twin, monitor } = this;
    if (++this.stepsUnchecked >= GEOMETRY_EVERY || received) {
      this.stepsUnchecked = 0;
      monitor.checks.configuration(t, 0, this.commandedPath.moveTo(this.commanded.setDrives(q)));
    }
    twin.step(q);
    this.remember(t, false);
    monitor.frame.setpoint.set(q);
    monitor.comparator.move(t, twin.solvedPose);
    monitor.checkTwin(t, 0, twin);
    if (twin.broken) this.stopTwin();
  }

  private remember(t: number, first: boolean): void {
    this.time = t;
    this.past.push(this.twin.drives);
    this.diagnosis.efforts.seeTwin(this.twin, first);
  }

  /** Widens the comparator's tolerances by what the uncertainty explains. False if the sample cannot be compared. */
  private allowFor(t: number, uncertainty: Uncertainty): boolean {
    const allowance = this.time === undefined ? undefined : this.allowance.of(uncertainty);
    if (allowance) this.monitor.comparator.allow(allowance);
    else this.trustedFrom = Math.max(this.trustedFrom, t + 1e-6);
    return allowance !== undefined;
  }

  /** Returns true if the sample was compared with the twin. */
  private checkFeedback({ t, uncertainty }: AlignedSample, { q, effort }: Feedback, comparable: boolean): boolean {
    const { corrected, machine, diagnosis, reported } = this;
    for (let i = 0; i < q.length; i++) corrected[i] = q[i] - machine.drives[i].offset;
    this.monitor.frame.drives.set(corrected);
    const comparison = comparable ? this.comparisonAt(t, uncertainty.lead, effort) : undefined;
    // A sample that may be a glitch is given no pose, so that it cannot pass a limit or cross a singularity.
    const sound = diagnosis.screen(t, corrected, comparison);
    if (sound) this.checkPositions(t);
    if (effort) this.checkEfforts(t, effort);
    if (!comparison) return false;
    if (sound && reported.reachable) this.comparePoses(t);
    diagnosis.update(comparison, reported.reachable);
    this.onComparison?.(structuredClone(comparison));
    return true;
  }

  /** The corrected feedback beside the twin, if the twin has just passed time `t` and can be trusted there. */
  private comparisonAt(t: number, lead: number, effort?: Float64Array): Comparison | undefined {
    const { corrected: reading, twinDrives: expected, twinEffort } = this;
    const back = ((this.time ?? -Infinity) - t - lead) / STEP;
    if (back <= -1e-3 || back > LOOK_BACK || t < this.trustedFrom) return undefined;
    this.past.read(Math.max(0, back), expected);
    this.diagnosis.efforts.twinEffort(Math.max(0, back), twinEffort);
    return { t, reading, expected, explained: this.allowance.explained, effort, twinEffort };
  }

  private checkPositions(t: number): void {
    const { reported, corrected } = this;
    const { frame, checks } = this.monitor;
    checks.configuration(t, 0, this.reportedPath.moveTo(reported.setDrives(corrected)));
    if (reported.reachable) this.forecast.update(t);
    frame.pose.set(reported.pose);
  }

  private checkEfforts(t: number, effort: Float64Array): void {
    const { frame, checks } = this.monitor;
    for (let i = 0; i < frame.effort.length; i++) frame.effort[i] = larger(frame.effort[i], effort[i]);
    checks.reportedEfforts(t, 0, effort);
  }

  /** Compares the reported pose with the one that the twin had at the sample's time. */
  private comparePoses(t: number): void {
    const { twin, twinThen, twinDrives, reported } = this;
    const { comparator, checks } = this.monitor;
    twinThen.reset(twin.solvedPose, twin.drives);
    twinThen.track(twinDrives);
    comparator.compare(reported.pose, reported.drives, twinThen.pose, twinDrives);
    checks.comparison(t, 0, comparator, twin);
  }
}
