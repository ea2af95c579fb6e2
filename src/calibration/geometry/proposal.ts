// Chooses the poses to measure: one after another, each is the candidate that adds the most information.
import { coordinatesOf, DEGREE } from '../../geometry/angles.ts';
import type { Transform } from '../../geometry/transform.ts';
import { Jacobian } from '../../kinematics/jacobian.ts';
import { marginOf } from '../../kinematics/limits.ts';
import { march } from '../../kinematics/workspace/inspector.ts';
import { ConfigurationTracker, type TargetFormat } from '../../machine/configuration-tracker.ts';
import type { Machine } from '../../machine/machine.ts';
import { loadRapier } from '../../physics/rapier.ts';
import { ShapePairs } from '../../physics/shape-pairs.ts';
import { InputError } from '../../text/input-error.ts';
import { FIRST_SPREAD, SETUP_SPREAD, USUAL_NOISE } from './adjustment.ts';
import { type SetupOptions, statedSetup } from './calibrate.ts';
import { addScaled, identityPlus, inverted, type Matrix, timesTransposed } from './matrix.ts';
import { CalibrationModel } from './model.ts';

export interface ProposalOptions extends SetupOptions {
  /** The instrument measures a point and no angles. That is implied by `reflectors`. */
  positionOnly?: boolean;
}

export const MOST_POSES = 200;
/** More candidates than this for each pose no longer improve the choice. */
const CANDIDATES_PER_POSE = 5;
const FEWEST_CANDIDATES = 300;
/** A reflector accepts a beam within about this angle. A ring machine may still turn about z by half a turn. */
const LARGEST_TURN = 30 * DEGREE;
/** As a share of the machine's size. It bounds the moves of a machine whose file states few limits. */
const LARGEST_SHIFT = 0.5;
/** The machine is not yet where its file says, so a pose goes only this share of the way to the first warning. */
const REACH_SHARE = 0.9;
/** A way is tested at this many points. A thin obstacle can lie between two of them, which a dry run of the tour finds. */
const STRIDES = 24;
const HALVINGS = 5;
/** Irrational strides spread the directions evenly, the same on every run. */
const IRRATIONALS = [2, 3, 5, 7, 11, 13].map(Math.sqrt);

export const proposalFormat = ({ mechanism }: Machine): TargetFormat => ({
  space: 'pose',
  angles: 'rpy',
  partial: mechanism.dependent.length > 0,
});

interface Stop {
  coordinates: Float64Array;
  pose: Transform;
  q: Float64Array;
}

/** Straight moves in the coordinates of a pose, as a program makes them. */
class Ways {
  /** The pose from which the candidates spread. */
  readonly centre: Float64Array;
  /** For each free coordinate, how far it can go from there by itself: down, as a negative number, and up. */
  readonly travel: number[][];
  private readonly machine: Machine;
  private readonly jacobian: Jacobian;
  private readonly shapes: ShapePairs;

  constructor(machine: Machine, centre: Transform) {
    this.machine = machine;
    this.centre = coordinatesOf(centre, 'rpy');
    this.jacobian = new Jacobian(machine.mechanism);
    this.shapes = new ShapePairs(machine);
    const { mechanism, home } = machine;
    this.travel = mechanism.free.map((axis) => {
      const most = axis < 3 ? LARGEST_SHIFT * home.size : axis === 5 && mechanism.endless ? Math.PI : LARGEST_TURN;
      return [-most, most].map(
        (end) => end * this.freeShare(this.centre, this.centre.with(axis, this.centre[axis] + end)),
      );
    });
  }

  /** The share of the way from one pose to another that is free of warnings. The first must be in reach of the centre. */
  freeShare(from: Float64Array, to: Float64Array, halvings = HALVINGS): number {
    const tracker = this.trackerAt(from);
    return march((share) => this.isClear(this.move(tracker, from, to, share)), 1, 1 / STRIDES, halvings);
  }

  /** The configuration at a share of the way from the centre. */
  stopAt(to: Float64Array, share: number): Stop {
    const coordinates = this.centre.map((value, i) => value + share * (to[i] - value));
    const { pose, drives } = this.trackerAt(coordinates);
    return { coordinates, pose, q: drives };
  }

  private trackerAt(coordinates: Float64Array): ConfigurationTracker {
    const tracker = new ConfigurationTracker(this.machine);
    const home = coordinatesOf(this.machine.home.pose, 'rpy');
    for (let stride = 0; stride < STRIDES; stride++) this.move(tracker, home, this.centre, stride / STRIDES);
    for (let stride = 0; stride <= STRIDES; stride++) this.move(tracker, this.centre, coordinates, stride / STRIDES);
    return tracker;
  }

  private move(
    tracker: ConfigurationTracker,
    from: Float64Array,
    to: Float64Array,
    share: number,
  ): ConfigurationTracker {
    return tracker.follow(
      from.map((value, i) => value + share * (to[i] - value)),
      proposalFormat(this.machine),
    );
  }

