import type { EpisodeLog, Observation } from '../checks/episodes.ts';
import { HYSTERESIS, measured } from '../checks/measures.ts';
import { isNearSingularity } from '../checks/singularity.ts';
import { show, unitSize } from '../geometry/units.ts';
import type { Statistic } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import type { Severity } from '../records/finding.ts';
import { type DriveContext, DriveDiagnosis } from './drive-diagnosis.ts';
import type { FrictionTrend } from './friction-trend.ts';
import type { Snapshot } from './gather-evidence.ts';
import { GlitchFilter, type Screening } from './glitch-filter.ts';
import { History } from './history.ts';
import type { PoseDeviation } from './pose-deviation.ts';
import { driveTolerance, residualOf } from './residual-statistics.ts';
import { type Exceedance, ResidualTest } from './residual-test.ts';
import { areAllLate } from './shared-lag.ts';

/** A drive that falls or hits its stop jolts the others: by less than this share of its own error, for this long. */
const JOLT = { share: 0.1, seconds: 0.25 };
/** A residual fails only at this many times its learnt level, so that a drive which is merely unlucky warns at most. */
const FAIL_RATIO = 2;

const SPANS: Record<Statistic, string> = {
  sample: '',
  mean100ms: ' on average over 0.1 s',
  mean500ms: ' on average over 0.5 s',
  mean2s: ' on average over 2 s',
  rms500ms: ' RMS over 0.5 s',
};

/**
 * Decides which drives of a machine deviate from the twin, and hands each to its diagnosis. With a baseline, a drive
 * deviates if its residual passes its learnt level. Without one, it does if it takes the pose past the tolerances.
 * For each comparison, call `screen`, then compare the poses, then call `update`.
 */
export class Deviations implements DriveContext {
  readonly machine: Machine;
  readonly log: EpisodeLog;
  private readonly pose: PoseDeviation;
  private readonly residuals?: ResidualTest;
  private readonly filters: GlitchFilter[];
  private readonly screenings: Screening[];
  private readonly histories: History[];
  private readonly diagnoses: DriveDiagnosis[];
  /** Per drive, since when it has been a candidate for blame. */
  private readonly offSince: Float64Array;
  private lastTime = -Infinity;
  private lateSince = Infinity;
  private traces?: Snapshot['traces'];

  constructor(
    machine: Machine,
    log: EpisodeLog,
    pose: PoseDeviation,
    private readonly frictions: readonly FrictionTrend[],
  ) {
    const { drives, baseline } = machine;
    this.machine = machine;
    this.log = log;
    this.pose = pose;
    this.residuals = baseline && new ResidualTest(machine, baseline);
    // A smaller jump raises no alarm, so it need not be screened.
    this.filters = drives.map((_, i) => new GlitchFilter((baseline?.[i].sample ?? driveTolerance(machine, i)) / 2));
    this.screenings = drives.map(() => 'sound');
    this.histories = drives.map((_, i) => new History(i));
    this.diagnoses = drives.map((_, i) => new DriveDiagnosis(this, i));
    this.offSince = new Float64Array(drives.length).fill(Infinity);
  }

  /** True while any deviation is under way. */
  get deviating(): boolean {
    return this.diagnoses.some(({ deviating }) => deviating);
  }

  /** True while the pose is so far off that the drives carry other loads than the twin's. */
  get failing(): boolean {
    return this.deviating && this.pose.severity === 'fail';
  }

  /** Takes a comparison that comes `dt` seconds after the last, or after a break. Returns false if it may be a glitch. */
  screen(dt: number, comparison: Comparison): boolean {
    const { screenings } = this;
    for (const [i, filter] of this.filters.entries()) {
      screenings[i] = filter.screen(dt, residualOf(comparison, i));
      if (screenings[i] === 'glitch') this.diagnoses[i].glitchAt(this.lastTime, filter.jump);
      if (screenings[i] === 'confirmed') this.histories[i].confirm();
      this.histories[i].add(comparison, screenings[i] === 'suspect');
    }
    this.residuals?.add(dt, comparison, (i) => screenings[i] === 'suspect');
    this.lastTime = comparison.t;
    this.traces = undefined;
    return !screenings.includes('suspect');
  }

  /** `assembled` is false if the legs cannot be assembled at the readings. */
  update(comparison: Comparison, assembled: boolean): void {
    // Once a fault has taken the platform to a singularity, all drives are dragged off their paths.
    const wrecked = this.deviating && (isNearSingularity(this.log) || !assembled);
    if (this.residuals) this.judgeResiduals(comparison, this.residuals, wrecked);
    else this.judgePose(comparison, wrecked);
    for (const diagnosis of this.diagnoses) diagnosis.update(comparison.t);
  }

  snapshot(drive: number): Snapshot {
    const { machine, histories } = this;
    this.traces ??= histories.map((history) => history.trace());
    return {
      machine,
      drive,
      traces: this.traces,
      trend: histories[drive].trend(),
      inertia: this.pose.inertia(drive),
      frictionHasRisen: this.frictions[drive].hasRisen,
    };
  }

