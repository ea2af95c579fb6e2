import { solve } from '../geometry/linear.ts';
import { identity, type Transform } from '../geometry/transform.ts';
import { length3 } from '../geometry/vector.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { combineLoads } from '../machine/loads.ts';
import type { Load, Machine } from '../machine/machine.ts';
import type { DriveLoad, MassPoint } from '../mechanisms/leg.ts';
import { inBaseAxes, type LoadChange, type ToolWrench } from '../records/load-change.ts';
import { frictionOf } from './servo.ts';

/** A link from the middle of the anchors of constraints `first` and `last` to the middle of their tops. */
interface Link {
  first: number;
  last: number;
  points: MassPoint[];
}

/** One sample of a motion. `masses` holds the positions of the links' point masses, and `axes` each link's direction and length. */
interface State {
  t: number;
  pose: Transform;
  q: Float64Array;
  jacobian: Jacobian;
  masses: Float64Array;
  axes: Float64Array;
}

/** Row `k` of a pose's rotation, times the vector that begins at `values[from]`. */
const rowTimes = (pose: Float64Array, k: number, values: readonly number[], from: number): number =>
  pose[3 + 3 * k] * values[from] + pose[4 + 3 * k] * values[from + 1] + pose[5 + 3 * k] * values[from + 2];

/** Writes a link's direction and its length as four numbers from `out[slot]` on, and returns the length. */
function axisOf(
  { first, last }: Omit<Link, 'points'>,
  { anchors, tops }: Jacobian,
  out: Float64Array,
  slot: number,
): number {
  for (let k = 0; k < 3; k++)
    out[slot + k] = (tops[3 * first + k] + tops[3 * last + k] - anchors[3 * first + k] - anchors[3 * last + k]) / 2;
  const length = length3(out[slot], out[slot + 1], out[slot + 2]);
  for (let k = 0; k < 3; k++) out[slot + k] /= length;
  out[slot + 3] = length;
  return length;
}

/**
 * The efforts that a motion takes, by Newton and Euler's equations for the platform and by virtual work for the legs.
 * Unlike `Dynamics` it leaves out no term, and unlike the twin it has no solver noise. Speeds and accelerations are
 * central differences, so the results are those of the sample before the last.
 */
export class InverseDynamics {
  readonly velocity: Float64Array;
  readonly acceleration: Float64Array;
  /** What each motor gives, with its own inertia and friction. */
  readonly effort: Float64Array;
  /** The force along each of the six constraints, in N. A positive one pushes the platform away from the anchor. */
  readonly thrust = new Float64Array(6);
  private readonly machine: Machine;
  private readonly links: Link[];
  private readonly carriers: DriveLoad[];
  /** The oldest first. */
  private readonly states: State[];
  private count = 0;
  private load: Load;
  private wrench?: ToolWrench;
  /** The weights of the differences to the samples before and after: two for a first derivative, and two for a second. */
  private readonly weights = new Float64Array(4);
  /** Per constraint, the force that its anchor gives to the link's own mass. */
  private readonly atAnchors = new Float64Array(18);
  private readonly work = new Float64Array(36);
  private readonly point = new Float64Array(3);
  private readonly vector = new Float64Array(3);
  private readonly push: Float64Array;
  /** The part of a drive's push that changes a length, and moves no anchor. */
  private readonly lengthening: Float64Array;

  constructor(machine: Machine) {
    const { mechanism, home, carrierMass, gravity } = machine;
    const n = mechanism.driveCount;
    const atHome = new Jacobian(mechanism).update(home.pose, home.drives);
    this.machine = machine;
    this.load = combineLoads([machine.platform, machine.payload]);
    this.links = mechanism.legs.flatMap((leg) =>
      leg.links().map(([first, last]) => ({
        first,
        last,
        points: leg.massPoints(axisOf({ first, last }, atHome, this.work, 0)),
      })),
    );
    this.carriers = mechanism.legs.flatMap((leg) => leg.driveLoads({ linkMass: 0, carrierMass }, gravity));
    this.states = Array.from({ length: 3 }, () => ({
      t: 0,
      pose: identity(),
      q: new Float64Array(n),
      jacobian: new Jacobian(mechanism),
      masses: new Float64Array(3 * this.links.flatMap(({ points }) => points).length),
      axes: new Float64Array(4 * this.links.length),
    }));
    this.velocity = new Float64Array(n);
    this.acceleration = new Float64Array(n);
    this.effort = new Float64Array(n);
    this.push = new Float64Array(6 * n);
    this.lengthening = new Float64Array(6 * n);
    mechanism.drivePush(home.drives, this.atAnchors, this.lengthening);
  }

