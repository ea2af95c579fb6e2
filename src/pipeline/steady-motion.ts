import type { Configuration } from '../checks/path.ts';
import { angleBetween, identity, positionBetween } from '../geometry/transform.ts';
import type { Machine } from '../machine/machine.ts';

/** In m/s² at a drive's anchor. Below this, inertia adds under 0.2 % of a weight to any effort. */
const STEADY_ACCELERATION = 0.02;
/** Seconds after an acceleration until the motion counts as steady: two samples of inverse dynamics. */
const SETTLING = 0.01;
/** The most seconds between two checks of the geometry. A finding can begin later by nearly this much. */
const LONGEST_WAIT = 0.025;

/**
 * Tells where the drives move at a constant speed, and so slowly that the geometry need not be checked as often as usual.
 * Most of a machining program is like that.
 */
export class SteadyMotion {
  private readonly machine: Machine;
  private readonly period: number;
  private readonly drives: Float64Array;
  private readonly steps: Float64Array;
  private acceleratedAt = 0;
  private readonly checkedPose = identity();
  private checkedAt = -Infinity;

  /** `period` is the time between targets. */
  constructor(machine: Machine, period: number) {
    this.machine = machine;
    this.period = period;
    this.drives = new Float64Array(machine.drives.length);
    this.steps = new Float64Array(machine.drives.length);
  }

  /** Takes every target. Returns true if the motion is steady. */
  follow(t: number, { drives, reachable, relocated }: Configuration): boolean {
    const { levers } = this.machine.mechanism;
    const allowed = STEADY_ACCELERATION * this.period * this.period;
    let steady = reachable && !relocated;
    for (let i = 0; i < drives.length; i++) {
      const step = drives[i] - this.drives[i];
      steady &&= Math.abs(step - this.steps[i]) * levers[i] < allowed;
      this.drives[i] = drives[i];
      this.steps[i] = step;
    }
    if (!steady) this.acceleratedAt = t;
    return t - this.acceleratedAt > SETTLING;
  }

  /**
   * Call it when a check of the geometry is due. Returns true if that can be left out: the motion is `steady`, and the
   * platform is still within the warning tolerance of where it was last checked.
   */
  canWait(t: number, { pose }: Configuration, steady: boolean): boolean {
    const { position, angle } = this.machine.tolerances;
    const waits =
      steady &&
      t - this.checkedAt < LONGEST_WAIT - this.period / 2 &&
      positionBetween(pose, this.checkedPose) < position.warn &&
      angleBetween(pose, this.checkedPose) < angle.warn;
    if (waits) return true;
    this.checkedAt = t;
    this.checkedPose.set(pose);
    return false;
  }
}
