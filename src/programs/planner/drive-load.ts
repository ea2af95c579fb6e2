import { length3 } from '../../geometry/vector.ts';
import { Jacobian } from '../../kinematics/jacobian.ts';
import { ConfigurationTracker } from '../../machine/configuration-tracker.ts';
import { combineLoads } from '../../machine/loads.ts';
import { Dynamics, weightEffort } from '../../physics/dynamics.ts';
import type { Space } from '../space.ts';
import type { MotionLimits } from './limits.ts';

/** A point of a path, and the drive positions there. */
export interface Probe {
  values: Float64Array;
  drives: Float64Array;
  /** False where the drive positions mean nothing, because the pose is out of reach. */
  known: boolean;
}

/** The share of a drive's limit on speed that is used. Smoothing the motion can raise a speed a little. */
const SPEED_SHARE = 0.98;
/** The shares of a drive's spare effort that go to acceleration and to viscous friction. The servo needs the rest. */
const INERTIA_SHARE = 0.5;
const DAMPING_SHARE = 0.3;
/** A drive with no stated effort is taken to have this many times the machine's weight. */
const UNSTATED_EFFORT = 10;
/** A drive with less than this share of its effort to spare is failing, and going slower would not save it. */
const LEAST_SPARE = 0.01;

/** Follows a path, and says how hard a motion there would work the tool and the drives. */
export class DriveLoad {
  /** The drive that set the last answer of `topSpeed` or `strain`, or -1 if none did. */
  drive = -1;
  private readonly space: Space;
  private readonly limits: MotionLimits;
  private readonly command: ConfigurationTracker;
  private readonly jacobian: Jacobian;
  private readonly dynamics: Dynamics;
  private readonly tool: Float64Array;
  /** Per drive, the effort beyond holding the load. Infinite where it is not to be considered. */
  private readonly spare: Float64Array;

  constructor(space: Space, limits: MotionLimits) {
    const { machine } = space;
    this.space = space;
    this.limits = limits;
    this.command = new ConfigurationTracker(machine);
    this.jacobian = new Jacobian(machine.mechanism);
    this.dynamics = new Dynamics(machine, combineLoads([machine.platform, machine.payload]));
    this.tool = space.home.slice();
    this.spare = new Float64Array(machine.drives.length).fill(Infinity);
  }

  probe(values: Float64Array): Probe {
    const { space, tool, command } = this;
    if (space.format.space === 'drives') return { values, drives: values, known: true };
    tool.set(values);
    command.follow(space.toTool(tool), space.format);
    return { values, drives: new Float64Array(command.drives), known: command.reachable };
  }

  /** Finds the inertia and the spare efforts at the last probe, which later answers then use. */
  weigh({ values }: Probe): void {
    const { command, dynamics, spare } = this;
    const { machine, format } = this.space;
    if (format.space === 'drives') command.setDrives(values);
    const { pose, drives, reachable } = command;
    spare.fill(Infinity);
    if (!reachable || !dynamics.updateHolding(pose, drives, this.jacobian.update(pose, drives))) return;
    dynamics.updateInertia();
    for (let i = 0; i < spare.length; i++) {
      const { effort, friction } = machine.drives[i];
      const most = effort < Infinity ? effort : friction + UNSTATED_EFFORT * weightEffort(machine, i);
      spare[i] = most - friction - Math.abs(dynamics.holding[i]);
      if (spare[i] > LEAST_SPARE * most) continue;
      spare.fill(Infinity);
      return;
    }
  }

  /** The highest speed along the path at which drives that move at these rates per metre keep their limits. */
  topSpeed(rates: Float64Array): number {
    const { drives } = this.space.machine;
    let top = Infinity;
    this.drive = -1;
    for (let i = 0; i < rates.length; i++) {
      const { speed, damping } = drives[i];
      const allowed = Math.min(SPEED_SHARE * speed, (DAMPING_SHARE * this.spare[i]) / damping) / Math.abs(rates[i]);
      if (allowed >= top) continue;
      top = allowed;
      this.drive = i;
    }
    return top;
  }

  /** The largest share of any limit that these accelerations of the coordinates take. */
  toolStrain(rates: Float64Array): number {
    const { acceleration, turnAcceleration, axes } = this.limits;
    const { format, weights } = this.space;
    if (format.space === 'pose') {
      const turn = length3(rates[3], rates[4], rates[5]);
      let most = Math.max(length3(rates[0], rates[1], rates[2]) / acceleration, turn / turnAcceleration);
      for (let i = 0; i < axes.length; i++) most = Math.max(most, Math.abs(rates[i]) / axes[i].acceleration);
      return most;
    }
    let fastest = 0;
    for (let i = 0; i < rates.length; i++) fastest = Math.max(fastest, Math.abs(rates[i]) * weights[i]);
    return fastest / acceleration;
  }

  /** The largest share of any drive's acceleration, or of its effort, that these accelerations of the drives take. */
  strain(rates: Float64Array): number {
    const { drives } = this.space.machine;
    const { inertia } = this.dynamics;
    const n = rates.length;
    let most = 0;
    this.drive = -1;
    for (let i = 0; i < n; i++) {
      let effort = drives[i].inertia * rates[i];
      for (let j = 0; j < n; j++) effort += inertia[i * n + j] * rates[j];
      const share = Math.max(
        Math.abs(rates[i]) / drives[i].acceleration,
        Math.abs(effort) / (INERTIA_SHARE * this.spare[i]),
      );
      if (!(share > most)) continue;
      most = share;
      this.drive = i;
    }
    return most;
  }
}
