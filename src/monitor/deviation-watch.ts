import { show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparator } from './comparator.ts';
import type { Alarm, EpisodeLog } from './episodes.ts';
import type { Severity } from './finding.ts';
import { HYSTERESIS, measured } from './measures.ts';

/** Turns the comparator's results into episodes. */
export class DeviationWatch {
  private readonly machine: Machine;
  private readonly comparator: Comparator;
  private readonly alarm: Alarm;
  private readonly parties: readonly [string, string];

  /** `parties` name who is off, and from what: "the machine", "the twin". */
  constructor(machine: Machine, log: EpisodeLog, comparator: Comparator, parties: readonly [string, string]) {
    this.machine = machine;
    this.comparator = comparator;
    this.alarm = log.alarm('deviation', 'pose');
    this.parties = parties;
  }

  /** `severity` is what the comparator has just returned. */
  check(t: number, line: number, severity: Severity | undefined): void {
    if (severity) this.raise(t, line, severity);
    else if (this.alarm.finding && this.comparator.excess('warn') > 1 - HYSTERESIS) this.alarm.keep(t);
  }

  private raise(t: number, line: number, severity: Severity): void {
    const { comparator, parties } = this;
    const { units } = this.machine;
    const { position, angle } = comparator.deviation;
    const measure = comparator.worseMeasure(severity);
    const amount = measured(
      comparator.deviation[measure],
      comparator.threshold(measure, severity),
      measure === 'angle' ? 'angle' : 'length',
      units,
    );
    const drive = comparator.furthestDrive();
    this.alarm.raise(t, line, severity, comparator.excess(severity), () => ({
      ...amount,
      drive,
      text: `${parties[0]} is ${show(position, 'length', units, 3)} and ${show(angle, 'angle', units, 3)} off ${parties[1]}, most of all drive ${drive + 1}`,
    }));
  }
}
