// A plant that has only kinematics in common with the twin: point masses in the drives' coordinates, by Lagrange,
// with motor inertia and friction that the machine file does not state, and a PID loop of its own for each drive.
import { solve } from '../../src/geometry/linear.ts';
import { clamp, cross, dot, pointAt, scale, subtract, type Vec3 } from '../../src/geometry/vector.ts';
import { ForwardSolver } from '../../src/kinematics/forward.ts';
import { Jacobian } from '../../src/kinematics/jacobian.ts';
import type { Machine } from '../../src/machine/machine.ts';
import type { Plant, Planted } from './plant.ts';
import type { Random } from './random.ts';

const PERIOD = 0.001;

/** What the mechanism asks of the drives: effort = mass * acceleration + weight. */
class PointMasses {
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
    for (let k = 0; k < 6; k++) {
      const arm = subtract(pointAt(jacobian.tops, k), pointAt(jacobian.centre));
      add((platform.mass + linkMass * mechanism.legs.length) / 12, carried(arm));
    }
    for (const { quantity, geometry, constraint, drive } of mechanism.legs) {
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

export class PointMassPlant implements Plant {
  private readonly machine: Machine;
  private readonly faults: readonly Planted[];
  private readonly masses: PointMasses;
  /** In rad/s. */
  private readonly servoRate: number;
  private readonly rotor: number;
  private readonly friction: number;
  /** Here a lag is a pure delay half of the time, and backlash may start with its play taken up. */
  private readonly delays: boolean;
  private readonly playBelow: number;
  private readonly q: Float64Array;
  private readonly velocity: Float64Array;
  private readonly integral: Float64Array;
  private readonly effort: Float64Array;
  private readonly reading: Float64Array;
  private readonly followed: Float64Array[];
  private readonly setpoints: Float64Array[] = [];
  private wrecked = false;

  constructor(machine: Machine, faults: readonly Planted[], random: Random) {
    const { home, platform, mechanism } = machine;
    this.machine = machine;
    this.faults = faults;
    this.masses = new PointMasses(machine);
    this.masses.update(home.drives);
    this.servoRate = 2 * Math.PI * random.between(25, 40);
    this.rotor = Math.max(...this.masses.mass) * random.between(1, 2);
    this.friction = 9.81 * platform.mass * mechanism.levers[0] * random.between(0.005, 0.05);
    this.delays = random.pick([true, false]);
    this.playBelow = random.pick([0, 0.5, 1]);
    this.q = home.drives.slice();
    this.reading = home.drives.slice();
    this.velocity = home.drives.map(() => 0);
    this.integral = this.masses.weight.slice();
    this.effort = this.integral.slice();
    this.followed = [home.drives.slice(), home.drives.slice(), home.drives.slice()];
  }

  step(t: number, setpoints: Float64Array): { q: Float64Array; effort: Float64Array } {
    const active = this.faults.filter(({ at }) => t >= at);
    const sizeOf = (cause: Planted['cause'], i: number): number | undefined =>
      active.find((fault) => fault.cause === cause && fault.drive === i)?.size;
    this.setpoints.push(setpoints.slice());
    this.followed.unshift(
      setpoints.map((value, i) =>
        this.lagged(
          t,
          value,
          active.find((f) => f.cause === 'lag' && f.drive === i),
        ),
      ),
    );
    this.followed.pop();
    for (let i = 0; i < setpoints.length; i++) this.control(i, sizeOf('overload', i) ?? this.machine.drives[i].effort);
    if (!this.wrecked) this.move((i) => sizeOf('stall', i) !== undefined);
    this.q.forEach((position, i) => {
      const play = sizeOf('backlash', i) ?? 0;
      this.reading[i] = clamp(
        this.reading[i],
        position - play * this.playBelow,
        position + play * (1 - this.playBelow),
      );
    });
    return { q: this.reading.map((value, i) => value + (sizeOf('offset', i) ?? 0)), effort: this.effort.slice() };
  }

  free(): void {}

  private lagged(t: number, setpoint: number, fault?: Planted): number {
    if (!fault) return setpoint;
    const { drive, size, at } = fault;
    const last = this.followed[0][drive];
    if (!this.delays) return setpoint + (last - setpoint) * Math.exp(-PERIOD / size);
    return t - size <= at ? last : (this.setpoints.at(-1 - Math.round(size / PERIOD))?.[drive] ?? last);
  }

  private control(i: number, limit: number): void {
    const { servoRate, q, velocity, integral } = this;
    const [next, now, before] = this.followed.map((row) => row[i]);
    const inertia = this.rotor + this.masses.mass[i * (q.length + 1)] / 2;
    const error = now - q[i];
    const acceleration =
      (next - 2 * now + before) / PERIOD ** 2 +
      servoRate ** 2 * error +
      2 * servoRate * ((now - before) / PERIOD - velocity[i]);
    const wanted = integral[i] + inertia * acceleration;
    this.effort[i] = clamp(wanted, -limit, limit);
    if (wanted === this.effort[i]) integral[i] += (inertia * servoRate ** 3 * error * PERIOD) / 4;
  }

  private move(isJammed: (drive: number) => boolean): void {
    const { q, velocity, masses, machine } = this;
    const n = q.length;
    const matrix = masses.mass.slice();
    // Solved for the new velocities, with friction as a damper that is stiff near rest.
    const momentum = velocity.map((own, i) => {
      const damper = this.friction / Math.max(Math.abs(own), 1e-4 / machine.mechanism.levers[i]);
      const carried = velocity.reduce((sum, other, j) => sum + masses.mass[i * n + j] * other, this.rotor * own);
      const push = this.effort[i] - masses.weight[i];
      const stopped = isJammed(i) || (push < 0 ? q[i] <= machine.drives[i].min : q[i] >= machine.drives[i].max);
      matrix[i * n + i] += stopped ? 1e12 : this.rotor + damper * PERIOD;
      return carried + push * PERIOD;
    });
    solve(matrix, momentum, n);
    const next = q.map((position, i) =>
      clamp(position + momentum[i] * PERIOD, machine.drives[i].min, machine.drives[i].max),
    );
    // A machine that has fallen into a singularity stays there.
    this.wrecked = this.setpoints.length % 4 === 0 && !masses.update(next);
    if (this.wrecked) return;
    velocity.set(momentum);
    q.set(next);
  }
}
