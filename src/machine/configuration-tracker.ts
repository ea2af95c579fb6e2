import { type Convention, coordinatesOf, poseFrom, TURN, turnAboutZ } from '../geometry/angles.ts';
import { angleBetween, identity, positionBetween, type Transform } from '../geometry/transform.ts';
import { type DependentSolver, dependentSolver } from '../kinematics/dependent-coordinates.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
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
const LEVEL = identity();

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
  private readonly dependent?: DependentSolver;
  private readonly wanted = identity();
  private failures = 0;
  private started = false;

  constructor(machine: Machine) {
    const { mechanism, home } = machine;
    this.machine = machine;
    this.pose = home.pose.slice();
    this.drives = home.drives.slice();
    this.forward = new ForwardSolver(mechanism, home.pose, home.drives);
    if (mechanism.dependent.length > 0) this.dependent = dependentSolver(mechanism, home.pose, home.drives);
  }

  /** Takes the next target. Whole turns about z in the first one choose the turn that a ring machine starts in. */
  follow(values: Float64Array, format: TargetFormat): this {
    if (format.space === 'drives') return this.setDrives(values);
    if (!this.started && this.machine.mechanism.endless) {
      const turn = turnAboutZ(values, format.angles) - coordinatesOf(this.pose, 'rpy')[5];
      for (let i = 0; i < this.drives.length; i++) this.drives[i] += turn;
      this.dependent?.drives.set(this.dependent.drives.map((q) => q + TURN * Math.round(turn / TURN)));
    }
    return this.setPose(poseFrom(values, format.angles, this.wanted), format.partial, format.angles);
  }

  /** If `partial`, only the free coordinates count that the pose has in the convention `angles`. */
  setPose(pose: Transform, partial = false, angles: Convention = 'rpy'): this {
    this.started = true;
    this.relocated = false;
    this.pose.set(pose);
    this.reachable = this.dependent
      ? this.solveDependent(this.dependent, partial, angles)
      : this.machine.mechanism.inverse(pose, this.drives, this.reach).miss === 0;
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

  /** Replaces `pose` by the one with the same free coordinates that the machine can take, if that is near enough. */
  private solveDependent(solver: DependentSolver, partial: boolean, angles: Convention): boolean {
    const { pose, reach } = this;
    const { mechanism, tolerances } = this.machine;
    const found = solver.moveTo(pose, angles);
    this.drives.set(solver.drives);
    const off = positionBetween(pose, solver.pose);
    // The platform of a delta with calibrated legs tilts a little, but a program for it still asks for a level one.
    const turned = Math.min(
      angleBetween(pose, solver.pose),
      mechanism.translates ? angleBetween(pose, LEVEL) : Infinity,
    );
    const reachable = found && (partial || (off <= tolerances.position.warn && turned <= tolerances.angle.warn));
    const legMisses = !found && solver.reach.miss > 0;
    reach.drive = legMisses ? solver.reach.drive : -1;
    reach.miss = reachable ? 0 : legMisses ? solver.reach.miss : Math.max(off, turned * mechanism.radius);
    reach.notFree = found && !reachable;
    if (reachable) pose.set(solver.pose);
    return reachable;
  }
}
