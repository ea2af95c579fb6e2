import { identity, type Transform } from '../geometry/transform.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { combineLoads } from '../machine/loads.ts';
import type { Load, Machine } from '../machine/machine.ts';
import type { ConstraintRange, DriveLoad, MassPoint } from '../mechanisms/leg.ts';
import { inBaseAxes, type LoadChange, type ToolWrench } from '../records/load-change.ts';
import { frictionOf } from './servo.ts';

/** A link from the middle of the anchors of constraints `first` and `last` to the middle of their tops. */
interface Link {
  first: number;
  last: number;
  /** Of the point masses that keep their distance from each end: their mass, and its first moment about that end. */
  anchor: { mass: number; moment: number };
  top: { mass: number; moment: number };
  /** The second moment of all of them, each about its own end. */
  inertia: number;
}

/** For each link, a state holds its anchor, its top and its direction, at these offsets, and its length. */
const AT = { anchor: 0, top: 3, axis: 6, length: 9 };
const LINK_WIDTH = 10;

/** One sample of a motion. */
interface State {
  t: number;
  pose: Transform;
  q: Float64Array;
  jacobian: Jacobian;
  links: Float64Array;
}

/** Row `k` of a pose's rotation, times the vector that begins at `values[from]`. */
const rowTimes = (pose: Float64Array, k: number, values: readonly number[], from: number): number =>
  pose[3 + 3 * k] * values[from] + pose[4 + 3 * k] * values[from + 1] + pose[5 + 3 * k] * values[from + 2];

/** Writes the state of the link between two constraints from `out[slot]` on, and returns its length. */
function placeLink(first: number, last: number, { anchors, tops }: Jacobian, out: Float64Array, slot: number): number {
  let square = 0;
  for (let k = 0; k < 3; k++) {
    const anchor = (anchors[3 * first + k] + anchors[3 * last + k]) / 2;
    const top = (tops[3 * first + k] + tops[3 * last + k]) / 2;
    out[slot + AT.anchor + k] = anchor;
    out[slot + AT.top + k] = top;
    square += (top - anchor) * (top - anchor);
  }
  const length = Math.sqrt(square);
  for (let at = slot; at < slot + 3; at++) out[at + AT.axis] = (out[at + AT.top] - out[at + AT.anchor]) / length;
  out[slot + AT.length] = length;
  return length;
}

