import { effortUnit } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import { figure } from '../text/wording.ts';
import type { Alarm, EpisodeLog } from './episodes.ts';

/** Reports a drive that is at its effort limit for longer than a moment. */
export class EffortWatch {
  private readonly machine: Machine;
  private readonly patience: number;
  private readonly alarms: Alarm[];
  private readonly since: Float64Array;

  /** `patience` is in seconds: a drive that touches its limit for less does not leave its path. */
  constructor(machine: Machine, log: EpisodeLog, patience: number) {
    this.machine = machine;
    this.patience = patience;
    this.alarms = machine.drives.map(() => log.alarm('effort', 'limit'));
    this.since = new Float64Array(machine.drives.length).fill(Infinity);
  }

  /**
   * `needed` is the effort that the drive's path takes. With `mayOpen` false no episode begins or worsens, because something
   * else has already gone wrong, and the effort only follows from that.
   */
  check(t: number, line: number, drive: number, needed: number, atLimit: boolean, mayOpen: boolean): void {
    if (!atLimit || this.machine.drives[drive].effort === Infinity) {
      this.since[drive] = Infinity;
      return;
    }
    this.since[drive] = mayOpen ? Math.min(this.since[drive], t) : Infinity;
    if (this.alarms[drive].finding || t - this.since[drive] >= this.patience)
      this.raise(t, line, drive, mayOpen ? Math.abs(needed) : 0);
  }

  private raise(t: number, line: number, drive: number, needed: number): void {
    const { effort: limit, quantity } = this.machine.drives[drive];
    const unit = effortUnit(quantity);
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
