import { symmetricEigen } from '../geometry/linear.ts';
import { identity, quaternionOf, setQuaternion, transformPoint } from '../geometry/transform.ts';
import { cross, ORIGIN, pointAt, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Body, Joint } from '../mechanisms/parts.ts';
import type { Rapier, RigidBody, World } from './rapier.ts';

/** A body, and where its centre of mass was when it was made. Every body starts unrotated. */
export interface Part {
  body: RigidBody;
  at: Vec3;
}

/** Travel from the position in which the joint is made. */
export type Stops = readonly [min: number, max: number];

type Xyz = { x: number; y: number; z: number };

const xyz = ([x, y, z]: Vec3): Xyz => ({ x, y, z });

/** The rotation that takes x and y to two unit vectors at right angles. */
function rotationTo(first: Vec3, second: Vec3): Xyz & { w: number } {
  const frame = identity();
  [first, second, cross(first, second)].forEach((axis, column) => {
    for (let row = 0; row < 3; row++) frame[3 + 3 * row + column] = axis[row];
  });
  const [x, y, z, w] = quaternionOf(frame);
  return { x, y, z, w };
}

/** Gives a body its mass, with a centre and an inertia tensor in the body's own frame. */
export function setMass(body: RigidBody, mass: number, centre: Vec3, inertia: readonly number[]): void {
  const principal = symmetricEigen(inertia, 3);
  const [first, second] = principal.map(({ vector }) => pointAt(vector));
  const moments = xyz(pointAt(principal.map(({ value }) => value)));
  body.setAdditionalMassProperties(mass, xyz(centre), moments, rotationTo(first, second), true);
}

/** Changes the mass of a part, which moves on as it did. `body` is in the base frame, with the part where it was made. */
export function changeMass({ body: moving, at }: Part, { mass, centre, inertia }: Body): void {
  const offset = subtract(centre, at);
  const { x, y, z, w } = moving.rotation();
  const place = identity();
  setQuaternion(place, x, y, z, w);
  const origin = moving.translation();
  place.set([origin.x, origin.y, origin.z]);
  // Rapier's velocity is that of the centre of mass.
  moving.setLinvel(moving.velocityAtPoint(xyz(transformPoint(place, offset))), false);
  setMass(moving, mass, offset, inertia);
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

  part({ centre, mass, inertia }: Body): Part {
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

  /** Joins two parts. `stops` has an item for each axis that the joint slides along or turns about. */
  join(a: Part, b: Part, joint: Joint, stops: readonly (Stops | undefined)[] = []): void {
    // The solver's time goes by the number of axes that its joints hold. A body's own locks are exact and cost nothing,
    // so they hold what they can of a shaft or a slide on the base, and the joint holds the rest.
    if (joint.type === 'shaft') b.body.lockTranslations(true, false);
    if (joint.type === 'slide') b.body.lockRotations(true, false);
    const data = this.jointData(joint, xyz(subtract(joint.at, a.at)), xyz(subtract(joint.at, b.at)));
    const made = this.world.createImpulseJoint(data, a.body, b.body, true);
    if (joint.type === 'slide' && joint.axes.length === 2) {
      // Rapier chooses the second axis of a joint's frame itself, and here it must be that of the second drive.
      made.setFrameX1(rotationTo(joint.axes[0], joint.axes[1]));
      made.setFrameX2(rotationTo(joint.axes[0], joint.axes[1]));
    }
    // Rapier's axes 0 to 2 slide along x, y and z of the joint's frame, and axis 3 turns about x.
    const firstAxis = joint.type === 'shaft' ? 3 : 0;
    stops.forEach((range, i) => {
      if (range)
        this.stops.push(() => this.world.impulseJoints.raw.jointSetLimits(made.handle, firstAxis + i, ...range));
    });
  }

  /** End stops cost the solver time even when they are far off, so they are fitted only once this is called. False if there are none. */
  fitStops(): boolean {
    for (const mount of this.stops) mount();
    return this.stops.length > 0;
  }

  private jointData(joint: Joint, onA: Xyz, onB: Xyz): Parameters<World['createImpulseJoint']>[0] {
    const { JointData, JointAxesMask } = this.rapier;
    const { LinX, LinY, LinZ, AngX, AngY, AngZ } = JointAxesMask;
    switch (joint.type) {
      case 'ball':
        return JointData.spherical(onA, onB);
      case 'universal':
        // Two hinges with a light cross between them would leave gaps ten times as large.
        return JointData.generic(onA, onB, xyz(joint.axis), LinX | LinY | LinZ | AngX);
      case 'hinge':
        return JointData.revolute(onA, onB, xyz(joint.axis));
      case 'shaft':
        return JointData.generic(onA, onB, xyz(joint.axis), AngY | AngZ);
      case 'telescope':
        return JointData.prismatic(onA, onB, xyz(joint.axis));
      case 'slide':
        return JointData.generic(onA, onB, xyz(joint.axes[0]), joint.axes.length === 1 ? LinY | LinZ : LinZ);
    }
  }
}
