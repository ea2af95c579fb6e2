// How much room a pose leaves to every limit, singularity and shape, on one scale. `place` and the free turn maximise it.
import { poseFrom } from '../geometry/angles.ts';
import { angleBetween, identity, positionBetween, type Transform } from '../geometry/transform.ts';
import { effortUnit, unitSize } from '../geometry/units.ts';
import { clamp } from '../geometry/vector.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { kindOf, type Limit, marginOf } from '../kinematics/limits.ts';
import { ConfigurationTracker, type TargetFormat } from '../machine/configuration-tracker.ts';
import { combineLoads } from '../machine/loads.ts';
import type { Machine } from '../machine/machine.ts';
import { Dynamics } from '../physics/dynamics.ts';
import { Clearances, ShapePairs } from '../physics/shape-pairs.ts';
import type { FindingKind } from '../records/finding.ts';

/** One thing that a dry run checks. Its margin is 0 where the dry run fails. */
export interface Constraint {
  kind: FindingKind;
  check: string;
  /** Names it in a message. */
  subject: string;
  drive?: number;
  /** The user's unit of its margin, and the size of that. */
  unit: string;
  unitSize: number;
  /** The margin below which a dry run warns, and the margin that counts as plenty. */
  band: number;
  ample: number;
}

/** The score of a margin at which a warning begins. */
export const WARNING_SCORE = 0.1;
/** A distance of this share of the machine's size, or an angle of 45°, is plenty: about half of a usual stroke. */
const AMPLE = { length: 0.2, angle: Math.PI / 4 };
/** What is plenty is at least this many warning bands; and without a band, this share of it stands for one. */
const LEAST_BANDS = 3;
const LEAST_BAND = 0.01;
/** In machine sizes, or radians: a few of the steps in which a path is sampled. A longer step is a jump. */
const LONGEST_STEP = 0.05;

/**
 * Between -1 and 0 past the limit, WARNING_SCORE at the edge of the warning band, and 1 for an ample margin. So the
 * best pose has no failure if any has none, and no warning if any has none.
 */
export function scoreOf(margin: number, { band, ample }: Constraint): number {
  if (margin < 0) return margin / (ample - margin);
  const edge = Math.max(band, LEAST_BAND * ample);
  return margin < edge
    ? (WARNING_SCORE * margin) / edge
    : WARNING_SCORE + ((1 - WARNING_SCORE) * (margin - edge)) / (ample - edge);
}

function constraintOf(limit: Limit, { drives, home, units }: Machine): Constraint {
  const { check, subject, side, quantity, band } = limit;
  const [drive] = limit.drives;
  const usual = quantity === 'length' ? AMPLE.length * home.size : AMPLE.angle;
  const halfStroke = check === 'stroke' ? (drives[drive].max - drives[drive].min) / 2 : Infinity;
  return {
    kind: kindOf(limit),
    check,
    subject: check === 'stroke' || check === 'soft-limit' ? `the ${side}imum of ${subject}` : subject,
    drive,
    unit: units[quantity],
    unitSize: unitSize(units, quantity),
    band,
    ample: halfStroke < Infinity ? halfStroke : usual,
  };
}

/** A machine's constraints, in the order in which a MarginProbe measures them. Rapier must be loaded if it has shapes. */
export class Constraints {
  readonly machine: Machine;
  readonly format: TargetFormat;
  readonly shapes: ShapePairs;
  readonly list: Constraint[];

  constructor(machine: Machine, format: TargetFormat) {
    const { limits, drives, mechanism, tolerances, units, home } = machine;
    const { warn, fail } = tolerances.conditioning;
    const length = { unit: units.length, unitSize: unitSize(units, 'length'), ample: AMPLE.length * home.size };
    const share = { kind: 'singularity', unit: '%', unitSize: 0.01 } as const;
    this.machine = machine;
    this.format = format;
    this.shapes = new ShapePairs(machine);
    this.list = [
      { kind: 'unreachable', check: 'reach', subject: 'the reach of the legs', ...length, band: 0 },
      ...limits.map((limit) => constraintOf(limit, machine)),
      { ...share, check: 'parallel', subject: 'a singularity', band: warn - fail, ample: 1 - fail },
      ...mechanism.legs.map(({ drive }): Constraint => {
        return {
          ...share,
          check: 'serial',
          subject: `the dead centre of drive ${drive + 1}`,
          drive,
          band: tolerances.transmission,
          ample: 1,
        };
      }),
      ...drives.map(({ effort, quantity }, drive): Constraint => {
        const subject = `the effort limit of drive ${drive + 1}`;
        return {
          kind: 'effort',
          check: 'limit',
          subject,
          drive,
          unit: effortUnit(quantity),
          unitSize: 1,
          band: 0,
          ample: effort < Infinity ? effort : 1,
        };
      }),
      ...this.shapes.pairs.map(({ names, drive }): Constraint => {
        return {
          kind: 'collision',
          check: 'shape',
          subject: `the room between ${names.join(' and ')}`,
          drive,
          ...length,
          band: tolerances.clearance,
        };
      }),
    ];
    this.fitToHome();
  }