  /** The sample that the results belong to. */
  get solved(): Readonly<State> {
    return this.states[1];
  }

  apply({ payload, wrench }: LoadChange): void {
    if (payload) this.load = combineLoads([this.machine.platform, payload]);
    this.wrench = wrench ?? this.wrench;
  }

  /** Forgets the samples, where the next does not continue from the last. */
  interrupt(): void {
    this.count = 0;
  }

  /** Takes the next sample. Returns true if there are results: from the third sample on, except in a singularity. */
  add(t: number, pose: Transform, q: Float64Array): boolean {
    const state = this.states.shift() as State;
    this.states.push(state);
    state.t = t;
    state.pose.set(pose);
    state.q.set(q);
    state.jacobian.update(pose, q);
    this.placeMasses(state);
    if (++this.count < 3) return false;
    this.setWeights();
    this.atAnchors.fill(0);
    this.platformWrench();
    this.addLinkForces();
    if (!this.solveThrust()) return false;
    this.solveEfforts();
    return true;
  }

  private placeMasses({ jacobian, masses, axes }: State): void {
    let at = 0;
    for (let j = 0; j < this.links.length; j++) {
      const { first, last, points } = this.links[j];
      axisOf(this.links[j], jacobian, axes, 4 * j);
      for (const { end, distance } of points) {
        const ends = end === 'top' ? jacobian.tops : jacobian.anchors;
        const along = end === 'top' ? -distance : distance;
        for (let k = 0; k < 3; k++)
          masses[at++] = (ends[3 * first + k] + ends[3 * last + k]) / 2 + along * axes[4 * j + k];
      }
    }
  }

  private setWeights(): void {
    const { states, weights } = this;
    const before = states[1].t - states[0].t;
    const after = states[2].t - states[1].t;
    weights[2] = 2 / (before * (before + after));
    weights[3] = 2 / (after * (before + after));
    weights[0] = (-weights[2] * after) / 2;
    weights[1] = (weights[3] * before) / 2;
  }

  /** Of entry `i` of something of which `a`, `b` and `c` are the three samples. */
  private derivative(order: 1 | 2, a: Float64Array, b: Float64Array, c: Float64Array, i: number): number {
    return this.weights[2 * order - 2] * (a[i] - b[i]) + this.weights[2 * order - 1] * (c[i] - b[i]);
  }

  /** Sets `thrust` to the force, and the moment about the centre of the joints, that the platform needs. */
  private platformWrench(): void {
    const { states, thrust, work: second, wrench, point, vector } = this;
    const { mass, centre, inertia } = this.load;
    const { pose } = this.solved;
    for (let i = 0; i < 12; i++) second[i] = this.derivative(2, states[0].pose, pose, states[2].pose, i);
    thrust.fill(0);
    // A point's position is linear in the entries of the pose, so its acceleration is the same function of theirs.
    for (let k = 0; k < 3; k++) {
      point[k] = pose[k] + rowTimes(pose, k, centre, 0);
      vector[k] = mass * (second[k] + rowTimes(second, k, centre, 0) - this.machine.gravity[k]);
    }
    this.addForce(point, vector);
    // Euler's equation, as the sum of r x r'' over the mass, whose second moments are trace(I) / 2 - I.
    const half = (inertia[0] + inertia[4] + inertia[8]) / 2;
    for (let j = 0; j < 3; j++) {
      for (let k = 0; k < 3; k++) vector[k] = half * second[3 + 3 * k + j] - rowTimes(second, k, inertia, 3 * j);
      this.addMoment(pose[3 + j], pose[6 + j], pose[9 + j], vector);
    }
    if (!wrench) return;
    const { force, moment } = inBaseAxes(wrench, pose);
    for (let k = 0; k < 3; k++) {
      vector[k] = -force[k];
      thrust[3 + k] -= moment[k] / this.machine.mechanism.radius;
    }
    this.addForce(pose, vector);
  }

