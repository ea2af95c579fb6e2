import type { Problem } from '../checks/digest.ts';
import type { Alarm, EpisodeLog } from '../checks/episodes.ts';
import { HYSTERESIS } from '../checks/measures.ts';
import { median } from '../geometry/statistics.ts';
import { effortUnit } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { figure } from '../text/wording.ts';
import { FrictionMeter, frictionLevelOf, LEAST_REVERSALS, type Reversal } from './friction-meter.ts';

/**
 * Follows one drive's friction from reversal to reversal. With a baseline, it warns when that passes the learnt level,
 * however many days the rise took. Without one, it raises nothing, and only tells whether friction has risen in this run.
 */
export class FrictionTrend {
  /** Defined while the friction is above its level. */
  problem?: Problem;
  private readonly meter: FrictionMeter;
  private readonly alarm?: Alarm;
  private readonly unit: string;
  /** One entry in the report, however often the friction passes its level. */
  private readonly fault: Problem = { cause: 'friction', reason: '', shared: false };
  /** The first measurements, for a machine without a baseline. */
  private readonly first: number[] = [];
  private normal?: { friction: number; level: number };
  private last = 0;
  /**
   * The lesser of the last two measurements, since a load that changes just at a reversal spoils one, but not both.
   * A fitted twin knows the load, so there it is enough that the drive needs more effort to each side of one reversal.
   */
  private friction = 0;

  constructor(
    machine: Machine,
    log: EpisodeLog,
    private readonly drive: number,
  ) {
    const { friction, frictionLevel } = machine.baseline?.[drive] ?? {};
    this.meter = new FrictionMeter(machine, drive);
    this.unit = effortUnit(machine.drives[drive].quantity);
    if (friction === undefined || frictionLevel === undefined) return;
    this.normal = { friction, level: frictionLevel };
    this.alarm = log.alarm('effort', 'friction');
  }

  /** True if the last measurement alone was above the level. */
  get hasRisen(): boolean {
    return this.last > (this.normal?.level ?? Infinity);
  }

  /** Takes a sample that comes `dt` seconds after the last, or after a break if that is infinite. */
  update(dt: number, comparison: Comparison): void {
    const reversal = this.meter.add(dt, comparison);
    if (reversal) this.take(reversal, Math.abs(comparison.twinEffort[this.drive]));
    const { problem, normal, friction, unit, drive } = this;
    if (!problem || !normal) return;
    this.alarm?.raise(comparison.t, 0, 'warn', friction, () => ({
      worst: friction,
      limit: normal.level,
      unit,
      drive,
      problem,
      text: `it takes ${figure(friction, 2)} ${unit}, where up to ${figure(normal.level, 2)} ${unit} is normal`,
    }));
  }

  private take({ friction: measured, least }: Reversal, effort: number): void {
    const { normal, first, fault, drive, unit } = this;
    this.friction = Math.max(Math.min(this.last, measured), this.alarm ? least : -Infinity);
    this.last = measured;
    if (!normal) {
      if (first.push(measured) < LEAST_REVERSALS) return;
      const friction = Math.max(0, median(first));
      this.normal = { friction, level: frictionLevelOf(friction, first, effort) };
      return;
    }
    const level = normal.level - (this.problem ? HYSTERESIS * (normal.level - normal.friction) : 0);
    this.problem = this.friction > level ? fault : undefined;
    if (!this.problem) return;
    fault.reason = `the friction of drive ${drive + 1} has risen from ${figure(normal.friction, 2)} to ${figure(measured, 2)} ${unit}`;
  }
}
