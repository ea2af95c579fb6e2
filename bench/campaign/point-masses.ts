// The mechanism of the campaign's plants. It has only kinematics in common with the twin.
import { cross, dot, pointAt, scale, subtract, type Vec3 } from '../../src/geometry/vector.ts';
import { ForwardSolver } from '../../src/kinematics/forward.ts';
import { Jacobian } from '../../src/kinematics/jacobian.ts';
import type { Machine } from '../../src/machine/machine.ts';

/** Point masses in the drives' coordinates, by Lagrange: effort = mass * acceleration + weight. */
export class PointMasses {
  readonly mass: Float64Array;
  readonly weight: Float64Array;
  private readonly machine: Machine;
  private readonly forward: ForwardSolver;
  private readonly jacobian: Jacobian;
  private readonly twists: Float64Array;

  constructor(machine: Machine) {
    const { mechanism, home, drives } = machine;
    this.machine = machine;
    this.mass = new Float64Array(drives.length ** 2);
    this.weight = new Float64Array(drives.length);
    this.forward = new ForwardSolver(mechanism, home.pose, home.drives);
    this.jacobian = new Jacobian(mechanism);
    this.twists = new Float64Array(6 * drives.length);
  }

  /** False where the legs cannot be assembled. */
  update(q: Float64Array): boolean {
    const { machine, jacobian, twists, mass, weight } = this;
    const { mechanism, gravity, platform, linkMass, carrierMass } = machine;
    const n = q.length;
    if (this.forward.track(q) === 'unsolved' || jacobian.update(this.forward.pose, q).twists(twists) === 0)
      return false;
    mass.fill(0);
    weight.fill(0);
    const add = (kg: number, motions: Vec3[]): void => {
      for (let i = 0; i < n; i++) {
        weight[i] -= kg * dot(gravity, motions[i]);
        for (let j = 0; j < n; j++) mass[i * n + j] += kg * dot(motions[i], motions[j]);
      }
    };
    const column = (i: number, row: number): Vec3 => [
      twists[row * n + i],
      twists[(row + 1) * n + i],
      twists[(row + 2) * n + i],
    ];
    const carried = (arm: Vec3): Vec3[] =>
      Array.from(q, (_, i) => subtract(column(i, 0), cross(scale(arm, 1 / mechanism.radius), column(i, 3))));
    add(platform.mass / 2, carried([0, 0, 0]));
    const joints = jacobian.tops.length / 3;
    for (let k = 0; k < joints; k++) {
      const arm = subtract(pointAt(jacobian.tops, k), pointAt(jacobian.centre));
      add((platform.mass + linkMass * mechanism.legs.length) / 2 / joints, carried(arm));
    }
    for (const { quantity, geometry, constraint, drive, linkCount } of mechanism.legs) {
      if (geometry.sort === 'rail')
        add(
          carrierMass + (linkCount * linkMass) / 2,
          Array.from(q, (_, i) => scale(geometry.axes[0], i === drive ? 1 : 0)),
        );
      if (quantity !== 'angle') continue;
      const swing = cross(
        geometry.axes[0],
        subtract(pointAt(jacobian.anchors, constraint), geometry.pivot ?? [0, 0, 0]),
      );
      add(
        (linkMass + carrierMass) / 2,
        Array.from(q, (_, i) => scale(swing, i === drive ? 1 : 0)),
      );
    }
    return true;
  }
}
