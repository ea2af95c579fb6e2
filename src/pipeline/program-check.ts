import { DeviationWatch } from '../checks/deviation.ts';
import { EffortWatch } from '../checks/effort.ts';
import { configurationAt, PathWatch } from '../checks/path.ts';
import { RateWatch } from '../checks/rates.ts';
import { DelayLine } from '../geometry/delay-line.ts';
import { identity, orthonormalize } from '../geometry/transform.ts';
import { ConfigurationTracker, type TargetFormat } from '../machine/configuration-tracker.ts';
import { combineLoads } from '../machine/loads.ts';
import type { Machine } from '../machine/machine.ts';
import { Dynamics } from '../physics/dynamics.ts';
import { Twin } from '../physics/twin.ts';
import type { Target } from '../programs/trajectory.ts';
import { type Fidelity, STEP } from '../records/fidelity.ts';
import { larger } from '../records/frame.ts';
import type { Report } from '../records/report.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import { Monitor } from './monitor.ts';

/** The path's geometry is checked at least at 200 Hz. Between two such points it bulges by 3 µm per m/s². */
const GEOMETRY_PERIOD = 0.005;
const PERIODS: Record<Fidelity, number> = { kinematic: GEOMETRY_PERIOD, fast: 2 * STEP, standard: STEP, precise: STEP };

/** The seconds between the targets of a dry run. */
export const periodFor = (fidelity: Fidelity): number => PERIODS[fidelity];

/** A program may run exactly at a limit. The spans and slacks keep the rounding of its rows from counting as more. */
const SPEED_WINDOW = { span: 0.005, slack: 0.002 };
const ACCELERATION_WINDOW = { span: 0.02, slack: 0.02 };
const EFFORT_PATIENCE = 0.005;

/** The dry run: checks the commanded path, and a twin that follows it, one target at a time. */
export class ProgramCheck {
  private readonly machine: Machine;
  private readonly header: RunHeader;
  private readonly format: TargetFormat;
  private readonly twin?: Twin;
  private readonly monitor: Monitor;
  private readonly command: ConfigurationTracker;
  private readonly commandedPath: PathWatch;
  private readonly twinPath: PathWatch;
  private readonly rates: RateWatch;
  private readonly efforts: EffortWatch;
  private readonly deviation: DeviationWatch;
  /** Without a twin, the efforts that hold the load still are checked. */
  private readonly statics: Dynamics;
  /** Drives that are known to answer late are held against the command of that long ago, in steps. */
  private readonly lateness: number;
  private readonly past: { poses: DelayLine; drives: DelayLine };
  private readonly duePose = identity();
  private readonly dueDrives: Float64Array;
  /** Targets from one check of the geometry to the next. */
  private readonly stride: number;
  private unchecked = false;
  private twinStarted = false;
  private samples = 0;
  private readonly isOverloaded = (drive: number): boolean =>
    this.twin?.servo.isSaturated(drive) === true && !this.monitor.geometry.singularity.near;

  /** Must be freed. */
  static async create(header: Required<Pick<RunHeader, 'targets'>> & RunHeader, sink: Sink): Promise<ProgramCheck> {
    const { machine, fidelity } = header;
    return new ProgramCheck(
      header,
      header.targets,
      sink,
      fidelity === 'kinematic' ? undefined : await Twin.create(machine, fidelity, header.targets.period),
    );
  }

  private constructor(
    header: RunHeader,
    { format, period }: NonNullable<RunHeader['targets']>,
    sink: Sink,
    twin?: Twin,
  ) {
    const { machine } = header;
    const monitor = new Monitor(machine, sink);
    this.machine = machine;
    this.header = header;
    this.format = format;
    this.twin = twin;
    this.monitor = monitor;
    this.command = new ConfigurationTracker(machine);
    this.commandedPath = new PathWatch(monitor.geometry, 'the commanded drive positions');
    this.twinPath = new PathWatch(monitor.geometry, "the twin's drive positions");
    this.rates = new RateWatch(machine, monitor.log, period, SPEED_WINDOW, ACCELERATION_WINDOW);
    this.efforts = new EffortWatch(machine, monitor.log, twin ? EFFORT_PATIENCE : 0);
    this.deviation = new DeviationWatch(machine, monitor.log, monitor.comparator);
    this.statics = new Dynamics(machine, combineLoads([machine.platform, machine.payload]));
    const n = machine.drives.length;
    this.lateness = machine.drives.reduce((sum, { delay, lag }) => sum + delay + lag, 0) / n / period;
    this.past = { poses: new DelayLine(12, this.lateness), drives: new DelayLine(n, this.lateness) };
    this.dueDrives = new Float64Array(n);
    this.stride = twin ? Math.max(1, Math.floor(GEOMETRY_PERIOD / period + 1e-6)) : 1;
  }

