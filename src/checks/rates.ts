import { coordinatesOf, nearestTurn } from '../geometry/angles.ts';
import { type Quantity, show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Report } from '../records/report.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm, EpisodeLog } from './episodes.ts';
import { measured } from './measures.ts';
import type { Configuration } from './path.ts';

/** Rates are differences over `span` seconds, and may exceed a limit by the share `slack` without a finding. */
export interface RateWindow {
  span: number;
  slack: number;
}

/** What has limits on its rates: a drive or, with a name, a coordinate of the pose. */
interface Rated {
  name?: string;
  quantity: Quantity;
  forwardSpeed: number;
  reverseSpeed: number;
  acceleration: number;
}

/** A program may run exactly at a limit. These spans and slacks keep the rounding of its rows from counting as more. */
const PROGRAM_SPEED = { span: 0.005, slack: 0.002 };
const PROGRAM_ACCELERATION = { span: 0.02, slack: 0.02 };

/** In a dry run, fails a program that is too fast for a drive or a Cartesian axis, and says by what factor to slow it. */
export class RateCheck implements Check {
  private readonly rates?: RateWatch;
  private readonly axisRates?: RateWatch;
  private readonly coordinates = new Float64Array(6);
  private readonly latest = new Float64Array(6);
  private readonly timed: boolean;
  private readonly givesDrives: boolean;

  constructor({ machine, log, targets }: CheckContext) {
    this.rates = targets && new RateWatch(machine, log, targets.period, PROGRAM_SPEED, PROGRAM_ACCELERATION);
    const axes = machine.axes.map((axis) => ({ ...axis, forwardSpeed: axis.speed, reverseSpeed: axis.speed }));
    if (targets && axes.some(({ speed, acceleration }) => Math.min(speed, acceleration) < Infinity))
      this.axisRates = new RateWatch(machine, log, targets.period, PROGRAM_SPEED, PROGRAM_ACCELERATION, axes);
    this.givesDrives = targets?.format.space === 'drives';
    this.timed = targets?.timed === true;
  }

  /** A pose that is out of reach has no drive positions. */
  command(t: number, line: number, { pose, drives, reachable }: Configuration): void {
    if (reachable || this.givesDrives) this.rates?.check(t, line, drives);
    else this.rates?.interrupt();
    if (!reachable) this.axisRates?.interrupt();
    else if (this.axisRates) {
      const { coordinates, latest } = this;
      coordinatesOf(pose, 'rpy', latest);
      for (let i = 0; i < 6; i++) coordinates[i] = i < 3 ? latest[i] : nearestTurn(latest[i], coordinates[i]);
      this.axisRates.check(t, line, coordinates);
    }
  }

  /** The limiting drive of a program that states its own times is the one that comes nearest to its limits. */
  report({ timing, findings }: Report): void {
    if (!this.rates || !this.timed || !timing) return;
    const excess = Math.max(...this.rates.excess, ...(this.axisRates?.excess ?? []));
    if (excess > 0 && this.rates.excess.includes(excess)) timing.limitingDrive = this.rates.excess.indexOf(excess) + 1;
    // A longer run is sampled more finely, and so shows slightly higher peaks: hence the extra 1 %.
    if (findings.some(({ kind }) => kind === 'speed')) timing.slowBy = Math.ceil(excess * 101) / 100;
  }
}

/** Checks the speed and acceleration that evenly spaced setpoints ask of each drive, or of each axis. */
export class RateWatch {
  /** Per drive, the factor by which the run would have to be slowed to keep its limits. At most 1 if it keeps them. */
  readonly excess: Float64Array;
  private readonly machine: Machine;
  private readonly rated: readonly Rated[];
  private readonly period: number;
  private readonly orders: { stride: number; slack: number; alarms: Alarm[] }[];
  private readonly history: Float64Array;
  private readonly rows: number;
  private seen = 0;

  constructor(
    machine: Machine,
    log: EpisodeLog,
    period: number,
    speed: RateWindow,
    acceleration: RateWindow,
    rated: readonly Rated[] = machine.drives,
  ) {
    this.machine = machine;
    this.rated = rated;
    this.period = period;
    this.orders = [speed, acceleration].map(({ span, slack }, order) => ({
      stride: Math.max(1, Math.round(span / period)),
      slack,
      alarms: rated.map(({ name }) =>
        log.alarm('speed', `${name ? 'axis-' : ''}${order === 0 ? 'speed' : 'acceleration'}`),
      ),
    }));
    this.rows = Math.max(this.orders[0].stride, 2 * this.orders[1].stride) + 1;
    this.history = new Float64Array(this.rows * rated.length);
    this.excess = new Float64Array(rated.length);
  }

  /** Forgets the past, where the next setpoint does not continue from the last. */
  interrupt(): void {
    this.seen = 0;
  }

  check(t: number, line: number, q: Float64Array): void {
    const { history, period, excess } = this;
    const near = this.orders[0].stride;
    const far = this.orders[1].stride;
    const now = this.rowAt(0);
    const before = this.rowAt(near);
    const middle = this.rowAt(far);
    const first = this.rowAt(2 * far);
    for (let i = 0; i < q.length; i++) {
      const drive = this.rated[i];
      history[now + i] = q[i];
      if (this.seen < near) continue;
      const speed = Math.abs(q[i] - history[before + i]) / (near * period);
      const limit = q[i] < history[before + i] ? drive.reverseSpeed : drive.forwardSpeed;
      excess[i] = Math.max(excess[i], speed / limit);
      if (speed > limit * (1 + this.orders[0].slack)) this.raise(t, line, 0, i, speed, limit);
      if (this.seen < 2 * far || drive.acceleration === Infinity) continue;
      const acceleration = Math.abs(q[i] - 2 * history[middle + i] + history[first + i]) / (far * period) ** 2;
      excess[i] = Math.max(excess[i], Math.sqrt(acceleration / drive.acceleration));
      if (acceleration > drive.acceleration * (1 + this.orders[1].slack))
        this.raise(t, line, 1, i, acceleration, drive.acceleration);
    }
    this.seen++;
  }

  private rowAt(back: number): number {
    return ((this.seen - back + this.rows) % this.rows) * this.rated.length;
  }

  private raise(t: number, line: number, order: number, drive: number, value: number, limit: number): void {
    const { units } = this.machine;
    const { name, quantity } = this.rated[drive];
    const [verb, per] = order === 0 ? ['move', '/s'] : ['accelerate', '/s²'];
    this.orders[order].alarms[drive].raise(t, line, 'fail', value, () => ({
      ...measured(value, limit, quantity, units, per),
      drive: name ? undefined : drive,
      text: `${name ?? `drive ${drive + 1}`} would have to ${verb} at ${show(value, quantity, units)}${per}; its limit is ${show(limit, quantity, units)}${per}`,
    }));
  }
}
