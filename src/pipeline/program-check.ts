import { type Configuration, configurationAt, PathPoint } from '../checks/path.ts';
import { DelayLine } from '../geometry/delay-line.ts';
import { identity, orthonormalize } from '../geometry/transform.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import { combineLoads } from '../machine/loads.ts';
import { Dynamics } from '../physics/dynamics.ts';
import { isRapierLoaded, loadRapier } from '../physics/rapier.ts';
import type { TwinState } from '../physics/twin-state.ts';
import { type Fidelity, physicsOf, STEP } from '../records/fidelity.ts';
import { larger } from '../records/frame.ts';
import { LoadSchedule } from '../records/load-change.ts';
import { type Report, rounded } from '../records/report.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import type { Target } from '../records/target.ts';
import { Monitor } from './monitor.ts';
import { PhysicsScreen } from './program-twin/physics-screen.ts';
import { ProgramTwin, type SimulatedAhead } from './program-twin/program-twin.ts';
import { latencyOf, type TwinSetup } from './program-twin/run-in.ts';
import { SteadyMotion } from './steady-motion.ts';

/** The path's geometry is checked at least at 200 Hz. Between two such points it bulges by 3 µm per m/s². */
const GEOMETRY_PERIOD = 0.005;
const PERIODS: Record<Fidelity, number> = {
  kinematic: GEOMETRY_PERIOD,
  fast: 2 * STEP,
  standard: STEP,
  precise: STEP,
  auto: STEP,
};

/** The seconds between the targets of a dry run. */
export const periodFor = (fidelity: Fidelity): number => PERIODS[fidelity];

export type DryRunHeader = RunHeader & Required<Pick<RunHeader, 'targets'>>;

export const twinSetupOf = ({ machine, fidelity, targets: { period, loads } }: DryRunHeader): TwinSetup => ({
  machine,
  fidelity: physicsOf(fidelity),
  period,
  loads,
});

/** The dry run: checks the commanded path, and a twin that follows it, one target at a time. */
export class ProgramCheck {
  private readonly header: DryRunHeader;
  /** Undefined without physics. With a `screen`, it runs only where that asks for it. */
  private readonly twin?: ProgramTwin;
  private readonly screen?: PhysicsScreen;
  private readonly monitor: Monitor;
  private readonly command: ConfigurationTracker;
  private readonly commandedPath: PathPoint;
  private readonly twinPath: PathPoint;
  private readonly statics: Dynamics;
  private readonly loads: LoadSchedule;
  /** The drives' mean lateness, in steps. The twin is compared with the command of that long ago, which is `due`. */
  private readonly latency: number;
  private readonly past: { poses: DelayLine; drives: DelayLine };
  private readonly due: Configuration;
  /** Targets from one check of the geometry to the next. */
  private readonly stride: number;
  private geometryChecked = true;
  /** At `auto`, the next check of the geometry is `waiting` while the motion is slow and steady. */
  private readonly motion?: SteadyMotion;
  private waiting = false;
  /** True if the present step has physics. */
  private simulating = false;
  private samples = 0;

  /** Must be freed. */
  static async create(header: DryRunHeader, sink: Sink, ahead?: SimulatedAhead): Promise<ProgramCheck> {
    const { fidelity, machine } = header;
    if ((fidelity !== 'kinematic' && fidelity !== 'auto') || machine.shapes.length > 0) await loadRapier();
    return new ProgramCheck(header, sink, ahead);
  }

  private constructor(header: DryRunHeader, sink: Sink, ahead?: SimulatedAhead) {
    const { machine, fidelity, targets } = header;
    const setup = twinSetupOf(header);
    const n = machine.drives.length;
    this.header = header;
    if (fidelity !== 'kinematic') this.twin = new ProgramTwin(setup, ahead);
    this.monitor = new Monitor(machine, sink, header);
    this.command = new ConfigurationTracker(machine);
    this.commandedPath = new PathPoint(machine, 'the commanded drive positions');
    this.twinPath = new PathPoint(machine, "the twin's drive positions");
    this.statics = new Dynamics(machine, combineLoads([machine.platform, machine.payload]));
    this.loads = new LoadSchedule(targets.loads);
    if (fidelity === 'auto') {
      this.screen = new PhysicsScreen(setup, this.statics);
      this.motion = new SteadyMotion(machine, targets.period);
    }
    this.latency = latencyOf(setup);
    this.past = { poses: new DelayLine(12, this.latency), drives: new DelayLine(n, this.latency) };
    this.due = this.latency === 0 ? this.command : configurationAt(identity(), new Float64Array(n));
    this.stride = this.twin ? Math.max(1, Math.floor(GEOMETRY_PERIOD / targets.period + 1e-6)) : 1;
  }

  /** At `auto`, Rapier is loaded when it is first needed. That step gives a promise, which must be awaited before the next. */
  step({ t, line, values }: Target): Promise<void> | undefined {
    const { screen } = this;
    this.changeLoads(t);
    this.command.follow(values, this.header.targets.format);
    this.checkCommand(t, line);
    this.delayCommand();
    this.simulating = screen ? this.needsPhysics(screen) : this.twin !== undefined;
    if (this.simulating && !isRapierLoaded()) return this.finishStepLater(t, line);
    this.finishStep(t, line);
    return undefined;
  }

