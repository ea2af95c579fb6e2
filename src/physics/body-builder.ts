import { symmetricEigen } from '../geometry/linear.ts';
import { identity, quaternionOf } from '../geometry/transform.ts';
import { cross, ORIGIN, pointAt, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Rapier, RigidBody, World } from './rapier.ts';

/** A body, and where its centre of mass was when it was made. Every body starts unrotated. */
export interface Part {
  body: RigidBody;
  at: Vec3;
}

/** Travel from the position in which the joint is made. */
export type Stops = readonly [min: number, max: number];

const xyz = ([x, y, z]: Vec3): { x: number; y: number; z: number } => ({ x, y, z });

/** The inertia tensor of a body that is symmetric about a unit axis. */
export function axialInertia(axis: Vec3, about: number, across: number): number[] {
  return Array.from(
    { length: 9 },
    (_, i) => (i % 4 === 0 ? across : 0) + (about - across) * axis[Math.floor(i / 3)] * axis[i % 3],
  );
}

/** Gives a body its mass, with a centre and an inertia tensor in the body's own frame. */
export function setMass(body: RigidBody, mass: number, centre: Vec3, inertia: readonly number[]): void {
  const principal = symmetricEigen(inertia, 3);
  const [first, second] = principal.map(({ vector }) => pointAt(vector));
  const frame = identity();
  [first, second, cross(first, second)].forEach((axis, column) => {
    for (let row = 0; row < 3; row++) frame[3 + 3 * row + column] = axis[row];
  });
  const [x, y, z, w] = quaternionOf(frame);
  body.setAdditionalMassProperties(
    mass,
    xyz(centre),
    xyz(pointAt(principal.map(({ value }) => value))),
    { x, y, z, w },
    true,
  );
}

/** Makes Rapier's bodies and joints from points and axes in the base frame. */
export class BodyBuilder {
  readonly world: World;
  readonly base: Part;
  private readonly rapier: Rapier;
  private readonly stops: (() => void)[] = [];

  constructor(rapier: Rapier, gravity: Vec3) {
    this.rapier = rapier;
    this.world = new rapier.World(xyz(gravity));
    this.base = { body: this.world.createRigidBody(rapier.RigidBodyDesc.fixed()), at: ORIGIN };
  }

  part(centre: Vec3, mass: number, inertia: readonly number[]): Part {
    // Rounded as Rapier will round it, so that the joints' anchors make up for the difference.
    const at = pointAt(Float32Array.from(centre));
    const body = this.world.createRigidBody(
      this.rapier.RigidBodyDesc.dynamic()
        .setTranslation(...at)
        .setCanSleep(false),
    );
    setMass(body, mass, ORIGIN, inertia);
    return { body, at };
  }

  ball(a: Part, b: Part, point: Vec3): void {
    this.join(a, b, this.rapier.JointData.spherical(...this.anchors(a, b, point)));
  }

  /** A ball joint that does not let the link spin about itself. Two hinges with a light cross close far worse. */
  universal(a: Part, b: Part, point: Vec3, link: Vec3): void {
    const { LinX, LinY, LinZ, AngX } = this.rapier.JointAxesMask;
    this.join(a, b, this.rapier.JointData.generic(...this.anchors(a, b, point), xyz(link), LinX | LinY | LinZ | AngX));
  }

  hinge(a: Part, b: Part, point: Vec3, axis: Vec3, stops?: Stops): void {
    this.join(a, b, this.rapier.JointData.revolute(...this.anchors(a, b, point), xyz(axis)), stops && [stops], 3);
  }

  slide(a: Part, b: Part, point: Vec3, axis: Vec3, stops?: Stops): void {
    this.join(a, b, this.rapier.JointData.prismatic(...this.anchors(a, b, point), xyz(axis)), stops && [stops]);
  }

  /** Lets a part glide along x and y over the base, without turning. */
  glide(part: Part, stops: readonly (Stops | undefined)[]): void {
    const { LinZ, AngX, AngY, AngZ } = this.rapier.JointAxesMask;
    const anchors = this.anchors(this.base, part, part.at);
    const joint = this.join(
      this.base,
      part,
      this.rapier.JointData.generic(...anchors, xyz([1, 0, 0]), LinZ | AngX | AngY | AngZ),
      stops,
    );
    // Rapier chooses the other two axes of a joint's frame itself, and here they must be the base's.
    joint.setFrameX1({ x: 0, y: 0, z: 0, w: 1 });
    joint.setFrameX2({ x: 0, y: 0, z: 0, w: 1 });
  }

  /** End stops cost the solver time even when they are far off, so they are fitted only once this is called. */
  fitStops(): void {
    for (const mount of this.stops.splice(0)) mount();
  }

  private anchors(a: Part, b: Part, point: Vec3): [ReturnType<typeof xyz>, ReturnType<typeof xyz>] {
    return [xyz(subtract(point, a.at)), xyz(subtract(point, b.at))];
  }

  /** `stops` belong to consecutive joint axes from `firstAxis`: 0 to 2 slide along x, y, z and 3 turns about x. */
  private join(
    a: Part,
    b: Part,
    data: Parameters<World['createImpulseJoint']>[0],
    stops: readonly (Stops | undefined)[] = [],
    firstAxis = 0,
  ): ReturnType<World['createImpulseJoint']> {
    const joint = this.world.createImpulseJoint(data, a.body, b.body, true);
    stops.forEach((range, i) => {
      if (range)
        this.stops.push(() => this.world.impulseJoints.raw.jointSetLimits(joint.handle, firstAxis + i, ...range));
    });
    return joint;
  }
}
