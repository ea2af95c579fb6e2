// What the instrument should measure for given values of the unknowns, and how that changes with each of them.
import { solve } from '../../geometry/linear.ts';
import { rotationVectorOf, transformOf } from '../../geometry/rotation-vector.ts';
import { compose, invert, rotateVector, type Transform, transformPoint } from '../../geometry/transform.ts';
import type { Quantity } from '../../geometry/units.ts';
import { add, cross, distance, ORIGIN, pointAt, scale, subtract, type Vec3, X, Y, Z } from '../../geometry/vector.ts';
import { Jacobian } from '../../kinematics/jacobian.ts';
import type { Machine } from '../../machine/machine.ts';
import { type CorrectionKey, corrected, correctionTerms, type LegCorrection } from '../../mechanisms/correction.ts';
import type { Mechanism } from '../../mechanisms/mechanism.ts';
import type { Matrix } from './matrix.ts';
import type { Setup, Unknown } from './registration.ts';

/** One number of one leg's correction. */
export interface Parameter {
  leg: number;
  key: CorrectionKey;
  index: number;
  /** How many numbers the key has. */
  count: number;
  quantity: Quantity;
  /** Metres per unit. The unknowns are all in metres, so that one tolerance can serve lengths and angles. */
  lever: number;
}

/** Metres by which an unknown is changed to find a derivative. Curvature and rounding both cost under a millionth. */
const NUDGE = 1e-8;
const AXES = [X, Y, Z];

function parametersOf({ drawing, home }: Machine): Parameter[] {
  return drawing.legs.flatMap((model, leg) =>
    correctionTerms(model).flatMap(({ key, count, quantity, redundant }) => {
      const lever = quantity === 'length' ? 1 : model.quantity === 'angle' ? model.lever : home.size;
      const all = Array.from({ length: count }, (_, index) => ({ leg, key, index, count, quantity, lever }));
      return all.filter(({ index }) => !redundant.includes(index));
    }),
  );
}

/**
 * The unknowns are one vector: the parameters of the legs, then a shift and a turn of the instrument if its frame is
 * unknown, then a shift of each target if those are unknown, with a turn if angles are measured. At zero they give the
 * machine as its file stands, and the first guess of the setup.
 */
export class CalibrationModel {
  readonly machine: Machine;
  readonly parameters: Parameter[];
  readonly withAngles: boolean;
  /** Where the unknowns of the frame and of the targets begin, and how many there are in all. */
  readonly frameAt: number;
  readonly targetsAt: number;
  readonly size: number;
  private readonly guess: Setup;
  /** Metres per radian, for the turns of the setup. */
  readonly lever: number;

  constructor(machine: Machine, guess: Setup, unknown: Unknown, withAngles: boolean) {
    this.machine = machine;
    this.guess = guess;
    this.withAngles = withAngles;
    this.lever = machine.mechanism.radius;
    this.parameters = parametersOf(machine);
    this.frameAt = this.parameters.length;
    this.targetsAt = this.frameAt + (unknown.frame ? 6 : 0);
    this.size = this.targetsAt + (unknown.targets ? this.perTarget * guess.toolFromTargets.length : 0);
  }

  /** How many numbers the instrument measures of one target. */
  get perTarget(): number {
    return this.withAngles ? 6 : 3;
  }

  correctionsAt(x: Float64Array): LegCorrection[] {
    const all = this.machine.drawing.legs.map((_, leg): LegCorrection => ({ ...this.machine.corrections[leg] }));
    for (const [k, { leg, key, index, count, lever }] of this.parameters.entries()) {
      const values = all[leg][key] ?? new Array(count).fill(0);
      all[leg][key] = values.with(index, values[index] + x[k] / lever);
    }
    return all;
  }

  mechanismAt(x: Float64Array): Mechanism {
    return corrected(this.machine.drawing, this.correctionsAt(x));
  }

  setupAt(x: Float64Array): Setup {
    const motion = (at: number, count: number): Transform => {
      const values = x.subarray(at, at + count);
      return transformOf(
        count === 6 ? scale(pointAt(values, 1), 1 / this.lever) : ORIGIN,
        count > 0 ? pointAt(values) : ORIGIN,
      );
    };
    const count = this.size > this.targetsAt ? this.perTarget : 0;
    return {
      baseFromInstrument: compose(motion(this.frameAt, this.targetsAt - this.frameAt), this.guess.baseFromInstrument),
      toolFromTargets: this.guess.toolFromTargets.map((guess, i) =>
        compose(guess, motion(this.targetsAt + i * count, count)),
      ),
    };
  }