  /** The force that a point mass needs is shared between the ends of its link by the lever rule; along the link, by its own end. */
  private addLinkForces(): void {
    const { states, links, atAnchors, work: force, point, vector: onPlatform } = this;
    const { gravity, linkMass } = this.machine;
    const { masses, axes, jacobian } = this.solved;
    for (let j = 0, at = 0; j < links.length; j++) {
      const { first, last, points } = links[j];
      for (let k = 0; k < 3; k++) onPlatform[k] = 0;
      for (const { share, end, distance } of points) {
        let along = 0;
        for (let k = 0; k < 3; k++, at++) {
          force[k] =
            share * linkMass * (this.derivative(2, states[0].masses, masses, states[2].masses, at) - gravity[k]);
          along += force[k] * axes[4 * j + k];
        }
        const lever = distance / axes[4 * j + 3];
        for (let k = 0; k < 3; k++) {
          const atOtherEnd = lever * (force[k] - along * axes[4 * j + k]);
          const atTop = end === 'top' ? force[k] - atOtherEnd : atOtherEnd;
          onPlatform[k] += atTop;
          atAnchors[3 * first + k] += (force[k] - atTop) / 2;
          atAnchors[3 * last + k] += (force[k] - atTop) / 2;
        }
      }
      for (let k = 0; k < 3; k++) point[k] = (jacobian.tops[3 * first + k] + jacobian.tops[3 * last + k]) / 2;
      this.addForce(point, onPlatform);
    }
  }

  private addForce(at: Float64Array, force: Float64Array): void {
    const { centre } = this.solved.jacobian;
    for (let k = 0; k < 3; k++) this.thrust[k] += force[k];
    this.addMoment(at[0] - centre[0], at[1] - centre[1], at[2] - centre[2], force);
  }

  /** Adds the moment of a force on the arm x, y, z. */
  private addMoment(x: number, y: number, z: number, force: Float64Array): void {
    const { thrust } = this;
    const perRadius = 1 / this.machine.mechanism.radius;
    thrust[3] += (y * force[2] - z * force[1]) * perRadius;
    thrust[4] += (z * force[0] - x * force[2]) * perRadius;
    thrust[5] += (x * force[1] - y * force[0]) * perRadius;
  }

  /** Turns `thrust` from the wrench on the platform into the forces along the constraints that make it up. */
  private solveThrust(): boolean {
    const { work, thrust } = this;
    const { wrenches } = this.solved.jacobian;
    for (let i = 0; i < 6; i++) for (let j = 0; j < 6; j++) work[6 * i + j] = wrenches[6 * j + i];
    return solve(work, thrust, 6) !== 0;
  }

  private solveEfforts(): void {
    const { states, velocity, acceleration, thrust, push, lengthening } = this;
    const { mechanism, drives } = this.machine;
    const { q, jacobian } = this.solved;
    const n = q.length;
    // Given forces in place of the constraints' directions, drivePush gives their work per unit of each drive.
    mechanism.drivePush(q, this.atAnchors, push);
    for (let i = 0; i < n; i++) {
      const { inertia, cos, sin, constant } = this.carriers[i];
      velocity[i] = this.derivative(1, states[0].q, q, states[2].q, i);
      acceleration[i] = this.derivative(2, states[0].q, q, states[2].q, i);
      let effort =
        (inertia + drives[i].inertia) * acceleration[i] +
        frictionOf(drives[i], velocity[i], mechanism.levers[i]) +
        constant;
      if (cos !== 0 || sin !== 0) effort += cos * Math.cos(q[i]) + sin * Math.sin(q[i]);
      for (let at = i, k = 0; k < 6; k++, at += n) effort += jacobian.push[at] * thrust[k] + push[at] - lengthening[at];
      this.effort[i] = effort;
    }
  }
}
