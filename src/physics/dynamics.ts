import type { Transform } from '../geometry/transform.ts';
import { add, cross, mean, pointAt, scale, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Jacobian } from '../kinematics/jacobian.ts';
import { combineLoads, pointLoad } from '../machine/loads.ts';
import type { Load, Machine } from '../machine/machine.ts';
import { inBaseAxes, type LoadChange, type ToolWrench } from '../records/load-change.ts';

const EARTH = 9.81;

/** The effort that would hold the machine's whole weight on one drive, on Earth: a scale for its efforts. */
export function weightEffort(machine: Machine, drive: number): number {
  const mass = machine.platform.mass + machine.payload.mass + 6 * machine.linkMass + machine.carrierMass;
  return EARTH * mass * machine.mechanism.levers[drive];
}

/**
 * A lumped model of the machine as its drives feel it: effort = inertia * acceleration + holding.
 * Half of each link rides with the platform and half with its anchor. This is what the servo believes, not what Rapier
 * computes; it leaves out the terms in the square of the speed, and the motors.
 */
export class Dynamics {
  /** driveCount x driveCount. */
  readonly inertia: Float64Array;
  /** The efforts that hold the machine still. */
  readonly holding: Float64Array;
  /** The platform's twist per unit of each drive; see Jacobian.twists. */
  readonly twists: Float64Array;
  private readonly machine: Machine;
  private load: Load;
  private wrench?: ToolWrench;
  /** Per drive: the velocity of the load's centre in base axes, and its angular velocity in platform axes. */
  private readonly motions: Float64Array;
  private readonly legInertia: Float64Array;
  /** Per drive: the holding effort for its own leg is [0] cos q + [1] sin q + [2]. */
  private readonly legWeight: Float64Array;

  /** `load` is the platform with its payload. */
  constructor(machine: Machine, load: Load) {
    const { mechanism } = machine;
    const n = mechanism.driveCount;
    this.machine = machine;
    this.load = this.withLinks(load);
    this.inertia = new Float64Array(n * n);
    this.holding = new Float64Array(n);
    this.twists = new Float64Array(6 * n);
    this.motions = new Float64Array(6 * n);
    this.legInertia = new Float64Array(n);
    this.legWeight = new Float64Array(3 * n);
    mechanism.legs
      .flatMap((leg) => leg.driveLoads(machine, machine.gravity))
      .forEach(({ inertia, cos, sin, constant }, drive) => {
        this.legInertia[drive] = inertia;
        this.legWeight.set([cos, sin, constant], 3 * drive);
      });
  }

  setLoad(load: Load): void {
    this.load = this.withLinks(load);
  }

  apply({ payload, wrench }: LoadChange): void {
    if (payload) this.setLoad(combineLoads([this.machine.platform, payload]));
    this.wrench = wrench ?? this.wrench;
  }

  /** Computes `holding` and `twists`. `at` has been updated for this configuration. In a singularity, returns false. */
  updateHolding(pose: Transform, q: Float64Array, at: Jacobian): boolean {
    const { twists, motions, legWeight, load } = this;
    const { gravity, mechanism } = this.machine;
    const n = q.length;
    if (at.twists(twists) === 0) return false;
    const c = load.centre;
    const cx = pose[0] + pose[3] * c[0] + pose[4] * c[1] + pose[5] * c[2] - at.centre[0];
    const cy = pose[1] + pose[6] * c[0] + pose[7] * c[1] + pose[8] * c[2] - at.centre[1];
    const cz = pose[2] + pose[9] * c[0] + pose[10] * c[1] + pose[11] * c[2] - at.centre[2];
    const perRadius = 1 / mechanism.radius;
    for (let i = 0; i < n; i++) {
      const wx = twists[3 * n + i] * perRadius;
      const wy = twists[4 * n + i] * perRadius;
      const wz = twists[5 * n + i] * perRadius;
      motions[6 * i] = twists[i] + wy * cz - wz * cy;
      motions[6 * i + 1] = twists[n + i] + wz * cx - wx * cz;
      motions[6 * i + 2] = twists[2 * n + i] + wx * cy - wy * cx;
      let holding = legWeight[3 * i + 2];
      for (let k = 0; k < 3; k++) {
        motions[6 * i + 3 + k] = pose[3 + k] * wx + pose[6 + k] * wy + pose[9 + k] * wz;
        holding -= load.mass * gravity[k] * motions[6 * i + k];
      }
      if (legWeight[3 * i] !== 0) holding += legWeight[3 * i] * Math.cos(q[i]);
      if (legWeight[3 * i + 1] !== 0) holding += legWeight[3 * i + 1] * Math.sin(q[i]);
      this.holding[i] = holding;
    }
    if (this.wrench) this.resist(inBaseAxes(this.wrench, pose), subtract(pointAt(pose), pointAt(at.centre)));
    return true;
  }

  /** Computes `inertia` for the configuration of the last `updateHolding`. */
  updateInertia(): void {
    const { motions, inertia } = this;
    const { mass, inertia: tensor } = this.load;
    const n = this.holding.length;
    for (let i = 0; i < n; i++) {
      const a = 6 * i;
      const lx = tensor[0] * motions[a + 3] + tensor[1] * motions[a + 4] + tensor[2] * motions[a + 5];
      const ly = tensor[3] * motions[a + 3] + tensor[4] * motions[a + 4] + tensor[5] * motions[a + 5];
      const lz = tensor[6] * motions[a + 3] + tensor[7] * motions[a + 4] + tensor[8] * motions[a + 5];
      for (let j = 0, b = 0; j <= i; j++, b += 6) {
        const linear = motions[a] * motions[b] + motions[a + 1] * motions[b + 1] + motions[a + 2] * motions[b + 2];
        const entry = mass * linear + lx * motions[b + 3] + ly * motions[b + 4] + lz * motions[b + 5];
        inertia[i * n + j] = entry;
        inertia[j * n + i] = entry;
      }
      inertia[i * n + i] += this.legInertia[i];
    }
  }

  /** Adds the efforts that hold against a wrench on the tool, which is `arm` from the centre of the joints. */
  private resist({ force, moment }: ToolWrench, arm: Vec3): void {
    const { twists, holding } = this;
    const n = holding.length;
    const aboutCentre = scale(add(moment, cross(arm, force)), 1 / this.machine.mechanism.radius);
    for (let i = 0; i < n; i++)
      for (let k = 0; k < 3; k++) holding[i] -= force[k] * twists[k * n + i] + aboutCentre[k] * twists[(3 + k) * n + i];
  }

  private withLinks(load: Load): Load {
    const { mechanism, linkMass } = this.machine;
    const halves = mechanism.legs.map((leg) => pointLoad((leg.linkCount * linkMass) / 2, mean(leg.geometry.tops)));
    return combineLoads([load, ...halves]);
  }
}
