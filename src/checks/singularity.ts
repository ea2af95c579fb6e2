import type { Jacobian } from '../kinematics/jacobian.ts';
import type { Machine } from '../machine/machine.ts';
import { type Frame, lower } from '../records/frame.ts';
import { type Report, rounded } from '../records/report.ts';
import { figure } from '../text/wording.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm, EpisodeLog } from './episodes.ts';
import type { Gauge } from './forecast.ts';
import { HYSTERESIS } from './measures.ts';
import type { PathPoint } from './path.ts';

/** Below this conditioning, a load in the worst direction strains the legs over 20 times as much as one in the best. */
const POOR_HOME = 0.05;

/** True while an episode of the parallel singularity is under way. Efforts and closure errors are then large anyway. */
export const isNearSingularity = (log: EpisodeLog): boolean => log.isOpen('singularity', 'parallel');

/** Checks how near configurations are to parallel and serial singularities, and whether a path crosses one. */
export class SingularityCheck implements Check {
  /** The parallel singularity, then each leg's dead centre. */
  readonly gauges: Gauge[];
  private readonly machine: Machine;
  private readonly frame: Frame;
  private readonly parallel: Alarm;
  private readonly serial: Alarm[];
  private readonly transmission: Float64Array;
  private leastConditioning = Infinity;

  constructor({ machine, log, frame }: CheckContext) {
    this.machine = machine;
    this.frame = frame;
    this.parallel = log.alarm('singularity', 'parallel');
    this.serial = machine.mechanism.legs.map(() => log.alarm('singularity', 'serial'));
    this.transmission = new Float64Array(machine.drives.length);
    const { fail } = machine.tolerances.conditioning;
    this.gauges = [
      { alarm: this.parallel, margin: 0, warn: (t) => this.approach(t, 0, this.gauges[0].margin + fail) },
      ...this.serial.map((alarm, leg) => ({
        alarm,
        margin: 0,
        warn: (t: number) => this.deadCentre(t, 0, leg, Math.sqrt(this.gauges[1 + leg].margin)),
      })),
    ];
  }

  configuration(t: number, line: number, { configuration, jacobian, side, previousSide, subject }: PathPoint): void {
    if (!configuration.reachable) return;
    this.checkDistance(t, line, jacobian);
    if (previousSide === 0 && side === -this.machine.home.side) {
      this.cross(t, line, 'the platform starts beyond a singularity, which it must cross on any way from home');
    } else if (side * previousSide < 0) {
      this.cross(t, line, 'the platform crosses a singularity, where the drives cannot hold it');
    } else if (configuration.relocated) {
      this.cross(t, line, `${subject} lead through a singularity, so the assembly mode is uncertain`);
    }
  }

  report({ conditioning, warnings }: Report): void {
    if (this.leastConditioning < Infinity) conditioning.least = rounded(this.leastConditioning);
    if (conditioning.home >= POOR_HOME) return;
    warnings.push(
      `home is itself close to a singularity: its conditioning is ${figure(conditioning.home, 2)}, where 1 is ideal and under ${POOR_HOME} is poor. ` +
        'The levels for singularities are shares of that value, so they warn late. Move home, or check the geometry.',
    );
  }

  private checkDistance(t: number, line: number, at: Jacobian): void {
    const { home, tolerances, mechanism } = this.machine;
    const conditioning = at.conditioning();
    this.record(conditioning);
    const share = conditioning / home.conditioning;
    this.gauges[0].margin = share - tolerances.conditioning.fail;
    if (share < tolerances.conditioning.warn) this.approach(t, line, share);
    else if (share < tolerances.conditioning.warn * (1 + HYSTERESIS)) this.parallel.keep(t);

    at.transmission(this.transmission);
    for (let leg = 0; leg < this.serial.length; leg++) {
      const { drive } = mechanism.legs[leg];
      const left = this.transmission[drive] / home.transmission[drive];
      // The forecast takes the square, which falls linearly as the platform moves towards the edge of its reach.
      this.gauges[1 + leg].margin = left * left;
      if (left < tolerances.transmission) this.deadCentre(t, line, leg, left);
      else if (left < tolerances.transmission * (1 + HYSTERESIS)) this.serial[leg].keep(t);
    }
  }

  private cross(t: number, line: number, text: string): void {
    const limit = this.machine.tolerances.conditioning.fail * 100;
    this.record(0);
    this.parallel.raise(t, line, 'fail', 1, () => ({ worst: 0, limit, unit: '%', text }));
  }

  private record(conditioning: number): void {
    this.leastConditioning = lower(this.leastConditioning, conditioning);
    this.frame.conditioning = lower(this.frame.conditioning, conditioning);
  }

  private approach(t: number, line: number, share: number): void {
    const levels = this.machine.tolerances.conditioning;
    const severity = share < levels.fail ? 'fail' : 'warn';
    this.parallel.raise(t, line, severity, -share, () => ({
      worst: share * 100,
      limit: levels[severity] * 100,
      unit: '%',
      text: `the platform nears a singularity: conditioning is down to ${figure(share * 100, 2)} % of its value at home`,
    }));
  }

  private deadCentre(t: number, line: number, leg: number, share: number): void {
    const { drive } = this.machine.mechanism.legs[leg];
    this.serial[leg].raise(t, line, 'warn', -share, () => ({
      worst: share * 100,
      limit: this.machine.tolerances.transmission * 100,
      unit: '%',
      drive,
      text: `drive ${drive + 1} nears its dead centre: it moves its leg ${figure(share * 100, 2)} % as much as at home`,
    }));
  }
}