function linkOf([first, last]: ConstraintRange, points: readonly MassPoint[], mass: number): Link {
  const link = { first, last, anchor: { mass: 0, moment: 0 }, top: { mass: 0, moment: 0 }, inertia: 0 };
  for (const { share, end, distance } of points) {
    link[end].mass += share * mass;
    link[end].moment += share * mass * distance;
    link.inertia += share * mass * distance ** 2;
  }
  return link;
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
  private readonly work = new Float64Array(6 * LINK_WIDTH);
  private readonly point = new Float64Array(3);
  private readonly vector = new Float64Array(3);
  private readonly push: Float64Array;
  /** The part of a drive's push that changes a length, and moves no anchor. */
  private readonly lengthening: Float64Array;

  constructor(machine: Machine) {
    const { mechanism, home, linkMass, carrierMass, gravity } = machine;
    const n = mechanism.driveCount;
    const atHome = new Jacobian(mechanism).update(home.pose, home.drives);
    this.machine = machine;
    this.load = combineLoads([machine.platform, machine.payload]);
    this.links = mechanism.legs.flatMap((leg) =>
      leg.links().map((range) => linkOf(range, leg.massPoints(placeLink(...range, atHome, this.work, 0)), linkMass)),
    );
    this.carriers = mechanism.legs.flatMap((leg) => leg.driveLoads({ linkMass: 0, carrierMass }, gravity));
    this.states = Array.from({ length: 3 }, () => ({
      t: 0,
      pose: identity(),
      q: new Float64Array(n),
      jacobian: new Jacobian(mechanism),
      links: new Float64Array(LINK_WIDTH * this.links.length),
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

  /** The seconds that it stands for: from halfway to the sample before, to halfway to the next. */
  get duration(): number {
    return (this.states[2].t - this.states[0].t) / 2;
  }

  apply({ payload, wrench }: LoadChange): void {
    if (payload) this.load = combineLoads([this.machine.platform, payload]);
    this.wrench = wrench ?? this.wrench;
  }

  /** Forgets the samples, where the next does not continue from the last. */
  interrupt(): void {
    this.count = 0;
  }

  /**
   * Takes the next sample, with its Jacobian if that is at hand. Returns true if there are results: from the third
   * sample on, except in a singularity.
   */
  add(t: number, pose: Transform, q: Float64Array, jacobian?: Jacobian): boolean {
    const { states, links } = this;
    const state = states[0];
    states[0] = states[1];
    states[1] = states[2];
    states[2] = state;
    state.t = t;
    state.pose.set(pose);
    state.q.set(q);
    if (jacobian) state.jacobian.copy(jacobian);
    else state.jacobian.update(pose, q);
    for (let j = 0; j < links.length; j++)
      placeLink(links[j].first, links[j].last, state.jacobian, state.links, LINK_WIDTH * j);
    if (++this.count < 3) return false;
    this.setWeights();
    this.platformWrench();
    this.addLinkForces();
    if (this.solved.jacobian.resolve(this.thrust) === 0) return false;
    this.solveEfforts();
    return true;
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

  /** Writes the first or second derivative of something of which `a`, `b` and `c` are the three samples. */
  private differentiate(order: 1 | 2, a: Float64Array, b: Float64Array, c: Float64Array, out: Float64Array): void {
    const before = this.weights[2 * order - 2];
    const after = this.weights[2 * order - 1];
    for (let i = 0; i < b.length; i++) out[i] = before * (a[i] - b[i]) + after * (c[i] - b[i]);
  }

  /** Sets `thrust` to the force, and the moment about the centre of the joints, that the platform needs. */
  private platformWrench(): void {
    const { states, thrust, work: second, wrench, point, vector } = this;
    const { mass, centre, inertia } = this.load;
    const { pose } = this.solved;
    this.differentiate(2, states[0].pose, pose, states[2].pose, second);
    for (let k = 0; k < 6; k++) thrust[k] = 0;
    // A point's position is linear in the entries of the pose, so its acceleration is the same function of theirs.
    for (let k = 0; k < 3; k++) {
      point[k] = pose[k] + rowTimes(pose, k, centre, 0);
      vector[k] = mass * (second[k] + rowTimes(second, k, centre, 0) - this.machine.gravity[k]);
    }
    this.addForce(point, 0, vector);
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
    this.addForce(pose, 0, vector);
  }

  /** The force that a point mass needs is shared between the ends of its link by the lever rule; along the link, by its own end. */
  private addLinkForces(): void {
    const { states, links, atAnchors, work: second, point: onAnchor, vector: onPlatform } = this;
    const { gravity } = this.machine;
    const state = this.solved.links;
    this.differentiate(2, states[0].links, state, states[2].links, second);
    for (let j = 0, slot = 0; j < links.length; j++, slot += LINK_WIDTH) {
      const { first, last, anchor, top, inertia } = links[j];
      const perLength = 1 / state[slot + AT.length];
      // A point mass accelerates like its end, plus or minus its distance times the second derivative of the direction.
      let along = 0;
      for (let k = 0; k < 3; k++) {
        const ofAnchor = second[slot + AT.anchor + k] - gravity[k];
        const ofTop = second[slot + AT.top + k] - gravity[k];
        const ofAxis = second[slot + AT.axis + k];
        const toTop = (anchor.moment * ofAnchor - top.moment * ofTop + inertia * ofAxis) * perLength;
        onAnchor[k] = anchor.mass * ofAnchor + anchor.moment * ofAxis - toTop;
        onPlatform[k] = top.mass * ofTop - top.moment * ofAxis + toTop;
        along += toTop * state[slot + AT.axis + k];
      }
      for (let k = 0; k < 3; k++) {
        const notPassed = along * state[slot + AT.axis + k];
        onPlatform[k] -= notPassed;
        atAnchors[3 * first + k] = atAnchors[3 * last + k] = (onAnchor[k] + notPassed) * (first === last ? 1 : 0.5);
      }
      this.addForce(state, slot + AT.top, onPlatform);
    }
  }

  /** Adds a force at the point that begins at `points[at]`. */
  private addForce(points: Float64Array, at: number, force: Float64Array): void {
    const { centre } = this.solved.jacobian;
    for (let k = 0; k < 3; k++) this.thrust[k] += force[k];
    this.addMoment(points[at] - centre[0], points[at + 1] - centre[1], points[at + 2] - centre[2], force);
  }

  /** Adds the moment of a force on the arm x, y, z. */
  private addMoment(x: number, y: number, z: number, force: Float64Array): void {
    const { thrust } = this;
    const perRadius = 1 / this.machine.mechanism.radius;
    thrust[3] += (y * force[2] - z * force[1]) * perRadius;
    thrust[4] += (z * force[0] - x * force[2]) * perRadius;
    thrust[5] += (x * force[1] - y * force[0]) * perRadius;
  }

  private solveEfforts(): void {
    const { states, velocity, acceleration, thrust, push, lengthening } = this;
    const { mechanism, drives } = this.machine;
    const { q, jacobian } = this.solved;
    const n = q.length;
    this.differentiate(1, states[0].q, q, states[2].q, velocity);
    this.differentiate(2, states[0].q, q, states[2].q, acceleration);
    // Given forces in place of the constraints' directions, drivePush gives their work per unit of each drive.
    mechanism.drivePush(q, this.atAnchors, push);
    for (let i = 0; i < n; i++) {
      const { inertia, cos, sin, constant } = this.carriers[i];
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