  private isClear({ reachable, pose, drives }: ConfigurationTracker): boolean {
    if (!reachable) return false;
    const { home, limits, tolerances } = this.machine;
    const at = this.jacobian.update(pose, drives);
    const arrangement = this.shapes.arrange(pose, at);
    return (
      at.side() === home.side &&
      at.conditioning() * REACH_SHARE > tolerances.conditioning.warn * home.conditioning &&
      at
        .transmission(drives.slice())
        .every((value, i) => value * REACH_SHARE > tolerances.transmission * home.transmission[i]) &&
      limits.every((limit) => marginOf(limit, limit.measure(drives, pose, at)) * REACH_SHARE > limit.band) &&
      this.shapes.pairs.every((pair) => this.shapes.distance(pair, arrangement) * REACH_SHARE > tolerances.clearance)
    );
  }
}

/** Many machines are homed at the end of their stroke. The middle of the stroke is then the better centre. */
function waysOf(machine: Machine): Ways {
  const { drives, home } = machine;
  const middle = new ConfigurationTracker(machine).setDrives(
    home.drives.map((q, i) =>
      Number.isFinite(drives[i].max - drives[i].min) ? (drives[i].min + drives[i].max) / 2 : q,
    ),
  );
  const [fromHome, fromMiddle] = [home.pose, middle.pose].map((centre) => new Ways(machine, centre));
  const room = ({ travel }: Ways): number => travel.reduce((product, [down, up]) => product * (up - down), 1);
  return !middle.relocated && room(fromMiddle) > room(fromHome) ? fromMiddle : fromHome;
}

/** Poses near the edge of the usable space, in all directions from the centre, and some on the way there. */
function candidatesOf(machine: Machine, ways: Ways, count: number): Stop[] {
  const { mechanism } = machine;
  const { travel } = ways;
  if (travel.flat().every((distance) => distance === 0)) {
    const cure = 'Dry-run a small move to see which limit is in the way.';
    throw new InputError('the machine cannot move from its home without a warning', cure, { file: machine.file });
  }
  return Array.from({ length: count }, (_, n) => {
    const to = ways.centre.slice();
    for (const [i, axis] of mechanism.free.entries()) {
      const share = 2 * (((n + 1) * IRRATIONALS[i]) % 1) - 1;
      to[axis] += Math.abs(share) * travel[i][share < 0 ? 0 : 1];
    }
    return ways.stopAt(to, REACH_SHARE * ways.freeShare(ways.centre, to));
  });
}

/**
 * The coordinates of `count` poses in `proposalFormat`, in the order of a tour that gives no warning.
 * A pose with the derivatives J multiplies the determinant of the information by det(I + J C Jᵀ), where C is the
 * covariance so far. Taking the largest each time is the greedy D-optimal design.
 */
export async function proposePoses(
  machine: Machine,
  count: number,
  options: ProposalOptions = {},
): Promise<Float64Array[]> {
  const { reflectors, findFrame = false, findTarget = false } = options;
  const setup = statedSetup(machine, reflectors?.length ?? 1, reflectors);
  const model = new CalibrationModel(
    machine,
    setup,
    { frame: findFrame, targets: findTarget },
    !options.positionOnly && !reflectors,
  );
  const derivativesAt = model.derivativesAt(new Float64Array(model.size));
  if (machine.shapes.length > 0) await loadRapier();
  const ways = waysOf(machine);
  const candidates = candidatesOf(machine, ways, Math.max(FEWEST_CANDIDATES, CANDIDATES_PER_POSE * count)).map(
    (stop) => {
      // Each unknown is counted in its prior's standard deviations and each value in the noise's, so C begins as I.
      const derivatives = derivativesAt(stop.pose, stop.q, [...setup.toolFromTargets.keys()]).map((row, i) => {
        const noise = model.withAngles && i >= 3 ? USUAL_NOISE / model.lever : USUAL_NOISE;
        return row.map((rate, k) => (rate * (k < model.frameAt ? FIRST_SPREAD : SETUP_SPREAD)) / noise);
      });
      return { ...stop, derivatives, timesCovariance: derivatives.map((row) => row.slice()) as Matrix };
    },
  );

  const tour = [ways.centre];
  while (tour.length <= count) {
    const ranked = candidates
      .map((candidate) => ({
        candidate,
        ...inverted(identityPlus(timesTransposed(candidate.timesCovariance, candidate.derivatives), 1)),
      }))
      .sort((a, b) => b.determinant - a.determinant);
    const best = ranked.find(({ candidate }) => ways.freeShare(tour[tour.length - 1], candidate.coordinates, 0) === 1);
    if (!best) {
      // Every candidate was reached from the centre, so the tour goes on from there.
      tour.push(ways.centre);
      continue;
    }
    const [chosen] = candidates.splice(candidates.indexOf(best.candidate), 1);
    tour.push(chosen.coordinates);
    // The Kalman update of the covariance, applied to each J C.
    for (const { timesCovariance } of candidates) {
      const gains = timesTransposed(timesTransposed(timesCovariance, chosen.derivatives), best.inverse);
      for (const [i, row] of timesCovariance.entries())
        for (const [j, change] of chosen.timesCovariance.entries()) addScaled(row, change, -gains[i][j]);
    }
  }
  return tour.slice(1);
}
