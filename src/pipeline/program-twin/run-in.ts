// Starts a twin in the middle of a program, by running it over the last moments of the commanded path.
import type { Configuration } from '../../checks/path.ts';
import { latenessOf, memoryOf } from '../../drives/response.ts';
import { DelayLine } from '../../geometry/delay-line.ts';
import { identity, type Transform } from '../../geometry/transform.ts';
import type { Machine } from '../../machine/machine.ts';
import { Twin } from '../../physics/twin.ts';
import type { PhysicsFidelity } from '../../records/fidelity.ts';
import { type LoadChange, LoadSchedule } from '../../records/load-change.ts';

/** All that decides how the twins of one dry run behave. */
export interface TwinSetup {
  machine: Machine;
  fidelity: PhysicsFidelity;
  /** Seconds between targets. */
  period: number;
  loads?: readonly LoadChange[];
}

/** The end of a commanded path. */
export interface RunIn {
  /** The commanded pose at the first setpoint. */
  pose: Transform;
  setpoints: Float64Array[];
  /** True if the path began with the first setpoint, where the machine is at rest. */
  fromRest: boolean;
}

/** The servo's slowest pole is at a quarter of its bandwidth, so after this / bandwidth seconds 1/20,000 of a disturbance is left. */
const SETTLING_RADIANS = 40;
/** Seconds. A stiff servo needs no longer than this for the jolt of a start in motion. */
const LEAST_RUN_IN = 0.2;

/** In steps: the drives' mean lateness. A twin is where the command was that long ago. */
export const latencyOf = ({ machine: { drives }, period }: Pick<TwinSetup, 'machine' | 'period'>): number =>
  drives.reduce((sum, drive) => sum + latenessOf(drive), 0) / drives.length / period;

/** The steps after which neither the servo nor the drives remember how they were started. */
export function runInSteps(setup: TwinSetup): number {
  const { machine, period } = setup;
  const servo = Math.max(LEAST_RUN_IN, SETTLING_RADIANS / machine.servoRate);
  return Math.ceil((servo + Math.max(...machine.drives.map(memoryOf))) / period + latencyOf(setup));
}

/** Keeps as much of the commanded path as a run-in takes. */
export class CommandHistory {
  private readonly steps: number;
  private readonly width: number;
  private readonly poses: DelayLine;
  private readonly drives: DelayLine;
  /** The steps since the first target in reach, and since the last one that was out of reach or a jump. */
  private taken = 0;
  private continuous = 0;

  constructor(setup: TwinSetup) {
    this.steps = runInSteps(setup);
    this.width = setup.machine.drives.length;
    this.poses = new DelayLine(12, this.steps);
    this.drives = new DelayLine(this.width, this.steps);
  }

  push({ pose, drives, reachable, relocated }: Configuration): void {
    if (this.taken === 0 && !reachable) return;
    this.poses.push(pose);
    this.drives.push(drives);
    this.taken++;
    this.continuous = reachable && !relocated ? this.continuous + 1 : 0;
  }

  /** Undefined if there is no path yet, or if it has a break, which a twin could not follow. */
  runIn(): RunIn | undefined {
    const count = Math.min(this.steps, this.taken);
    if (count === 0 || this.continuous < count) return undefined;
    return {
      pose: this.poses.read(count - 1, identity()),
      setpoints: Array.from({ length: count }, (_, k) => this.drives.read(count - 1 - k, new Float64Array(this.width))),
      fromRest: count === this.taken,
    };
  }
}

/** A twin that takes up a program's loads as their times come. Rapier must have been loaded. It must be freed. */
export class LoadedTwin {
  readonly twin: Twin;
  private readonly loads: LoadSchedule;

  /** Gives a twin that has followed the run-in, whose last setpoint is that of time `t`. */
  constructor(setup: TwinSetup, { pose, setpoints, fromRest }: RunIn, t: number) {
    const { machine, fidelity, period } = setup;
    this.twin = new Twin(machine, fidelity, period);
    this.loads = new LoadSchedule(setup.loads);
    const began = t - (setpoints.length - 1) * period;
    this.changeLoads(fromRest ? began : t);
    if (fromRest) {
      this.twin.start(pose, setpoints[0]);
      for (let k = 1; k < setpoints.length; k++) this.step(began + k * period, setpoints[k]);
      return;
    }
    const velocity = setpoints[1].map((q, i) => (q - setpoints[0][i]) / period);
    this.twin.runIn(pose, setpoints[0], velocity, setpoints.slice(1 + Math.round(latencyOf(setup))));
  }

  step(t: number, setpoints: Float64Array): Twin {
    this.changeLoads(t);
    this.twin.step(setpoints);
    return this.twin;
  }

  private changeLoads(t: number): void {
    for (const change of this.loads.dueBy(t)) this.twin.apply(change);
  }
}
