import { clamp } from '../geometry/vector.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import { combineLoads } from '../machine/loads.ts';
import type { Machine } from '../machine/machine.ts';
import { Dynamics } from './dynamics.ts';
import { effortLimitOf } from './servo.ts';

/** The efforts that hold a machine still, along a path of drive positions. It tells a drive model how far to sag. */
export class StaticLoad {
  private readonly configuration: ConfigurationTracker;
  private readonly jacobian: Jacobian;
  private readonly dynamics: Dynamics;
  private readonly limits: number[];

  constructor(machine: Machine) {
    this.configuration = new ConfigurationTracker(machine);
    this.jacobian = new Jacobian(machine.mechanism);
    this.dynamics = new Dynamics(machine, combineLoads([machine.platform, machine.payload]));
    this.limits = machine.drives.map((_, i) => effortLimitOf(machine, i));
  }

  /** Where the legs cannot be assembled, or are singular, it gives the last efforts again. */
  at(q: Float64Array): Float64Array {
    const { pose, reachable } = this.configuration.setDrives(q);
    if (reachable) this.dynamics.updateHolding(pose, q, this.jacobian.update(pose, q));
    return this.dynamics.holding.map((effort, i) => clamp(effort, -this.limits[i], this.limits[i]));
  }
}
