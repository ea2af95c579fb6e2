import { type Quantity, show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Severity } from '../records/finding.ts';
import type { Comparator } from './comparator.ts';
import type { Alarm, EpisodeLog, Observation } from './episodes.ts';
import { HYSTERESIS, measured } from './measures.ts';

/** As a share of the warning level. */
const NOISE = 0.01;

/** Takes note of the last comparison, to be put into words later. `parties` name who is off, and from what. */
export function noteDeviation(
  { units, tolerances }: Machine,
  comparator: Comparator,
  severity: Severity,
  parties: readonly [string, string],
): (drive: number) => Observation {
  const { position, angle } = comparator.deviation;
  const measure = comparator.worseMeasure(severity);
  const limit = comparator.threshold(measure, severity);
  // The measure that is in order may be mere noise, whose digits mean nothing.
  const shown = (value: number, quantity: Quantity, { warn }: { warn: number }): string =>
    show(value < NOISE * warn ? 0 : value, quantity, units, value < warn / 10 ? 1 : 3);
  return (drive) => ({
    ...(measure === 'angle' ? measured(angle, limit, 'angle', units) : measured(position, limit, 'length', units)),
    drive,
    text: `${parties[0]} is ${shown(position, 'length', tolerances.position)} and ${shown(angle, 'angle', tolerances.angle)} off ${parties[1]}`,
  });
}

/** In a dry run: reports a twin that leaves the commanded path. */
export class DeviationWatch {
  private readonly machine: Machine;
  private readonly comparator: Comparator;
  private readonly alarm: Alarm;
  private overloaded = false;

  constructor(machine: Machine, log: EpisodeLog, comparator: Comparator) {
    this.machine = machine;
    this.comparator = comparator;
    this.alarm = log.alarm('deviation', 'pose');
  }

  /** `severity` is what the comparator has just returned. `isOverloaded` says whether a drive lacks effort now. */
  check(t: number, line: number, severity: Severity | undefined, isOverloaded: (drive: number) => boolean): void {
    const { comparator, alarm } = this;
    if (!severity) {
      if (alarm.finding && comparator.excess('warn') > 1 - HYSTERESIS) alarm.keep(t);
      return;
    }
    const drive = comparator.furthestDrive();
    // A twin that has left its path for any reason strains to get back, so only the start tells the cause.
    if (!alarm.finding) this.overloaded = isOverloaded(drive);
    const note = noteDeviation(this.machine, comparator, severity, ['the twin', 'the commanded pose']);
    const { overloaded } = this;
    alarm.raise(t, line, severity, comparator.excess(severity), () => {
      const observation = note(drive);
      const text = `${observation.text}, most of all drive ${drive + 1}`;
      return overloaded
        ? { ...observation, text: `${text}, for lack of effort`, cause: 'overload' }
        : { ...observation, text };
    });
  }
}
