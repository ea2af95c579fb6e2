import { effortUnit } from '../geometry/units.ts';
import type { TwinState } from '../physics/twin-state.ts';
import { figure } from '../text/wording.ts';
import type { Check, CheckContext } from './check.ts';
import type { Comparator } from './comparator.ts';
import type { Alarm } from './episodes.ts';
import { isNearSingularity } from './singularity.ts';

/** A drive that limits its own effort reports a little less than the limit. */
export const AT_LIMIT = 0.99;
/**
 * Seconds for which a drive may be at its limit. A load that cannot be held fails at once. A twin that touches its
 * limit for a few steps does not leave its path. Real drives saturate briefly whenever they go to a distant target.
 */
const ALLOWED_TIME = { holding: 0, twin: 0.005, reported: 0.1 };

/** Fails a drive that is at its effort limit for longer than a moment. */
export class EffortCheck implements Check {
  private readonly context: CheckContext;
  private readonly alarms: Alarm[];
  /** Per drive, the time since which it has been at its limit. */
  private readonly since: Float64Array;
  /** The last time at which nothing had failed. */
  private soundUntil = -Infinity;

  constructor(context: CheckContext) {
    this.context = context;
    this.alarms = context.machine.drives.map(() => context.log.alarm('effort', 'limit'));
    this.since = new Float64Array(this.alarms.length).fill(Infinity);
  }

  holdingEfforts(t: number, line: number, efforts: Float64Array): void {
    const { machine, log } = this.context;
    const explained = isNearSingularity(log);
    for (let i = 0; i < efforts.length; i++) {
      const atLimit = Math.abs(efforts[i]) > machine.drives[i].effort;
      if (this.isDue(t, i, atLimit, explained, ALLOWED_TIME.holding))
        this.raise(t, line, i, explained ? 0 : efforts[i]);
    }
  }

  comparison(t: number, line: number, { severity }: Comparator, { servo }: TwinState): void {
    const { targets, log } = this.context;
    if (!targets) return;
    // After a failure, the effort of a twin that is off its path or near a singularity is only a consequence.
    const consequence = log.failed && (severity !== undefined || isNearSingularity(log));
    if (!log.failed) this.soundUntil = t;
    for (let i = 0; i < this.alarms.length; i++) {
      // A sudden load throws the twin off its path within the allowed time, and is the cause of that.
      const explained = consequence && (this.since[i] > this.soundUntil || this.alarms[i].finding !== undefined);
      if (this.isDue(t, i, servo.isSaturated(i), explained, ALLOWED_TIME.twin))
        this.raise(t, line, i, explained ? 0 : servo.needed[i]);
    }
  }

  reportedEfforts(t: number, line: number, efforts: Float64Array): void {
    for (let i = 0; i < this.alarms.length; i++) {
      const atLimit = Math.abs(efforts[i]) >= AT_LIMIT * this.context.machine.drives[i].effort;
      if (this.isDue(t, i, atLimit, false, ALLOWED_TIME.reported)) this.raise(t, line, i, efforts[i]);
    }
  }

  /** While another finding explains the effort, an episode goes on but none begins. */
  private isDue(t: number, drive: number, atLimit: boolean, explained: boolean, allowed: number): boolean {
    const saturated = atLimit && this.context.machine.drives[drive].effort < Infinity;
    this.since[drive] = saturated && !explained ? Math.min(this.since[drive], t) : Infinity;
    return saturated && (this.alarms[drive].finding !== undefined || t - this.since[drive] >= allowed);
  }

  private raise(t: number, line: number, drive: number, effort: number): void {
    const { effort: limit, quantity } = this.context.machine.drives[drive];
    const unit = effortUnit(quantity);
    const needed = Math.abs(effort);
    this.alarms[drive].raise(t, line, 'fail', needed, () => ({
      worst: Math.max(needed, limit),
      limit,
      unit,
      drive,
      text:
        needed > limit
          ? `drive ${drive + 1} needs ${figure(needed, 3)} ${unit}, and can give ${figure(limit)} ${unit}`
          : `drive ${drive + 1} is at its limit of ${figure(limit)} ${unit}`,
    }));
  }
}
