import { identity, type Transform } from '../geometry/transform.ts';
import { effortUnit } from '../geometry/units.ts';
import { dot, pointAt } from '../geometry/vector.ts';
import type { Jacobian } from '../kinematics/jacobian.ts';
import { InverseDynamics } from '../physics/inverse-dynamics.ts';
import type { TwinState } from '../physics/twin-state.ts';
import { STEP } from '../records/fidelity.ts';
import { LoadSchedule } from '../records/load-change.ts';
import { type Report, rounded } from '../records/report.ts';
import { figure } from '../text/wording.ts';
import type { Check, CheckContext } from './check.ts';
import { DriveStatistics } from './drive-statistics.ts';
import type { Configuration } from './path.ts';

/**
 * Seconds between the samples that accelerations are taken from. A longer span blunts peaks, by 1 % for a sine of 7 Hz
 * over 5 ms. A shorter one magnifies the rounding of a program's rows, or the noise of the twin's solver.
 */
const SPAN = { program: 0.005, twin: 0.01 };
/** Where a program says how brief its moves are, the shortest has at least this many samples. */
const SAMPLES_PER_MOVE = 50;
/** Seconds in which a twin that has been started in motion catches up with its drives. */
const CATCHING_UP = 0.15;

/** A rod along the constraints from `first` to `last`, and its largest forces. */
interface Rod {
  leg: number;
  first: number;
  last: number;
  tension: number;
  compression: number;
}

/**
 * Reports how hard the drives and rods work, by inverse dynamics of the commanded motion or, where a machine is
 * watched, of the twin's. Warns of a program whose RMS effort is above a drive's continuous rating.
 */
export class UsageCheck implements Check {
  private readonly context: CheckContext;
  private readonly dynamics: InverseDynamics;
  private readonly drives: DriveStatistics[];
  private readonly rods: Rod[];
  private readonly loads: LoadSchedule;
  private readonly span: number;
  /** When a sample was last due, and last taken. In a steady motion, the last one that was not taken is kept. */
  private dueAt = -Infinity;
  private sampledAt = -Infinity;
  private readonly skipped: { t: number; pose: Transform; q: Float64Array };
  private twinAt = -Infinity;
  private twinStartedAt = 0;
  private solved = false;

  constructor(context: CheckContext) {
    const { machine, targets } = context;
    this.context = context;
    this.dynamics = new InverseDynamics(machine);
    this.drives = machine.drives.map((drive) => new DriveStatistics(drive));
    this.rods = machine.mechanism.legs.flatMap((each, leg) =>
      each.rods().map(([first, last]) => ({ leg, first, last, tension: 0, compression: 0 })),
    );
    this.skipped = { t: -Infinity, pose: identity(), q: machine.home.drives.slice() };
    this.loads = new LoadSchedule(targets?.loads);
    const wanted = Math.min(SPAN.program, (targets?.shortestMove ?? Infinity) / SAMPLES_PER_MOVE);
    this.span = targets ? targets.period * Math.max(1, Math.floor(wanted / targets.period + 1e-6)) : SPAN.twin;
  }

  command(t: number, _line: number, command: Configuration, jacobian?: Jacobian, steady = false): void {
    const { pose, drives, reachable, relocated } = command;
    const { skipped } = this;
    // The acceleration at the end of a steady motion is taken from samples that are as near together as any.
    if (!steady && skipped.t > this.sampledAt) this.sample(skipped.t, skipped.pose, skipped.q);
    if (!reachable || relocated) this.dynamics.interrupt();
    if (!reachable || !this.isDue(t, drives)) return;
    if (!steady || jacobian) {
      this.sample(t, pose, drives, jacobian);
      return;
    }
    skipped.t = t;
    skipped.pose.set(pose);
    skipped.q.set(drives);
  }

  twin(t: number, _line: number, twin: TwinState): void {
    if (this.context.targets) return;
    if (Math.abs(t - this.twinAt - STEP) > STEP / 2) {
      this.dynamics.interrupt();
      this.twinStartedAt = t;
    }
    this.twinAt = t;
    if (t - this.twinStartedAt > CATCHING_UP && !twin.broken && this.isDue(t, twin.drives))
      this.sample(t, twin.solvedPose, twin.drives);
  }

  end(): void {
    const { machine, targets, log, frame } = this.context;
    // After a failure, as in a singularity, the efforts are a consequence of it.
    if (!targets || !this.solved || log.failed) return;
    for (const [drive, { continuousEffort: limit, quantity }] of machine.drives.entries()) {
      const worst = this.drives[drive].rmsEffort;
      if (worst <= limit) continue;
      const unit = effortUnit(quantity);
      const text = `the RMS effort of drive ${drive + 1} since the start is ${figure(worst, 3)} ${unit}, above its continuous rating of ${figure(limit)} ${unit}`;
      log.alarm('effort', 'continuous').raise(frame.t, 0, 'warn', worst, () => ({ worst, limit, unit, drive, text }));
    }
  }

  report(report: Report): void {
    if (!this.solved) return;
    report.drives = this.drives.map((drive, i) => drive.usage(i, report.units));
    report.rods = this.rods.map(({ leg, tension, compression }, i) => ({
      rod: i + 1,
      leg: leg + 1,
      peakForce: rounded(Math.max(tension, compression)),
      peakTension: rounded(tension),
      peakCompression: rounded(compression),
    }));
    const over = report.drives.find(({ shares }) => (shares.effort ?? 0) > 1);
    if (over && report.fidelity === 'kinematic' && report.verdict !== 'fail')
      report.warnings.push(
        `drive ${over.drive} needs more than its effort limit while it moves; a dry run with physics shows what follows`,
      );
  }

  /** Takes the positions of every step. Returns true if it is time for a sample. */
  private isDue(t: number, q: Float64Array): boolean {
    for (let i = 0; i < q.length; i++) this.drives[i].addPosition(q[i]);
    if (Math.abs(t - this.dueAt) < this.span - 1e-6) return false;
    this.dueAt = t;
    return true;
  }

  private sample(t: number, pose: Transform, q: Float64Array, jacobian?: Jacobian): void {
    const { dynamics, drives } = this;
    // The results will be those of the last sample.
    for (const change of this.loads.dueBy(this.sampledAt)) dynamics.apply(change);
    this.sampledAt = t;
    if (!dynamics.add(t, pose, q, jacobian)) return;
    this.solved = true;
    for (let i = 0; i < q.length; i++)
      drives[i].addMotion(dynamics.velocity[i], dynamics.acceleration[i], dynamics.effort[i], dynamics.duration);
    for (const rod of this.rods) {
      const thrust = this.thrustOf(rod);
      rod.compression = Math.max(rod.compression, thrust);
      rod.tension = Math.max(rod.tension, -thrust);
    }
  }

  /** A hinged rod stands for two constraints, and lies halfway between their directions. */
  private thrustOf({ first, last }: Rod): number {
    const { thrust, solved } = this.dynamics;
    if (first === last) return thrust[first];
    const { directions } = solved.jacobian;
    return (
      (thrust[first] + thrust[last]) * Math.sqrt((1 + dot(pointAt(directions, first), pointAt(directions, last))) / 2)
    );
  }
}
