import type { Comparator } from '../checks/comparator.ts';
import type { EpisodeLog } from '../checks/episodes.ts';
import { isNearSingularity } from '../checks/singularity.ts';
import type { Twin } from '../physics/twin.ts';
import type { Comparison } from '../records/comparison.ts';
import { Deviations } from './deviations.ts';
import { EffortComparison } from './effort-comparison.ts';
import { FrictionTrend } from './friction-trend.ts';
import { GlitchFilter } from './glitch-filter.ts';
import { PoseDeviation } from './pose-deviation.ts';
import { driveTolerance } from './residual-statistics.ts';

/**
 * The stage of a mirror or a replay that finds which drive is at fault, and why. For each feedback sample, call
 * `screen`. If that gives true, check the reported pose and compare it with the twin's. Then call `update`.
 */
export class Diagnosis {
  readonly efforts: EffortComparison;
  private readonly pose: PoseDeviation;
  private readonly deviations: Deviations;
  private readonly frictions: FrictionTrend[];
  /** For the readings themselves, which are all there is to go by while the twin is not compared. */
  private readonly filters: GlitchFilter[];
  private readAt = -Infinity;
  private comparedAt = -Infinity;
  /** Seconds from the comparison before the last one to the last. It is infinite after a break. */
  private interval = Infinity;
  private sound = true;

  /** Feedback comes at most `lookBack` steps after the twin has passed its time. */
  constructor(
    twin: Twin,
    private readonly log: EpisodeLog,
    comparator: Comparator,
    lookBack: number,
  ) {
    const { machine } = twin;
    this.pose = new PoseDeviation(twin, comparator);
    this.frictions = machine.drives.map((_, i) => new FrictionTrend(machine, log, i));
    this.deviations = new Deviations(machine, log, this.pose, this.frictions);
    this.efforts = new EffortComparison(machine, log, lookBack, (drive) => this.frictions[drive].problem);
    this.filters = machine.drives.map((_, i) => new GlitchFilter(driveTolerance(machine, i)));
  }

  /** Says that the twin has been started anew, so that its motion does not continue the last comparison's. */
  restart(): void {
    this.comparedAt = -Infinity;
  }

  /** False if the sample may be a glitch, which only the next one can tell. `comparison` is given if there is one. */
  screen(t: number, reading: Float64Array, comparison?: Comparison): boolean {
    let plausible = true;
    for (const [i, filter] of this.filters.entries())
      if (filter.screen(t - this.readAt, reading[i]) === 'suspect') plausible = false;
    const isFirst = this.readAt === -Infinity;
    this.readAt = t;
    if (!comparison) return plausible || isFirst;
    this.interval = t - this.comparedAt;
    this.comparedAt = t;
    this.sound = this.deviations.screen(this.interval, comparison);
    return this.sound;
  }

  /** `assembled` is false if the legs cannot be assembled at the last sound readings. */
  update(comparison: Comparison, assembled: boolean): void {
    const { deviations, sound } = this;
    const { t, effort } = comparison;
    // Such readings have no pose, but one of them is at fault all the same.
    if (!sound || !assembled) this.pose.estimate(comparison);
    deviations.update(comparison, assembled);
    if (!effort) return;
    // A deviation already explains any effort.
    const inPlace = !deviations.deviating && !isNearSingularity(this.log);
    for (const friction of this.frictions) friction.update(deviations.failing ? Infinity : this.interval, comparison);
    this.efforts.check(t, effort, inPlace);
  }
}
