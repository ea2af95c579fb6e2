import { nearestTurn } from '../geometry/angles.ts';
import { angleBetween, identity, positionBetween, type Transform, transformPoints } from '../geometry/transform.ts';
import { length3 } from '../geometry/vector.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import { glideTowards } from './glide.ts';
import { moveByTwist, refine } from './newton.ts';

/**
 * - `tracked`: the pose is the one that the last good pose moves into, in the same assembly mode.
 * - `relocated`: no such motion was found, and the pose is the nearest one on the same side of the singularities.
 * - `unsolved`: the legs cannot be assembled there, or only in or through a singularity. The pose is unchanged.
 */
export type ForwardResult = 'tracked' | 'relocated' | 'unsolved';

/** When the continuation needs a step shorter than this share of the way, a singularity blocks it. */
const SHORTEST_STRIDE = 1e-10;
/** These two bound the time that a failed solve takes, to a few milliseconds. */
const MAX_STRIDES = 400;
const SEARCH_STARTS = 48;

/** Forward kinematics that follows one assembly mode. A failed solve leaves its state as it was. */
export class ForwardSolver {
  readonly mechanism: Mechanism;
  /** The last good pose. */
  readonly pose: Transform = identity();
  private readonly drives: Float64Array;
  private readonly from: Float64Array;
  private readonly between: Float64Array;
  private readonly reached = identity();
  private readonly trial = identity();
  private readonly anchors = new Float64Array(18);
  private readonly tops = new Float64Array(18);
  private readonly lengths = new Float64Array(6);
  private readonly slack = new Float64Array(6);
  private side = 0;
  private sideReached = 0;

  /** Starts from a pose and the drive positions that belong to it. */
  constructor(mechanism: Mechanism, pose: Transform, drives: Float64Array) {
    this.mechanism = mechanism;
    this.drives = new Float64Array(mechanism.driveCount);
    this.from = new Float64Array(mechanism.driveCount);
    this.between = new Float64Array(mechanism.driveCount);
    this.reset(pose, drives);
  }

  reset(pose: Transform, drives: Float64Array): void {
    this.pose.set(pose);
    this.drives.set(drives);
    this.side = 0;
  }

  /**
   * Moves the drives to `q` along a straight line, after any rigid motion of the whole machine, and the pose with them.
   * The result is never `relocated`.
   */
  track(q: Float64Array): ForwardResult {
    const { mechanism, trial, from } = this;
    trial.set(this.pose);
    mechanism.constraints(q, this.anchors, this.lengths);
    // Newton's method sees only the square of a length, so it would take a negative strut for a good one.
    for (let i = 0; i < 6; i++) if (!(this.lengths[i] > 0)) return 'unsolved';
    const side = refine(mechanism, this.anchors, this.lengths, trial);
    if (side !== 0) return this.accept(trial, q, side, 'tracked');
    from.set(this.drives);
    mechanism.unwrap(from, q);
    // Segments that are given in mixed turns have each moved by less than half a turn against the first.
    for (let i = 1; mechanism.endless && i < q.length; i++) from[i] = nearestTurn(from[i], q[i] + from[0] - q[0]);
    trial.set(this.pose);
    if (mechanism.layout.rigidMotion === 'glide') glideTowards(q, trial, from);
    return this.continuation(trial, from, q) ? this.accept(this.reached, q, this.sideReached, 'tracked') : 'unsolved';
  }

  /** Like `track`, but where the straight line is blocked it searches. That can take a few milliseconds. */
  locate(q: Float64Array): ForwardResult {
    if (this.track(q) === 'tracked') return 'tracked';
    const { mechanism, pose, trial } = this;
    if (this.side === 0 && this.track(this.drives) === 'unsolved') return 'unsolved';
    const best = identity();
    let nearest = Infinity;
    const twist = new Float64Array(6);
    for (let start = 0; start < SEARCH_STARTS; start++) {
      // Multiples of irrational numbers spread the starting poses evenly, and in the same way on every run.
      for (let k = 0; k < 6; k++) {
        const spread = 2 * ((start * Math.sqrt([2, 3, 5, 7, 11, 13][k]) + 0.5) % 1) - 1;
        twist[k] = spread * mechanism.radius * (0.3 + start / SEARCH_STARTS);
      }
      trial.set(pose);
      moveByTwist(mechanism, trial, twist);
      if (!this.continuation(trial, q, q) || this.sideReached !== this.side) continue;
      const away = positionBetween(this.reached, pose) + mechanism.radius * angleBetween(this.reached, pose);
      if (away < nearest) {
        nearest = away;
        best.set(this.reached);
      }
    }
    return nearest < Infinity ? this.accept(best, q, this.side, 'relocated') : 'unsolved';
  }

  /** Finds the solution that a rough pose leads to, whichever assembly mode that is. */
  solveNear(guess: Transform, q: Float64Array): ForwardResult {
    return this.continuation(guess, q, q) ? this.accept(this.reached, q, this.sideReached, 'tracked') : 'unsolved';
  }

  private accept(pose: Transform, q: Float64Array, side: number, result: ForwardResult): ForwardResult {
    this.pose.set(pose);
    this.drives.set(q);
    this.side = side;
    return result;
  }

  /**
   * Numerical continuation, with its result in `reached`. The links start as long as they must be for `start` to fit the drives `from`,
   * and shrink to their true lengths while the drives move to `to`, in strides that Newton's method can trust.
   */
  private continuation(start: Transform, from: Float64Array, to: Float64Array): boolean {
    const { mechanism, anchors, lengths, tops, slack, between, reached, trial } = this;
    reached.set(start);
    mechanism.constraints(from, anchors, lengths);
    transformPoints(reached, mechanism.platform, tops);
    for (let i = 0, at = 0; i < 6; i++, at += 3) {
      slack[i] = length3(tops[at] - anchors[at], tops[at + 1] - anchors[at + 1], tops[at + 2] - anchors[at + 2]);
      slack[i] -= lengths[i];
    }
    let done = 0;
    let stride = 0.5;
    for (let count = 0; count < MAX_STRIDES && stride > SHORTEST_STRIDE; count++) {
      const share = Math.min(1, done + stride);
      for (let i = 0; i < to.length; i++) between[i] = to[i] + (1 - share) * (from[i] - to[i]);
      mechanism.constraints(between, anchors, lengths);
      for (let i = 0; i < 6; i++) {
        lengths[i] += (1 - share) * slack[i];
        if (!(lengths[i] > 0)) return false;
      }
      trial.set(reached);
      this.sideReached = refine(mechanism, anchors, lengths, trial);
      if (this.sideReached === 0) {
        stride = (share - done) / 4;
        continue;
      }
      reached.set(trial);
      if (share === 1) return true;
      done = share;
      stride *= 2;
    }
    return false;
  }
}