  /** The measurement less the prediction, in base axes: metres, then radians if angles are measured. */
  residual(setup: Setup, pose: Transform, target: number, seen: Transform): number[] {
    const measured = compose(setup.baseFromInstrument, seen);
    const predicted = compose(pose, setup.toolFromTargets[target]);
    const turn = this.withAngles ? rotationVectorOf(compose(measured, invert(predicted))) : [];
    return [...subtract(pointAt(measured), pointAt(predicted)), ...turn];
  }

  /** Gives, for a pose with its drives and for some targets, the rate at which each unknown shrinks their residuals. */
  derivativesAt(x: Float64Array): (pose: Transform, q: Float64Array, targets: number[]) => Matrix {
    const twistsAt = this.twistsAt(x);
    const setup = this.setupAt(x);
    const frameOrigin = this.targetsAt > this.frameAt ? pointAt(x.subarray(this.frameAt)) : ORIGIN;
    return (pose, q, targets) => {
      const { centre, twists } = twistsAt(pose, q);
      return targets.flatMap((target) => {
        const predicted = compose(pose, setup.toolFromTargets[target]);
        const rows = Array.from({ length: this.perTarget }, () => new Float64Array(this.size));
        /** The unknown `k` moves the target with this velocity, and turns it about `pivot`. */
        const moves = (k: number, velocity: Vec3, spin: Vec3 = ORIGIN, pivot: Vec3 = ORIGIN): void => {
          const rates = [...add(velocity, cross(spin, subtract(pointAt(predicted), pivot))), ...spin];
          for (const [i, row] of rows.entries()) row[k] = rates[i];
        };
        for (const [k, [velocity, spin]] of twists.entries()) moves(k, velocity, spin, centre);
        for (const [i, axis] of this.targetsAt > this.frameAt ? AXES.entries() : []) {
          moves(this.frameAt + i, scale(axis, -1));
          moves(this.frameAt + 3 + i, ORIGIN, scale(axis, -1 / this.lever), frameOrigin);
        }
        for (const [i, axis] of this.size > this.targetsAt ? AXES.entries() : []) {
          const [at, along] = [this.targetsAt + target * this.perTarget + i, rotateVector(predicted, axis)];
          moves(at, along);
          if (this.withAngles) moves(at + 3, ORIGIN, scale(along, 1 / this.lever), pointAt(predicted));
        }
        return rows;
      });
    };
  }

  /**
   * A parameter leaves each link too long or too short for the pose by some slack, and the platform takes that up:
   * wrenches * twist = slack (see Jacobian). This gives each parameter's twist, as a velocity and a spin about `centre`.
   */
  private twistsAt(x: Float64Array): (pose: Transform, q: Float64Array) => { centre: Vec3; twists: Vec3[][] } {
    const mechanism = this.mechanismAt(x);
    const corrections = this.correctionsAt(x);
    const nudged = this.parameters.map(({ leg }, k) =>
      corrected(this.machine.drawing, corrections.with(leg, this.correctionsAt(x.with(k, x[k] + NUDGE))[leg])),
    );
    const jacobian = new Jacobian(mechanism);
    const [anchors, lengths] = [new Float64Array(18), new Float64Array(6)];
    const n = nudged.length;
    return (pose, q) => {
      const slackOf = (variant: Mechanism, i: number, leg: number): number => {
        variant.legs[leg].constraints(q, anchors, lengths);
        return lengths[i] - distance(pointAt(anchors, i), transformPoint(pose, pointAt(variant.platform, i)));
      };
      const rates = new Float64Array(6 * n);
      for (const [k, { leg }] of this.parameters.entries()) {
        const { constraint, constraintCount } = mechanism.legs[leg];
        for (let i = constraint; i < constraint + constraintCount; i++)
          rates[i * n + k] = (slackOf(nudged[k], i, leg) - slackOf(mechanism, i, leg)) / NUDGE;
      }
      solve(jacobian.update(pose, q).wrenches, rates, 6, n);
      const part = (k: number, row: number): Vec3 => [
        rates[row * n + k],
        rates[(row + 1) * n + k],
        rates[(row + 2) * n + k],
      ];
      const twists = nudged.map((_, k) => [part(k, 0), scale(part(k, 3), 1 / mechanism.radius)]);
      return { centre: pointAt(jacobian.centre), twists };
    };
  }
}
