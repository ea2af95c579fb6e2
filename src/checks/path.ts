import type { Transform } from '../geometry/transform.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import type { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';

/** A pose with its drive positions. A ConfigurationTracker is one. */
export type Configuration = Pick<ConfigurationTracker, 'pose' | 'drives' | 'reachable' | 'reach' | 'relocated'>;

export function configurationAt(pose: Transform, drives: Float64Array, reachable = true): Configuration {
  return { pose, drives, reachable, relocated: false, reach: { miss: 0, drive: -1 } };
}

/**
 * The newest point of one path, such as the commanded or the reported one, as the checks see it. All paths of a run
 * go to the same checks, so an event that shows on several of them is one finding.
 */
export class PathPoint {
  /** Names the path's drive positions in a message: "the commanded drive positions". */
  readonly subject: string;
  configuration: Configuration;
  /** Updated for the last configuration that was reachable. */
  readonly jacobian: Jacobian;
  /** The sign of the Jacobian's determinant here, and the last sign before it that was not 0. */
  side = 0;
  previousSide = 0;

  constructor({ mechanism, home }: Machine, subject: string) {
    this.subject = subject;
    this.configuration = configurationAt(home.pose, home.drives);
    this.jacobian = new Jacobian(mechanism);
  }

  moveTo(configuration: Configuration): this {
    this.configuration = configuration;
    if (!configuration.reachable) return this;
    this.previousSide = this.side || this.previousSide;
    this.side = this.jacobian.update(configuration.pose, configuration.drives).side();
    return this;
  }
}