  /** `limitingDrive`, from 0, is the drive that held the planner back. */
  finish(limitingDrive?: number): Report {
    const { run, fidelity } = this.header;
    const { monitor, samples } = this;
    const { t, line } = monitor.frame;
    this.recordPositions();
    if (!this.geometryChecked) monitor.checks.configuration(t, line, this.commandedPath.moveTo(this.command));
    const limiting = limitingDrive === undefined ? {} : { limitingDrive: limitingDrive + 1 };
    const timing = { cycleTime: Number(t.toFixed(6)), ...limiting };
    const report = monitor.finish({ run, fidelity, duration: t, samples, timing });
    if (this.screen) report.simulated = rounded((this.twin?.simulated ?? 0) / samples);
    return report;
  }

  free(): void {
    this.twin?.free();
  }

  private changeLoads(t: number): void {
    for (const change of this.loads.dueBy(t)) {
      this.statics.apply(change);
      this.screen?.demand();
    }
  }

  private checkCommand(t: number, line: number): void {
    const { command, motion, commandedPath } = this;
    const { checks } = this.monitor;
    const steady = motion?.follow(t, command) === true && !this.simulating;
    const isDue = this.samples % this.stride === 0 || (this.waiting && !steady);
    if (isDue && motion) this.waiting = motion.canWait(t, command, steady);
    // A jump to another assembly mode lasts one sample, and must not fall between two checks.
    this.geometryChecked = (isDue && !this.waiting) || command.relocated;
    if (this.geometryChecked) checks.configuration(t, line, commandedPath.moveTo(command));
    checks.command(t, line, command, this.geometryChecked ? commandedPath.jacobian : undefined, steady);
  }

  private async finishStepLater(t: number, line: number): Promise<void> {
    await loadRapier();
    this.finishStep(t, line);
  }

  private finishStep(t: number, line: number): void {
    const { twin, screen, monitor } = this;
    if (!twin) this.checkStatics(t, line);
    else if (screen && !this.simulating) this.passOver(t, twin, screen);
    else this.checkTwin(t, line, twin);
    // A frame waits with the check of the geometry, whose measures it holds.
    if (this.waiting) monitor.extendFrame(t, line);
    else {
      this.recordPositions();
      monitor.advance(t, line);
    }
    this.samples++;
  }

  /** Where no twin runs, the command stands for it. */
  private recordPositions(): void {
    const { command } = this;
    const { frame } = this.monitor;
    frame.setpoint.set(command.drives);
    frame.drives.set(command.drives);
    frame.pose.set(command.pose);
    if (this.simulating) return;
    const standIn = this.twin ? this.due : command;
    frame.twinDrives.set(standIn.drives);
    frame.twinPose.set(standIn.pose);
  }

  /** Without physics, the efforts are those that hold it still. */
  private checkStatics(t: number, line: number): void {
    const { command, statics } = this;
    const { frame, checks } = this.monitor;
    // The load changes slowly, so every other point will do.
    if (this.samples % 2 === 1 || !command.reachable) return;
    if (!statics.updateHolding(command.pose, command.drives, this.commandedPath.jacobian)) return;
    for (let i = 0; i < command.drives.length; i++)
      frame.twinEffort[i] = larger(frame.twinEffort[i], statics.holding[i]);
    checks.holdingEfforts(t, line, statics.holding);
  }

  private needsPhysics(screen: PhysicsScreen): boolean {
    if (this.monitor.log.isAnyOpen) screen.demand();
    return screen.needsPhysics(this.command, this.due, this.commandedPath);
  }

  /** Where the screen finds no need for physics, the efforts are the screen's. */
  private passOver(t: number, twin: ProgramTwin, { efforts }: PhysicsScreen): void {
    const { frame, comparator } = this.monitor;
    twin.skip(this.command);
    if (this.waiting) return;
    // The allowance for motion must be up to date when physics starts again.
    comparator.move(t, this.due.pose);
    for (let i = 0; i < efforts.length; i++) frame.twinEffort[i] = larger(frame.twinEffort[i], efforts[i]);
  }

  private checkTwin(t: number, line: number, twin: ProgramTwin): void {
    const state = twin.step(t, this.command);
    if (!state) return;
    this.monitor.checkTwin(t, line, state);
    if (!state.broken) this.compareTwin(t, line, state);
  }

  private compareTwin(t: number, line: number, twin: TwinState): void {
    const { due } = this;
    const { comparator, checks, log } = this.monitor;
    if (!this.command.reachable) {
      comparator.interrupt();
      return;
    }
    comparator.move(t, due.pose);
    const off = comparator.compare(due.pose, due.drives, twin.solvedPose, twin.drives);
    checks.comparison(t, line, comparator, twin);
    // A twin that is off the commanded path may meet limits that the command does not.
    if (off && !log.failed)
      checks.configuration(t, line, this.twinPath.moveTo(configurationAt(twin.solvedPose, twin.drives)));
  }

  private delayCommand(): void {
    const { command, past, due, latency } = this;
    if (latency === 0) return;
    // Before the first target in reach there is no twin, and so nothing that it could be late for.
    if (!command.reachable && this.twin?.simulated === 0) return;
    past.poses.push(command.pose);
    past.drives.push(command.drives);
    orthonormalize(past.poses.read(latency, due.pose));
    past.drives.read(latency, due.drives);
  }
}
