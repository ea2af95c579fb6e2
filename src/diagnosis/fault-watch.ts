import type { Comparator } from '../checks/comparator.ts';
import { noteDeviation } from '../checks/deviation.ts';
import type { EpisodeLog } from '../checks/episodes.ts';
import { HYSTERESIS } from '../checks/measures.ts';
import { isNearSingularity } from '../checks/singularity.ts';
import { rotateVector } from '../geometry/transform.ts';
import { cross, norm, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { Twin } from '../physics/twin.ts';
import type { Severity } from '../records/finding.ts';
import { figure } from '../text/wording.ts';
import { DriveCase, type Surroundings } from './drive-case.ts';
import { History } from './history.ts';
import { meanOver } from './hypotheses.ts';

/** Drives are late together if their lags are within this factor of each other. */
const ALIKE = 1.5;
/** A drive at less than this share of a late one's speed is too slow to show whether it is late too. */
const TOO_SLOW = 0.1;
/** A drive that falls or hits its stop jolts the others: by less than this share of its own error, for this long. */
const JOLT = { share: 0.1, seconds: 0.25 };
/** Not nothing, or the blame for a fast drive's small fault would fall on the noise of a slow one. */
const EXCUSED_SHARE = 0.3;
/** A healthy drive may be this many times as restless as the middle one of the others, and this many metres. */
const UNREST_FACTOR = 3;
const LEAST_UNREST = 5e-6;

/** In a mirror or a replay: lays each deviation at the door of a drive, and finds out why. */
export class FaultWatch implements Surroundings {
  readonly history: History;
  private readonly machine: Machine;
  private readonly twin: Twin;
  private readonly comparator: Comparator;
  private readonly log: EpisodeLog;
  private readonly cases: DriveCase[];
  /** Per drive, how far its error alone moves the tool, and turns it. */
  private readonly shares: { position: number; angle: number }[];
  private readonly offSince: Float64Array;
  private lateSince = Infinity;

  constructor(twin: Twin, log: EpisodeLog, comparator: Comparator) {
    const { machine } = twin;
    this.machine = machine;
    this.twin = twin;
    this.comparator = comparator;
    this.log = log;
    this.offSince = new Float64Array(machine.drives.length).fill(Infinity);
    this.history = new History(machine.drives.length);
    this.cases = machine.drives.map((_, drive) => new DriveCase(machine, drive, log, this));
    this.shares = machine.drives.map(() => ({ position: 0, angle: 0 }));
  }

  /** True while any deviation is under way. */
  get deviating(): boolean {
    return this.cases.some(({ alarm }) => alarm.finding);
  }

  /** `severity` is what the comparator has just returned. */
  check(t: number, severity: Severity | undefined, assembled = true): void {
    const { comparator } = this;
    const doubtful = comparator.excess('warn') > 1 - HYSTERESIS;
    if (severity || (doubtful && this.deviating)) this.blame(t, severity, assembled);
    else this.offSince.fill(Infinity);
    for (const each of this.cases) each.review(t);
  }

  /** For drive positions that have no pose: the deviation is estimated from the drive that is furthest off. */
  checkDrives(t: number, drives: Float64Array, twinDrives: Float64Array): void {
    const effects = this.cases.map((_, i) => this.effectOf(i, Math.abs(drives[i] - twinDrives[i])));
    const { position, angle } = effects.reduce((a, b) => (b.position > a.position ? b : a));
    this.check(t, this.comparator.take(position, angle, drives, twinDrives), false);
  }

  inertia(drive: number): number {
    return this.twin.dynamics.inertia[drive * (this.cases.length + 1)] + this.machine.drives[drive].inertia;
  }

  slack(drive: number, since: number): number {
    const { levers } = this.machine.mechanism;
    const others = this.cases.flatMap((_, i) => (i === drive ? [] : [this.history.unrest(i, since) * levers[i]]));
    const usual = others.sort((a, b) => a - b)[(others.length - 1) >> 1];
    // Past the tolerance, the others are not healthy either.
    const most = this.machine.tolerances.position.warn;
    return Math.min(most, Math.max(LEAST_UNREST, UNREST_FACTOR * usual)) / levers[drive];
  }

  /** When every drive that moves is as late, none is at fault: the twin has not been told how slow they are. */
  seeLag(drive: number, lag: number, since: number): void {
    const lags = this.cases.map((_, i) => this.lagOf(i, since));
    const moving = lags.filter(({ speed }) => speed >= TOO_SLOW * lags[drive].speed);
    const alike = moving.every((other) => Math.abs(Math.log(other.lag / lags[drive].lag)) < Math.log(ALIKE));
    if (moving.length < 2 || !alike) return;
    this.lateSince = Math.min(this.lateSince, since);
    const late = `all drives answer ${figure(lag * 1000, 2)} ms late since ${this.lateSince.toFixed(1)} s`;
    const reason = `${late} (if that is normal, \`pkm-twin fit\` teaches it to the twin)`;
    for (const { problem } of this.cases) {
      if (problem.cause === 'lag' || problem.cause === 'unknown')
        Object.assign(problem, { cause: 'lag', reason, shared: true });
    }
  }

  private lagOf(drive: number, since: number): { lag: number; speed: number } {
    const trace = this.history.trace(drive);
    const { residual, velocity } = trace;
    const stretch = { from: trace.indexOf(since), to: trace.count };
    const square = meanOver(stretch, (k) => velocity[k] ** 2);
    return { lag: -meanOver(stretch, (k) => residual[k] * velocity[k]) / square, speed: Math.sqrt(square) };
  }

  /** The drive with the largest part in the deviation answers for it. Any other does if its part alone is too much. */
  private blame(t: number, severity: Severity | undefined, assembled: boolean): void {
    const { comparator, machine, cases, offSince } = this;
    const parts = cases.map((_, i) => this.partOf(i));
    // A drive that is known to be off is the likelier, so the blame does not flit between two.
    const weights = parts.map((part, i) => (cases[i].alarm.finding ? 2 * part : part));
    const main = weights.indexOf(Math.max(...weights));
    // Once a fault has taken the platform to a singularity, all drives are dragged off their paths.
    const wrecked = this.deviating && (isNearSingularity(this.log) || !assembled);
    for (const [i, each] of cases.entries()) {
      const off = i === main || parts[i] > 1;
      offSince[i] = off ? Math.min(offSince[i], t) : Infinity;
      const jolted = parts[i] < JOLT.share * parts[main] && t - offSince[i] < JOLT.seconds;
      if (severity && off && (each.alarm.finding || !(wrecked || jolted))) {
        const level = i === main || this.excessOf(this.shares[i], 'fail') > 1 ? severity : 'warn';
        const note = noteDeviation(machine, comparator, level, ['the machine', 'the twin']);
        each.raise(t, level, this.excessOf(this.shares[i], level), note);
      } else if (i === main || parts[i] > 1 - HYSTERESIS) each.alarm.keep(t);
    }
  }

  /** A drive's part in the deviation, in warning thresholds. What healthy timing explains of it counts for less. */
  private partOf(drive: number): number {
    const error = Math.abs(this.comparator.error[drive]);
    const excused = this.machine.tolerances.timing * Math.abs(this.twin.velocity[drive]);
    return this.excessOf(this.effectOf(drive, Math.max(error - excused, EXCUSED_SHARE * error)), 'warn');
  }

  private excessOf({ position, angle }: { position: number; angle: number }, level: Severity): number {
    const { comparator } = this;
    return Math.max(position / comparator.threshold('position', level), angle / comparator.threshold('angle', level));
  }

  /** What an error of one drive does to the tool, to first order. */
  private effectOf(drive: number, error: number): { position: number; angle: number } {
    const { twists } = this.twin.dynamics;
    const { radius, centre } = this.machine.mechanism;
    const n = this.cases.length;
    const entry = (row: number): number => twists[row * n + drive];
    const turn: Vec3 = [entry(3) / radius, entry(4) / radius, entry(5) / radius];
    const tool = subtract([entry(0), entry(1), entry(2)], cross(turn, rotateVector(this.twin.pose, centre)));
    const share = this.shares[drive];
    share.position = error * norm(tool);
    share.angle = error * norm(turn);
    return share;
  }
}
