import { show, type Units } from '../geometry/units.ts';
import { kindOf, type Limit, marginOf } from '../kinematics/limits.ts';
import type { Machine } from '../machine/machine.ts';
import { type Frame, lower } from '../records/frame.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm, Observation } from './episodes.ts';
import type { Gauge } from './forecast.ts';
import { HYSTERESIS, measured } from './measures.ts';
import type { PathPoint } from './path.ts';

function describeLimit(limit: Limit, value: number, units: Units): Observation {
  const { subject, quantity, bound } = limit;
  const away = show(Math.abs(value - bound), quantity, units, 3);
  const where = marginOf(limit, value) < 0 ? `${away} past` : `${away} short of`;
  const text =
    kindOf(limit) === 'collision' && value < 0
      ? `${subject.replace('the room between ', '')} collide, overlapping by ${away}`
      : `${subject} reaches ${show(value, quantity, units)}, ${where} its ${limit.check === 'soft-limit' ? 'soft ' : ''}limit of ${show(bound, quantity, units)}`;
  return { ...measured(value, bound, quantity, units), drive: limit.drives[0], text };
}

/** These depend on the drives alone, so they can be checked where no pose is known. */
const isTravel = ({ check }: Limit): boolean => !['joint-cone', 'link-gap', 'soft-limit'].includes(check);

/** A machine may stand exactly on a soft limit, and the pose that a mirror works out for it is only so exact. */
function withAllowance(limit: Limit, { tolerances }: Machine): Limit {
  if (limit.check !== 'soft-limit') return limit;
  const { warn } = limit.quantity === 'length' ? tolerances.position : tolerances.angle;
  return { ...limit, allowance: warn };
}

/** Checks strokes, joint cones and clearances. It warns inside a limit's band, and fails past the limit. */
export class LimitCheck implements Check {
  readonly gauges: (Gauge & { limit: Limit; value: number; travel: boolean })[];
  private readonly machine: Machine;
  private readonly frame: Frame;

  constructor({ machine, log, frame, targets }: CheckContext) {
    this.machine = machine;
    this.frame = frame;
    this.gauges = machine.limits.map((stated) => {
      const limit = targets ? stated : withAllowance(stated, machine);
      const gauge = {
        limit,
        alarm: log.alarm(kindOf(limit), limit.check),
        travel: isTravel(limit),
        value: 0,
        margin: 0,
        warn: (t: number): void => this.raise(gauge.alarm, t, 0, limit, gauge.value),
      };
      return gauge;
    });
  }

  configuration(t: number, line: number, { configuration, jacobian }: PathPoint): void {
    const { drives, pose, reachable } = configuration;
    const { margin: margins, room } = this.frame;
    for (const gauge of this.gauges) {
      const { limit, alarm, travel } = gauge;
      if (!reachable && !travel) continue;
      const value = limit.measure(drives, pose, jacobian);
      const margin = marginOf(limit, value);
      gauge.value = value;
      gauge.margin = margin;
      const bands = limit.band > 0 ? margin / limit.band : Math.sign(margin) * Number.MAX_SAFE_INTEGER;
      for (const drive of limit.drives) {
        room[drive] = lower(room[drive], bands);
        if (travel) margins[drive] = lower(margins[drive], margin);
      }
      if (bands < 1) this.raise(alarm, t, line, limit, value);
      else if (bands < 1 + HYSTERESIS) alarm.keep(t);
    }
  }

  private raise(alarm: Alarm, t: number, line: number, limit: Limit, value: number): void {
    const margin = marginOf(limit, value);
    alarm.raise(t, line, margin < 0 ? 'fail' : 'warn', -margin, () => describeLimit(limit, value, this.machine.units));
  }
}
