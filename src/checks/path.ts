import type { Transform } from '../geometry/transform.ts';
import { show } from '../geometry/units.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import type { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import type { Frame } from '../records/frame.ts';
import type { Alarm, EpisodeLog } from './episodes.ts';
import { LimitWatch } from './limits.ts';
import { measured } from './measures.ts';
import { SingularityWatch } from './singularity.ts';

/** The checks that need only geometry. Every path of a run shares them, so one event is one finding. */
export class GeometryChecks {
  readonly machine: Machine;
  readonly limits: LimitWatch;
  readonly singularity: SingularityWatch;
  readonly unreachable: Alarm;

  constructor(machine: Machine, log: EpisodeLog, frame: Frame) {
    this.machine = machine;
    this.limits = new LimitWatch(machine, log, frame);
    this.singularity = new SingularityWatch(machine, log, frame);
    this.unreachable = log.alarm('unreachable', 'reach');
  }
}

/** A configuration on a path. A ConfigurationTracker is one. */
export type Configuration = Pick<ConfigurationTracker, 'pose' | 'drives' | 'reachable' | 'reach' | 'relocated'>;

export function configurationAt(pose: Transform, drives: Float64Array, reachable = true): Configuration {
  return { pose, drives, reachable, relocated: false, reach: { miss: 0, drive: -1 } };
}

/** Follows one path, such as the commanded or the reported one, and checks each configuration on it. */
export class PathWatch {
  /** Updated for the last configuration that was reachable. */
  readonly jacobian: Jacobian;
  private readonly checks: GeometryChecks;
  private readonly subject: string;
  private side = 0;

  /** `subject` names the path's drive positions in a message: "the commanded positions". */
  constructor(checks: GeometryChecks, subject: string) {
    this.checks = checks;
    this.subject = subject;
    this.jacobian = new Jacobian(checks.machine.mechanism);
  }

  check(t: number, line: number, configuration: Configuration): void {
    const { pose, drives, reachable, relocated } = configuration;
    const { limits, singularity, machine } = this.checks;
    if (reachable) this.jacobian.update(pose, drives);
    limits.check(t, line, drives, pose, this.jacobian, reachable);
    if (!reachable) {
      this.outOfReach(t, line, configuration.reach.miss, configuration.reach.drive);
      return;
    }
    singularity.check(t, line, this.jacobian);
    const side = this.jacobian.side();
    if (this.side === 0 && side === -machine.home.side) {
      singularity.cross(t, line, 'the platform starts beyond a singularity, which it must cross on any way from home');
    } else if (side * this.side < 0) {
      singularity.cross(t, line, 'the platform crosses a singularity, where the drives cannot hold it');
    } else if (relocated) {
      singularity.cross(t, line, `${this.subject} lead through a singularity, so the assembly mode is uncertain`);
    }
    this.side = side || this.side;
  }

  private outOfReach(t: number, line: number, miss: number, drive: number): void {
    const { units } = this.checks.machine;
    const by = (): string => show(miss, 'length', units, 3);
    this.checks.unreachable.raise(t, line, 'fail', miss, () => {
      const amount = measured(miss, 0, 'length', units);
      if (drive >= 0)
        return {
          ...amount,
          drive,
          text: `the pose is out of reach: the leg of drive ${drive + 1} misses it by ${by()}`,
        };
      if (miss > 0) return { ...amount, text: `the machine cannot take this pose, and misses it by ${by()}` };
      return { ...amount, text: `the legs cannot be assembled at ${this.subject}` };
    });
  }
}