  /** When all drives are late together, the twin has not been told how slow they are. That is one finding. */
  onLag(drive: number, since: number, what: string): void {
    if (!areAllLate(this.snapshot(drive).traces, drive, since)) return;
    this.lateSince = Math.max(0, Math.min(this.lateSince, since));
    const late = `all drives ${what.replace('answers', 'answer')} since ${this.lateSince.toFixed(1)} s`;
    const reason = `${late} (if that is normal, \`pkm-twin fit\` teaches it to the twin)`;
    for (const { fault } of this.diagnoses)
      if (fault?.cause === 'lag' || fault?.cause === 'unknown')
        Object.assign(fault, { cause: 'lag', reason, shared: true });
  }

  /** The drive with the largest part in the deviation answers for it. Any other does if its part alone is too much. */
  private judgePose(comparison: Comparison, wrecked: boolean): void {
    const { pose, diagnoses, offSince } = this;
    const { t } = comparison;
    const { severity } = pose;
    if (!severity && !(this.deviating && pose.excess('warn') > 1 - HYSTERESIS)) {
      offSince.fill(Infinity);
      return;
    }
    const parts = diagnoses.map((_, i) => pose.partOf(i, 'warn'));
    // A drive that is known to be off is the likelier, so the blame does not flit between two.
    const weights = parts.map((part, i) => (diagnoses[i].deviating ? 2 * part : part));
    const main = weights.indexOf(Math.max(...weights));
    for (const [i, diagnosis] of diagnoses.entries()) {
      const off = i === main || parts[i] > 1;
      offSince[i] = off ? Math.min(offSince[i], t) : Infinity;
      const jolted = parts[i] < JOLT.share * parts[main] && t - offSince[i] < JOLT.seconds;
      if (severity && off && !this.isGlitchInEpisode(i) && (diagnosis.deviating || !(wrecked || jolted))) {
        const level = this.mayFail(i) && (i === main || pose.partOf(i, 'fail') > 1) ? severity : 'warn';
        const [note, size] = [pose.note(level), this.sizeOf(comparison, i)];
        diagnosis.raise(t, level, pose.partOf(i, level), (named) => {
          const observation = { ...note(i), size };
          return named ? observation : { ...observation, text: `${observation.text} because of drive ${i + 1}` };
        });
      } else if (i === main || parts[i] > 1 - HYSTERESIS) diagnosis.keep(t);
    }
  }

  /** Each drive that passes its level deviates. The pose tolerances only say whether that is a failure. */
  private judgeResiduals(comparison: Comparison, residuals: ResidualTest, wrecked: boolean): void {
    const { pose, diagnoses, offSince } = this;
    const { t } = comparison;
    const { exceedances } = residuals;
    const worst = Math.max(...exceedances.map(({ ratio }) => ratio));
    for (const [i, diagnosis] of diagnoses.entries()) {
      const { ratio } = exceedances[i];
      offSince[i] = ratio > 1 ? Math.min(offSince[i], t) : Infinity;
      if (ratio > 1 - HYSTERESIS) diagnosis.keep(t);
      if (ratio <= 1 || this.isGlitchInEpisode(i)) continue;
      // A gross fault changes the load on the other drives. That is no fault of theirs while they keep to the tolerances.
      const dragged = ratio < JOLT.share * worst && (pose.partOf(i, 'warn') <= 1 || t - offSince[i] < JOLT.seconds);
      if (!diagnosis.deviating && (wrecked || dragged)) continue;
      const matters = ratio === worst ? pose.severity === 'fail' : pose.partOf(i, 'fail') > 1;
      const level = this.mayFail(i) && ratio > FAIL_RATIO && matters ? 'fail' : 'warn';
      diagnosis.raise(t, level, ratio, this.noteResidual(comparison, i, exceedances[i], level));
    }
  }

  /** A sample that may be a glitch must not become the worst moment of another fault. */
  private isGlitchInEpisode(drive: number): boolean {
    return this.screenings[drive] === 'suspect' && this.diagnoses[drive].deviating;
  }

  /** A failure takes two samples if the first may be a glitch. Another drive's glitch spoils the pose as well. */
  private mayFail(drive: number): boolean {
    return this.screenings[drive] === 'confirmed' || !this.screenings.includes('suspect');
  }

  /** The drive's residual, in its own unit. */
  private sizeOf({ reading, expected }: Comparison, drive: number): number {
    const { units, drives } = this.machine;
    return (reading[drive] - expected[drive]) / unitSize(units, drives[drive].quantity);
  }

  private noteResidual(
    comparison: Comparison,
    drive: number,
    { statistic, value, level }: Exceedance,
    severity: Severity,
  ): () => Observation {
    const { units, drives } = this.machine;
    const { quantity } = drives[drive];
    const [note, size] = [this.pose.note(severity), this.sizeOf(comparison, drive)];
    return () => {
      const [off, normal] = [Math.abs(value), level].map((each) => show(each, quantity, units, 2));
      const text = `drive ${drive + 1} is ${off} off${SPANS[statistic]}, where up to ${normal} is normal, and ${note(drive).text}`;
      return { ...measured(Math.abs(value), level, quantity, units), drive, size, text };
    };
  }
}
