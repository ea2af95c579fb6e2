import {
  compose,
  identity,
  invert,
  rotateVector,
  setQuaternion,
  type Transform,
  transformPoint,
} from '../geometry/transform.ts';
import { add, cross, pointAt, subtract, type Vec3 } from '../geometry/vector.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import type { Load, Machine } from '../machine/machine.ts';
import type { Body, Joint } from '../mechanisms/parts.ts';
import { inBaseAxes, type ToolWrench } from '../records/load-change.ts';
import { BodyAccess } from './body-access.ts';
import { BodyBuilder, changeMass, type Part, setMass } from './body-builder.ts';
import { EquivalentMasses } from './equivalent-masses.ts';
import { type Actuator, buildLeg } from './legs.ts';
import type { Rapier } from './rapier.ts';

/** End stops are fitted once a drive is this near to one, in metres at its anchor. Not even a falling drive goes so far in a step. */
const NEAR_STOP = 0.02;

/** A symmetric tensor, given in platform axes, in base axes. */
function rotateTensor(pose: Transform, tensor: readonly number[]): number[] {
  const rows = [0, 1, 2].map((row) => rotateVector(pose, pointAt(tensor, row)));
  return [0, 1, 2].flatMap((column) => [...rotateVector(pose, [rows[0][column], rows[1][column], rows[2][column]])]);
}

/** A load on the platform, in the base frame. */
function placeLoad(pose: Transform, { mass, centre, inertia }: Load): Load {
  return { mass, centre: transformPoint(pose, centre), inertia: rotateTensor(pose, inertia) };
}

/** The machine as Rapier bodies and joints. Once it is built, only forces move it. */
export class Rig {
  masses: EquivalentMasses;
  private readonly joints: readonly Joint[];
  private readonly parts = new Map<Body, Part>();
  private readonly machine: Machine;
  private readonly builder: BodyBuilder;
  private readonly access: BodyAccess;
  private readonly platform: Part;
  private readonly startPose: Transform;
  private readonly actuators: Actuator[];
  private readonly bodyFromTool: Transform;
  private readonly baseFromBody = identity();
  /** The platform body's centre of mass, in the tool's frame. */
  private centre: Vec3;
  private stopsFitted = false;

  /** Builds it at rest in a configuration. `load` is the platform with its payload. */
  constructor(rapier: Rapier, machine: Machine, load: Load, pose: Transform, q: Float64Array, period: number) {
    const builder = new BodyBuilder(rapier, machine.gravity);
    const access = new BodyAccess(rapier, builder.world);
    const { legs } = machine.mechanism;
    const { anchors, tops } = new Jacobian(machine.mechanism).update(pose, q);
    const joints = legs.map((leg) => leg.joints(leg.jointsIn(anchors, tops), machine));
    const masses = new EquivalentMasses(joints.flat(), placeLoad(pose, machine.platform));
    const platform = builder.part(masses.ofPlatform(placeLoad(pose, load)));
    const site = { machine, builder, access, masses, parts: this.parts, platform, q };
    this.actuators = legs.flatMap((leg, i) => buildLeg(site, leg, joints[i]));
    this.masses = masses;
    this.joints = joints.flat();
    this.startPose = pose.slice();
    this.centre = transformPoint(invert(pose), platform.at);
    this.machine = machine;
    this.builder = builder;
    this.access = access;
    this.platform = platform;
    this.bodyFromTool = pose.slice();
    this.bodyFromTool.set(subtract(pointAt(pose), platform.at));
    builder.world.timestep = period;
    builder.world.profilerEnabled = false;
    builder.world.integrationParameters.maxCcdSubsteps = 0;
  }

  setLoad(load: Load): void {
    const { mass, centre, inertia } = this.masses.ofPlatform(placeLoad(this.startPose, load));
    this.centre = transformPoint(invert(this.startPose), centre);
    setMass(this.platform.body, mass, subtract(centre, this.platform.at), inertia);
  }

  /** Applies a wrench at the tool point, until the next call. */
  pushTool(wrench: ToolWrench, pose: Transform): void {
    const { force, moment } = inBaseAxes(wrench, pose);
    const { handle } = this.platform.body;
    this.access.setForce(handle, ...force);
    this.access.setTorque(handle, ...add(moment, cross(force, rotateVector(pose, this.centre))));
  }

  setSolver(substeps: number, iterations: number): void {
    this.builder.world.numSolverIterations = substeps;
    this.builder.world.numInternalPgsIterations = iterations;
  }

  /** Pushes with these drive efforts for one step, then reads the drives and the platform body. */
  step(effort: Float64Array, q: Float64Array, pose: Transform): void {
    const { access, actuators, baseFromBody } = this;
    if (!this.stopsFitted && this.nearsStop(q)) this.fitStops();
    for (const actuator of actuators) actuator.push(effort);
    access.step();
    for (const actuator of actuators) actuator.read(q);
    const turn = access.rotation(this.platform.body.handle);
    setQuaternion(baseFromBody, turn[0], turn[1], turn[2], turn[3]);
    const at = access.position(this.platform.body.handle);
    for (let k = 0; k < 3; k++) baseFromBody[k] = at[k];
    compose(baseFromBody, this.bodyFromTool, pose);
  }

  /** Rapier's memory is not garbage-collected. */
  free(): void {
    this.access.free();
    this.builder.world.free();
  }

  /** Gives the cranks back the inertia that was moved to the links, since an end stop holds a light body poorly. */
  private fitStops(): void {
    this.stopsFitted = true;
    if (!this.builder.fitStops() || !this.masses.lightCranks) return;
    this.masses = new EquivalentMasses(this.joints, placeLoad(this.startPose, this.machine.platform), true);
    for (const [body, part] of this.parts) changeMass(part, this.masses.of(body));
    for (const actuator of this.actuators) actuator.setMasses?.(this.masses);
  }

  private nearsStop(q: Float64Array): boolean {
    const { drives, mechanism } = this.machine;
    for (let i = 0; i < q.length; i++) {
      if (Math.min(q[i] - drives[i].min, drives[i].max - q[i]) * mechanism.levers[i] < NEAR_STOP) return true;
    }
    return false;
  }
}
