import type { Rapier, World } from './rapier.ts';

type RawVector = ReturnType<Rapier['VectorOps']['intoRaw']>;

/** Reads, pushes and steps bodies through Rapier's raw interface, which, unlike its classes, allocates nothing. */
export class BodyAccess {
  /** What the last read gave. */
  private readonly result = new Float32Array(16);
  private readonly world: World;
  private readonly vector: RawVector;
  private readonly gravity: RawVector;

  constructor(rapier: Rapier, world: World) {
    this.world = world;
    this.vector = rapier.VectorOps.intoRaw(world.gravity);
    this.gravity = rapier.VectorOps.intoRaw(world.gravity);
  }

  /** x, y, z, until the next read. */
  position(handle: number): Float32Array {
    this.world.bodies.raw.rbTranslation(handle, this.result);
    return this.result;
  }

  /** The quaternion x, y, z, w, until the next read. */
  rotation(handle: number): Float32Array {
    this.world.bodies.raw.rbRotation(handle, this.result);
    return this.result;
  }

  setForce(handle: number, x: number, y: number, z: number): void {
    this.world.bodies.raw.rbResetForces(handle, false);
    this.world.bodies.raw.rbAddForce(handle, this.raw(x, y, z), false);
  }

  setTorque(handle: number, x: number, y: number, z: number): void {
    this.world.bodies.raw.rbResetTorques(handle, false);
    this.world.bodies.raw.rbAddTorque(handle, this.raw(x, y, z), false);
  }

  step(): void {
    const { world } = this;
    world.physicsPipeline.raw.step(
      this.gravity,
      world.integrationParameters.raw,
      world.islands.raw,
      world.broadPhase.raw,
      world.narrowPhase.raw,
      world.bodies.raw,
      world.colliders.raw,
      world.softBodies.raw,
      world.impulseJoints.raw,
      world.multibodyJoints.raw,
      world.ccdSolver.raw,
    );
  }

  free(): void {
    this.vector.free();
    this.gravity.free();
  }

  private raw(x: number, y: number, z: number): RawVector {
    this.vector.x = x;
    this.vector.y = y;
    this.vector.z = z;
    return this.vector;
  }
}
