import { symmetricEigen } from '../geometry/linear.ts';
import { cross, dot, pointAt, scale, subtract, type Vec3 } from '../geometry/vector.ts';
import { combineLoads, pointLoad } from '../machine/loads.ts';
import { axialInertia, type Body, type Joint } from '../mechanisms/parts.ts';

export type Shaft = Extract<Joint, { type: 'shaft' }>;

/**
 * The shares of what it can spare that a body gives to the links. A crank passes its effort on best when it has almost no
 * inertia left. The platform lies between six links, and with more than this it becomes the light body itself.
 */
const SHARE = { crank: 0.9, platform: 0.4 };
/** Inertia about the axes that a shaft locks changes no motion, and helps the solver. It is this many times the real one. */
const BALLAST = 1000;

function inertiaAbout({ at, axis }: Shaft, { centre, mass, inertia }: Body): number {
  const arm = cross(axis, subtract(centre, at));
  return axis.reduce((sum, each, row) => sum + each * dot(pointAt(inertia, row), axis), mass * dot(arm, arm));
}

/** The largest mass that can be taken from a free body at each of these points, within a few percent. */
function mostToSpare(body: Body, points: readonly Vec3[]): number {
  const leavesBody = (mass: number): boolean =>
    symmetricEigen(combineLoads([body, ...points.map((at) => pointLoad(-mass, at))]).inertia, 3)[0].value > 0;
  let [low, high] = [0, body.mass / points.length];
  for (let halving = 0; halving < 6; halving++) {
    const middle = (low + high) / 2;
    if (leavesBody(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * Masses for Rapier's bodies with which the machine moves exactly as with its real ones, and is solved sooner.
 *
 * The solver passes impulses from body to body, and needs the more iterations the lighter a link is than the bodies at its
 * ends. But a point mass at a joint moves alike whichever of the two bodies it belongs to. So the platform and the
 * cranks give such masses to the links. Everything is in the base frame, at the configuration of the joints.
 */
export class EquivalentMasses {
  /** True if every drive turns a crank that has given most of its inertia to a link. */
  readonly lightCranks: boolean;
  /** The point masses that each body has been given. Those that it gave away are negative. */
  private readonly points = new Map<Body | 'platform', Body[]>();
  private readonly shafts = new Map<Body, Shaft>();

  /** `platform` has no payload, so that any payload can be taken off again. `stopped` says that the end stops are fitted. */
  constructor(joints: readonly Joint[], platform: Body, stopped = false) {
    for (const shaft of joints.filter((joint) => joint.type === 'shaft')) {
      const crank = shaft.between[1] as Body;
      this.shafts.set(crank, shaft);
      const [{ at, between }, second] = joints.filter(({ between }) => between[0] === crank);
      // It would become a light body itself: between its link and an end stop, or the two links of a parallelogram.
      if (stopped || second) continue;
      const most = inertiaAbout(shaft, crank) / inertiaAbout(shaft, pointLoad(1, at));
      this.move(SHARE.crank * most, at, crank, between[1]);
    }
    this.lightCranks = joints.every(({ driven, between }) => !driven || this.points.has(between[1]));
    // A strut's piston needs no more mass, since its drive pushes it straight against the platform.
    const pistons = joints.flatMap(({ type, between }) => (type === 'telescope' ? [between[1]] : []));
    const tops = joints.filter(({ between: [link, end] }) => end === 'platform' && !pistons.includes(link as Body));
    if (tops.length === 0) return;
    const most = mostToSpare(
      platform,
      tops.map(({ at }) => at),
    );
    for (const { at, between } of tops) this.move(SHARE.platform * most, at, 'platform', between[0] as Body);
  }

  /** A body on a shaft gets its centre of mass on the axis, where Rapier can lock it. `unbalanceOn` accounts for its weight. */
  of(body: Body): Body {
    const shaft = this.shafts.get(body);
    const whole = this.withPoints(body);
    if (!shaft) return whole;
    const inertia = inertiaAbout(shaft, whole);
    return { centre: shaft.at, mass: whole.mass, inertia: axialInertia(shaft.axis, inertia, BALLAST * inertia) };
  }

  /** `load` is the platform with its payload. */
  ofPlatform(load: Body): Body {
    return combineLoads([load, ...(this.points.get('platform') ?? [])]);
  }

  /** In kg m: the mass on a shaft, times the way from the shaft to its centre. */
  unbalanceOn(shaft: Shaft): Vec3 {
    const { mass, centre } = this.withPoints(shaft.between[1] as Body);
    return scale(subtract(centre, shaft.at), mass);
  }

  private withPoints(body: Body): Body {
    return combineLoads([body, ...(this.points.get(body) ?? [])]);
  }

  private move(mass: number, at: Vec3, from: Body | 'platform', to: Body | 'platform'): void {
    this.points.set(from, [...(this.points.get(from) ?? []), pointLoad(-mass, at)]);
    this.points.set(to, [...(this.points.get(to) ?? []), pointLoad(mass, at)]);
  }
}
