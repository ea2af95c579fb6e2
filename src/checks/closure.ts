import { show } from '../geometry/units.ts';
import type { TwinState } from '../physics/twin-state.ts';
import { higher } from '../records/frame.ts';
import { gapIn, type Report } from '../records/report.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm } from './episodes.ts';
import { measured } from './measures.ts';
import { isNearSingularity } from './singularity.ts';

/** Measures the twin's own error, and warns when that is larger than the tolerances which the twin is to check. */
export class ClosureCheck implements Check {
  private readonly context: CheckContext;
  private readonly alarm: Alarm;
  private readonly worst = { position: 0, angle: 0 };

  constructor(context: CheckContext) {
    this.context = context;
    this.alarm = context.log.alarm('closure', 'twin');
  }

  twin(t: number, line: number, { closure, broken }: TwinState): void {
    const { worst } = this;
    const { machine, frame, log } = this.context;
    const { position, angle } = closure;
    worst.position = higher(worst.position, position);
    worst.angle = higher(worst.angle, angle);
    frame.positionClosure = higher(frame.positionClosure, position);
    frame.angleClosure = higher(frame.angleClosure, angle);
    const large = position > machine.tolerances.position.warn || angle > machine.tolerances.angle.warn;
    // A large error is to be expected after a failure, and near a singularity.
    if (broken || (large && !log.failed && !isNearSingularity(log)))
      this.raise(t, line, broken, position || 0, angle || 0);
  }

  report(report: Report): void {
    report.closure = gapIn(report.units, this.worst);
  }

  private raise(t: number, line: number, broken: boolean, position: number, angle: number): void {
    const { tolerances, units } = this.context.machine;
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
