import { type Convention, coordinatesOf, poseFrom, TURN, turnAboutZ } from '../geometry/angles.ts';
import { angleBetween, identity, positionBetween, type Transform } from '../geometry/transform.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import { ThreeAxisSolver } from '../kinematics/three-axis.ts';
import type { Reach } from '../mechanisms/mechanism.ts';
import type { Machine } from './machine.ts';

/** What a row of numbers that commands the machine means. Values are always in SI units. */
export interface TargetFormat {
  space: 'pose' | 'drives';
  angles: Convention;
  /** If true, only the machine's free coordinates count, and the others follow from them. */
  partial: boolean;
}

/** A failed search for another way to a pose costs milliseconds, so only one failure in this many tries it. */
const SEARCH_EVERY = 200;

/**
 * A commanded configuration, as both a pose and drive positions. It starts at home and follows one target after
 * another, so angles stay continuous and the assembly mode is kept.
 */
export class ConfigurationTracker {
  readonly machine: Machine;
  readonly pose: Transform;
  readonly drives: Float64Array;
  /**
   * False if the last target cannot be taken. For a pose, `drives` then come as near as they can and `reach` says by
   * how much they miss (with drive -1 where no one leg is at fault). For drive positions, `pose` stays where it was.
   */
  reachable = true;
  readonly reach: Reach = { miss: 0, drive: -1 };
  /** True if the last drive positions could not be followed continuously, and the pose was found by a search. */
  relocated = false;
  private readonly forward: ForwardSolver;
  private readonly threeAxis?: ThreeAxisSolver;
  private readonly wanted = identity();
  private failures = 0;
  private started = false;

  constructor(machine: Machine) {
    const { mechanism, home } = machine;
    this.machine = machine;
    this.pose = home.pose.slice();
    this.drives = home.drives.slice();
    this.forward = new ForwardSolver(mechanism, home.pose, home.drives);
    if (mechanism.dependent.length > 0) this.threeAxis = new ThreeAxisSolver(mechanism, home.pose, home.drives);
  }

  /** Takes the next target. Whole turns about z in the first one choose the turn that a ring machine starts in. */
  follow(values: Float64Array, format: TargetFormat): this {
    if (format.space === 'drives') return this.setDrives(values);
    if (!this.started && this.machine.mechanism.endless) {
      const turn = turnAboutZ(values, format.angles) - coordinatesOf(this.pose, 'rpy')[5];
      for (let i = 0; i < this.drives.length; i++) this.drives[i] += turn;
      this.threeAxis?.addTurns(Math.round(turn / TURN));
    }
    return this.setPose(poseFrom(values, format.angles, this.wanted), format.partial);
  }

  setPose(pose: Transform, partial = false): this {
    const { threeAxis, reach } = this;
    const { mechanism, tolerances } = this.machine;
    this.started = true;
    this.relocated = false;
    this.pose.set(pose);
    if (threeAxis) {
      const found = threeAxis.reach(pose);
      const off = positionBetween(pose, threeAxis.pose);
      const turned = angleBetween(pose, threeAxis.pose);
      this.reachable = found && (partial || (off <= tolerances.position.warn && turned <= tolerances.angle.warn));
      reach.miss = this.reachable ? 0 : Math.max(off, turned * mechanism.radius);
      this.drives.set(threeAxis.drives);
      if (this.reachable) this.pose.set(threeAxis.pose);
    } else {
      this.reachable = mechanism.inverse(pose, this.drives, reach).miss === 0;
    }
    if (this.reachable) this.forward.reset(this.pose, this.drives);
    return this;
  }

  setDrives(q: Float64Array): this {
    const { forward } = this;
    const result = this.failures % SEARCH_EVERY === 0 ? forward.locate(q) : forward.track(q);
    this.reachable = result !== 'unsolved';
    this.relocated = result === 'relocated' && this.started;
    this.failures = this.reachable ? 0 : this.failures + 1;
    this.started = true;
    this.reach.miss = 0;
    this.reach.drive = -1;
    this.drives.set(q);
    this.pose.set(forward.pose);
    return this;
  }
}
