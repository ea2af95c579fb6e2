import type { Jacobian } from '../kinematics/jacobian.ts';
import type { Machine } from '../machine/machine.ts';
import { type Frame, lower } from '../records/frame.ts';
import { figure } from '../text/wording.ts';
import type { Alarm, EpisodeLog } from './episodes.ts';
import type { Gauge } from './forecast.ts';
import { HYSTERESIS } from './measures.ts';

/** Checks how near configurations are to parallel and serial singularities. */
export class SingularityWatch {
  /** The least conditioning of the run. */
  least = Number.NaN;
  /** The parallel singularity, then each leg's dead centre. */
  readonly gauges: Gauge[];
  private readonly machine: Machine;
  private readonly frame: Frame;
  private readonly parallel: Alarm;
  private readonly serial: Alarm[];
  private readonly transmission: Float64Array;

  constructor(machine: Machine, log: EpisodeLog, frame: Frame) {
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

  /** True while an episode of the parallel singularity is under way. */
  get near(): boolean {
    return this.parallel.finding !== undefined;
  }

  /** `at` has been updated for the configuration. */
  check(t: number, line: number, at: Jacobian): void {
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
      // Its square is what falls evenly when the platform moves evenly towards the edge of its reach.
      this.gauges[1 + leg].margin = left * left;
      if (left < tolerances.transmission) this.deadCentre(t, line, leg, left);
      else if (left < tolerances.transmission * (1 + HYSTERESIS)) this.serial[leg].keep(t);
    }
  }

  /** Reports that the platform went through a parallel singularity, or is beyond one. `text` says which. */
  cross(t: number, line: number, text: string): void {
    const limit = this.machine.tolerances.conditioning.fail * 100;
    this.record(0);
    this.parallel.raise(t, line, 'fail', 1, () => ({ worst: 0, limit, unit: '%', text }));
  }

  private record(conditioning: number): void {
    this.least = lower(this.least, conditioning);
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