  step({ t, line, values }: Target): void {
    const { command, monitor, twin } = this;
    const { frame } = monitor;
    command.follow(values, this.format);
    // A jump to another assembly mode lasts one sample, and must not fall between two checks.
    this.unchecked = this.samples % this.stride !== 0 && !command.relocated;
    if (!this.unchecked) this.commandedPath.check(t, line, command);
    if (command.reachable || this.format.space === 'drives') this.rates.check(t, line, command.drives);
    else this.rates.interrupt();
    frame.setpoint.set(command.drives);
    frame.drives.set(command.drives);
    frame.pose.set(command.pose);
    if (twin) this.stepTwin(t, line, twin);
    else this.checkStatics(t, line);
    this.samples++;
    monitor.advance(t, line);
  }

  /** `limitingDrive` is the planner's; a timed program's is the drive that comes nearest to its limits. */
  finish(limitingDrive?: number): Report {
    const { run, fidelity, targets } = this.header;
    const { t, line } = this.monitor.frame;
    if (this.unchecked) this.commandedPath.check(t, line, this.command);
    const report = this.monitor.finish({ run, fidelity, duration: t, samples: this.samples });
    const excess = Math.max(...this.rates.excess);
    const drive = targets?.timed && excess > 0 ? this.rates.excess.indexOf(excess) : limitingDrive;
    const tooFast = targets?.timed && report.findings.some(({ kind }) => kind === 'speed');
    // A longer run is sampled more finely, and so shows slightly higher peaks: hence the extra 1 %.
    const slowBy = tooFast ? { slowBy: Math.ceil(excess * 101) / 100 } : {};
    report.timing = {
      cycleTime: report.duration,
      ...(drive === undefined ? {} : { limitingDrive: drive + 1 }),
      ...slowBy,
    };
    return report;
  }

  free(): void {
    this.twin?.free();
  }

  private checkStatics(t: number, line: number): void {
    const { command, statics, machine } = this;
    const { frame, geometry } = this.monitor;
    frame.twinDrives.set(command.drives);
    frame.twinPose.set(command.pose);
    // The load changes slowly, so every other point will do.
    if (this.samples % 2 === 1 || !command.reachable) return;
    if (!statics.updateHolding(command.pose, command.drives, this.commandedPath.jacobian)) return;
    for (let i = 0; i < command.drives.length; i++) {
      const holding = statics.holding[i];
      frame.twinEffort[i] = larger(frame.twinEffort[i], holding);
      this.efforts.check(t, line, i, holding, Math.abs(holding) > machine.drives[i].effort, !geometry.singularity.near);
    }
  }

  private stepTwin(t: number, line: number, twin: Twin): void {
    const { command, monitor, past, duePose, dueDrives } = this;
    const { comparator, log } = monitor;
    if (this.twinStarted) twin.step(command.drives);
    else if (command.reachable) twin.start(command.pose, command.drives);
    else return;
    this.twinStarted = true;
    monitor.seeTwin(t, line, twin);
    if (twin.broken) return;

    past.poses.push(command.pose);
    past.drives.push(command.drives);
    past.drives.read(this.lateness, dueDrives);
    past.poses.read(this.lateness, duePose);
    if (this.lateness > 0) orthonormalize(duePose);
    if (!command.reachable) {
      comparator.interrupt();
      return;
    }
    comparator.move(t, duePose);
    const severity = comparator.compare(duePose, dueDrives, twin.solvedPose, twin.drives);
    this.deviation.check(t, line, severity, this.isOverloaded);
    // What the twin does off its path or in a singularity follows from the first failure, and would only bury it.
    const telling = !log.failed || (severity === undefined && !monitor.geometry.singularity.near);
    for (let i = 0; i < dueDrives.length; i++) {
      this.efforts.check(t, line, i, twin.servo.needed[i], twin.servo.isSaturated(i), telling);
    }
    if (severity && !log.failed) this.twinPath.check(t, line, configurationAt(twin.solvedPose, twin.drives));
  }
}