  /** A gap that is narrow by design, and so narrow at home too, must not outweigh all other margins. */
  private fitToHome(): void {
    const probe = new MarginProbe(this);
    probe.measureHome();
    for (const [k, constraint] of this.list.entries()) {
      const { check, band, ample } = constraint;
      const own = check === 'stroke' ? ample : clamp(probe.margins[k], ample / 10, ample);
      constraint.ample = Math.max(own, constraint.kind === 'singularity' ? 1.1 * band : LEAST_BANDS * band);
    }
  }
}

/** Measures the margins of poses. It is quickest if each pose is near to the one before. */
export class MarginProbe {
  /** Of the last pose, in SI units. Infinite where a constraint does not apply. */
  readonly margins: Float64Array;
  private readonly constraints: Constraints;
  private command: ConfigurationTracker;
  private readonly jacobian: Jacobian;
  private readonly statics: Dynamics;
  private readonly clearances: Clearances;
  private readonly transmission: Float64Array;
  private readonly pose = identity();
  private readonly lastReached = identity();

  constructor(constraints: Constraints) {
    const { machine, list, shapes } = constraints;
    this.constraints = constraints;
    this.margins = new Float64Array(list.length).fill(Infinity);
    this.command = new ConfigurationTracker(machine);
    this.jacobian = new Jacobian(machine.mechanism);
    this.statics = new Dynamics(machine, combineLoads([machine.platform, machine.payload]));
    this.clearances = new Clearances(shapes);
    this.transmission = new Float64Array(machine.drives.length);
  }

  /**
   * Takes a pose's coordinates, and returns its least score. The distances of shapes
   * are costly, so one that scores above `interest`, or `slack` above the least, is only a lower bound.
   */
  measure(values: Float64Array, interest = Infinity, slack = Infinity): number {
    const { margins } = this;
    const { machine, format, list } = this.constraints;
    const { mechanism, home } = machine;
    // Poses may jump, so each drive is taken in the turn that it has at home. The segments of a ring turn with the pose.
    const pose = poseFrom(values, format.angles, this.pose);
    if (mechanism.dependent.length > 0) this.restartAfterJump(pose);
    const { command } = this;
    const turn = mechanism.endless ? Math.atan2(pose[6], pose[3]) - Math.atan2(home.pose[6], home.pose[3]) : 0;
    for (let i = 0; i < home.drives.length; i++) command.drives[i] = home.drives[i] + turn;
    const { reachable, reach } = command.setPose(pose, format.partial, format.angles);
    if (reachable) this.lastReached.set(pose);
    margins.fill(Infinity)[0] = reachable ? Infinity : -reach.miss;
    // Legs that miss a pose come as near as they can, so their margins go on smoothly. Other machines stay behind.
    return reachable || mechanism.dependent.length === 0
      ? this.measureCommand(interest, slack)
      : scoreOf(margins[0], list[0]);
  }

  /** For a new probe, which stands at home. */
  measureHome(): void {
    this.measureCommand(Infinity, Infinity);
  }

  /** A machine with three drives is solved on from its last pose, and poses that jump about would lead it astray. */
  private restartAfterJump(pose: Transform): void {
    const { machine } = this.constraints;
    const step = positionBetween(pose, this.lastReached) / machine.home.size + angleBetween(pose, this.lastReached);
    if (step > LONGEST_STEP) this.command = new ConfigurationTracker(machine);
  }

  private measureCommand(interest: number, slack: number): number {
    const { margins, jacobian, statics, clearances, transmission } = this;
    const { pose, drives: q } = this.command;
    const { machine, list } = this.constraints;
    const { home, limits, tolerances, mechanism, drives } = machine;
    jacobian.update(pose, q).transmission(transmission);
    const held = statics.updateHolding(pose, q, jacobian);
    let k = 1;
    for (const limit of limits) margins[k++] = marginOf(limit, limit.measure(q, pose, jacobian));
    const share = (jacobian.side() * home.side * jacobian.conditioning()) / home.conditioning;
    margins[k++] = share - tolerances.conditioning.fail;
    for (const { drive } of mechanism.legs) margins[k++] = transmission[drive] / home.transmission[drive];
    // Efforts grow without bound towards a singularity, which is then the one to name.
    const regular = held && share > tolerances.conditioning.fail;
    for (let i = 0; i < q.length; i++)
      margins[k++] = regular ? drives[i].effort - Math.abs(statics.holding[i]) : Infinity;
    let least = Infinity;
    for (let i = 0; i < k; i++) least = Math.min(least, scoreOf(margins[i], list[i]));
    if (k < list.length) clearances.moveTo(pose, jacobian);
    for (let pair = 0; k < list.length; pair++, k++) {
      if (!(scoreOf(clearances.bounds[pair], list[k]) >= Math.min(interest, least + slack))) clearances.measure(pair);
      margins[k] = clearances.bounds[pair];
      least = Math.min(least, scoreOf(margins[k], list[k]));
    }
    return least;
  }
}
