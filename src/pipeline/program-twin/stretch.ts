// A stretch of a program, simulated apart from the rest, in memory that threads can share.
import { identity } from '../../geometry/transform.ts';
import type { TwinState } from '../../physics/twin-state.ts';
import { LoadedTwin, type RunIn, runInSteps, type TwinSetup } from './run-in.ts';

/** Seconds. Each stretch costs a run-in, which is 3 % of this; longer ones would share out less evenly among threads. */
const STRETCH = 8;
/** Drives that settle slowly get longer stretches, so that run-ins never cost more than this share. */
const RUN_IN_SHARE = 0.1;

/** The targets in a stretch. It depends on the machine alone, and never on the number of threads. */
export const stretchSteps = (setup: TwinSetup): number =>
  Math.round(Math.max(STRETCH / setup.period, runInSteps(setup) / RUN_IN_SHARE));

export interface Stretch {
  /** The number of its first target, counted from 0. */
  first: number;
  count: number;
  runIn: RunIn;
  /** The drives' setpoints, a row for each target. */
  setpoints: Float64Array;
  /** The twin's states: a row for the end of the run-in, and one for each target. */
  states: Float64Array;
}

/** A state has four values for each drive, the pose, the closure, and the flags. */
export const stateWidth = (drives: number): number => 4 * drives + 15;

function writeState(
  { drives, velocity, solvedPose, closure, broken, servo }: TwinState,
  out: Float64Array,
  at: number,
): void {
  const n = drives.length;
  let saturated = 0;
  for (let i = 0; i < n; i++) {
    out[at++] = drives[i];
    out[at++] = velocity[i];
    out[at++] = servo.effort[i];
    out[at++] = servo.needed[i];
    saturated |= Number(servo.isSaturated(i)) << i;
  }
  for (let i = 0; i < 12; i++) out[at++] = solvedPose[i];
  out[at++] = closure.position;
  out[at++] = closure.angle;
  out[at] = saturated | (Number(broken) << n);
}

/** Fills in the stretch's states. Returns the twin at its end, which must be freed. */
export function simulateStretch(setup: TwinSetup, { first, count, runIn, setpoints, states }: Stretch): LoadedTwin {
  const n = setup.machine.drives.length;
  const running = new LoadedTwin(setup, runIn, (first - 1) * setup.period);
  const q = new Float64Array(n);
  writeState(running.twin, states, 0);
  for (let k = 0; k < count; k++) {
    for (let i = 0; i < n; i++) q[i] = setpoints[k * n + i];
    writeState(running.step((first + k) * setup.period, q), states, (k + 1) * stateWidth(n));
  }
  return running;
}

/** Plays back a stretch that has been simulated. It begins as the state at the end of the run-in. */
export class SimulatedStretch implements TwinState {
  readonly stretch: Stretch;
  readonly drives: Float64Array;
  readonly velocity: Float64Array;
  readonly solvedPose = identity();
  readonly closure = { position: 0, angle: 0 };
  readonly servo: TwinState['servo'];
  broken = false;
  private flags = 0;
  private at = 0;

  constructor(stretch: Stretch) {
    const perDrive = (): Float64Array => new Float64Array(stretch.runIn.setpoints[0].length);
    this.stretch = stretch;
    this.drives = perDrive();
    this.velocity = perDrive();
    this.servo = { effort: perDrive(), needed: perDrive(), isSaturated: (drive) => ((this.flags >> drive) & 1) === 1 };
    this.step();
  }

  step(): this {
    const { drives, velocity, solvedPose, closure, servo } = this;
    const { states } = this.stretch;
    let { at } = this;
    for (let i = 0; i < drives.length; i++) {
      drives[i] = states[at++];
      velocity[i] = states[at++];
      servo.effort[i] = states[at++];
      servo.needed[i] = states[at++];
    }
    for (let i = 0; i < 12; i++) solvedPose[i] = states[at++];
    closure.position = states[at++];
    closure.angle = states[at++];
    this.flags = states[at++];
    this.broken = this.flags >> drives.length === 1;
    this.at = at;
    return this;
  }
}
