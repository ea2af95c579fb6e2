import { show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Twin } from '../physics/twin.ts';
import { type Frame, higher } from '../records/frame.ts';
import type { Alarm, EpisodeLog } from './episodes.ts';
import { measured } from './measures.ts';

/** Keeps the twin's own error bar, and warns when it is too wide for the tolerances that the twin is to check. */
export class ClosureWatch {
  readonly worst = { position: 0, angle: 0 };
  private readonly machine: Machine;
  private readonly frame: Frame;
  private readonly alarm: Alarm;

  constructor(machine: Machine, log: EpisodeLog, frame: Frame) {
    this.machine = machine;
    this.frame = frame;
    this.alarm = log.alarm('closure', 'twin');
  }

  /** `excused` says that a large error is to be expected, near a singularity or after a failure. */
  check(t: number, line: number, twin: Pick<Twin, 'closure' | 'broken'>, excused: boolean): void {
    const { worst, frame } = this;
    const { position, angle } = twin.closure;
    const { tolerances } = this.machine;
    worst.position = higher(worst.position, position);
    worst.angle = higher(worst.angle, angle);
    frame.positionClosure = higher(frame.positionClosure, position);
    frame.angleClosure = higher(frame.angleClosure, angle);
    const wide = position > tolerances.position.warn || angle > tolerances.angle.warn;
    if (twin.broken || (wide && !excused)) this.raise(t, line, twin.broken, position || 0, angle || 0);
  }

  private raise(t: number, line: number, broken: boolean, position: number, angle: number): void {
    const { tolerances, units } = this.machine;
    const amount =
      position / tolerances.position.warn >= angle / tolerances.angle.warn
        ? measured(position, tolerances.position.warn, 'length', units)
        : measured(angle, tolerances.angle.warn, 'angle', units);
    this.alarm.raise(t, line, 'warn', broken ? Number.MAX_VALUE : amount.worst / amount.limit, () => ({
      ...amount,
      text: broken
        ? 'the simulation came apart, so the twin was not checked; look at the masses in the machine file'
        : `the twin's own joints are open by ${show(position, 'length', units, 2)} and ${show(angle, 'angle', units, 2)}; this is not the machine's fault`,
    }));
  }
}
