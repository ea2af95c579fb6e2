import { type Quantity, show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { TwinState } from '../physics/twin-state.ts';
import type { Severity } from '../records/finding.ts';
import type { Check, CheckContext } from './check.ts';
import type { Comparator } from './comparator.ts';
import type { Alarm, Observation } from './episodes.ts';
import { HYSTERESIS, measured } from './measures.ts';
import { isNearSingularity } from './singularity.ts';

/** A deviation below this share of the warning level is solver noise, and is shown as 0. */
const NOISE = 0.01;

/** Copies the last comparison, and returns a function that describes it. `parties` name what is off, and from what. */
export function noteDeviation(
  { units, tolerances }: Machine,
  comparator: Comparator,
  severity: Severity,
  parties: readonly [string, string],
): (drive: number) => Observation {
  const { position, angle } = comparator.deviation;
  const measure = comparator.worseMeasure(severity);
  const limit = comparator.threshold(measure, severity);
  const shown = (value: number, quantity: Quantity, { warn }: { warn: number }): string =>
    show(value < NOISE * warn ? 0 : value, quantity, units, value < warn / 10 ? 1 : 3);
  return (drive) => ({
    ...(measure === 'angle' ? measured(angle, limit, 'angle', units) : measured(position, limit, 'length', units)),
    drive,
    text: `${parties[0]} is ${shown(position, 'length', tolerances.position)} and ${shown(angle, 'angle', tolerances.angle)} off ${parties[1]}`,
  });
}

/** In a dry run, reports a twin that leaves the commanded path. The deviations of a machine are reported by diagnosis/. */
export class DeviationCheck implements Check {
  private readonly context: CheckContext;
  private readonly alarm: Alarm;
  private overloaded = false;

  constructor(context: CheckContext) {
    this.context = context;
    this.alarm = context.log.alarm('deviation', 'pose');
  }

  comparison(t: number, line: number, comparator: Comparator, twin: TwinState): void {
    const { alarm } = this;
    const { machine, log, targets } = this.context;
    const { severity } = comparator;
    if (!targets) return;
    if (!severity) {
      if (alarm.finding && comparator.excess('warn') > 1 - HYSTERESIS) alarm.keep(t);
      return;
    }
    const drive = comparator.furthestDrive();
    // A twin that is off its path saturates its drives to get back, so only the start of the episode shows the cause.
    if (!alarm.finding) this.overloaded = twin.servo.isSaturated(drive) && !isNearSingularity(log);
    const note = noteDeviation(machine, comparator, severity, ['the twin', 'the commanded pose']);
    const { overloaded } = this;
    alarm.raise(t, line, severity, comparator.excess(severity), () => {
      // Through a singularity or out of reach the twin tumbles, and chance decides which drive is furthest off. This is
      // asked when the episode ends, so that the deviation on the way there counts too.
      const group = log.hasFailed('singularity') || log.hasFailed('unreachable') ? 'tumbling' : undefined;
      const observation = { ...note(drive), group };
      const text = `${observation.text}, most of all drive ${drive + 1}`;
      return overloaded
        ? { ...observation, text: `${text}, for lack of effort`, cause: 'overload' }
        : { ...observation, text };
    });
  }
}
