// A simulated machine for the campaign: drives of one sort, each with its own loop, that move point masses.
import { solve } from '../../src/geometry/linear.ts';
import { clamp } from '../../src/geometry/vector.ts';
import type { Machine } from '../../src/machine/machine.ts';
import type { DriveDesign } from './drive-sorts.ts';
import { distorted, type PlantedFault } from './faults.ts';
import { PERIOD, type Rows } from './motion.ts';
import { PointMasses } from './point-masses.ts';
import { Random } from './random.ts';

/** Steps between updates of the mechanism's masses, which change slowly. */
const MASSES_EVERY = 8;
/** In m/s at the foot: below the first, friction holds a drive; above the second, it has fallen to sliding friction. */
const STICKING_SPEED = 1e-5;
const STRIBECK_SPEED = 3e-3;
/** In seconds, and in metres at the foot. */
const WANDER_TIME = 0.1;
const GLITCH = [1e-3, 20e-3] as const;

export interface Plant {
  machine: Machine;
  designs: readonly DriveDesign[];
  /** The speed that the designs' limits are multiples of, in m/s at the foot. */
  speed: number;
}

/** One drive: its controller, its motor and its friction. It starts at rest at home. */
class PlantDrive {
  effort: number;
  readonly rotor: number;
  private readonly lever: number;
  private readonly inertia: number;
  private readonly weight: number;
  private readonly design: DriveDesign;
  private integral: number;
  /** The setpoints that it follows, newest first. */
  private followed: [number, number, number];

  constructor(
    private readonly plant: Plant,
    private readonly index: number,
    masses: PointMasses,
    private readonly fault?: PlantedFault,
  ) {
    const { mechanism, platform, home, drives } = plant.machine;
    const own = masses.mass[index * (drives.length + 1)];
    this.design = plant.designs[index];
    this.lever = mechanism.levers[index];
    this.rotor =
      this.design.gearing * Math.max(own, Math.max(...masses.mass) * (this.lever / Math.max(...mechanism.levers)) ** 2);
    this.inertia = this.rotor + own / 2;
    this.weight = 9.81 * platform.mass * this.lever;
    this.effort = masses.weight[index];
    this.integral = this.design.integralRate > 0 ? this.effort : 0;
    this.followed = [home.drives[index], home.drives[index], home.drives[index]];
  }

  control(setpoints: Rows, step: number, position: number, velocity: number): void {
    const { design, lever, inertia, plant } = this;
    const [now, before] = this.followed;
    const next = this.setpointAt(setpoints, step);
    this.followed = [next, now, before];
    const error = now - position - (this.faultAt(step, 'slip')?.size ?? 0);
    const beyond = Math.sign(error) * Math.max(0, Math.abs(error) - design.deadBand / lever);
    const asked = design.positionRate * beyond + (design.feedForward * (now - before)) / PERIOD;
    const [reverse, forward] = design.speedLimits.map((limit) => (limit * plant.speed) / lever);
    const push = inertia * design.speedRate * (clamp(asked, -reverse, forward) - velocity);
    const wanted = this.integral + push + (design.feedForward * inertia * (next - 2 * now + before)) / PERIOD ** 2;
    const healthyLimit = design.reportsEffort ? plant.machine.drives[this.index].effort : Infinity;
    const limit = this.faultAt(step, 'overload')?.size ?? healthyLimit;
    this.effort = clamp(wanted, -limit, limit);
    if (wanted === this.effort) this.integral += push * design.integralRate * PERIOD;
  }

  /** Friction as a damper that is stiff near rest. A jam is one that is stiff at any speed. */
  damping(step: number, velocity: number): number {
    const { design, lever } = this;
    if (this.faultAt(step, 'stall')) return 1e12 * this.inertia;
    const speed = Math.abs(velocity) * lever;
    const wear = this.faultAt(step, 'friction');
    const worn = wear ? 1 + (wear.size - 1) * Math.min(1, step * PERIOD - wear.at) : 1;
    const stribeck = 1 + (design.breakaway - 1) * Math.exp(-((speed / STRIBECK_SPEED) ** 2));
    return (this.weight * design.friction * worn * stribeck * lever) / Math.max(speed, STICKING_SPEED);
  }

  private setpointAt(setpoints: Rows, step: number): number {
    const { design, index } = this;
    const home = setpoints[0][index];
    const held = design.hold > 0 ? step - (step % Math.round(design.hold / PERIOD)) : step;
    const at = (late: number): number => {
      const place = Math.max(0, held - late / PERIOD);
      const [low, high] = [setpoints[Math.floor(place)][index], setpoints[Math.ceil(place)][index]];
      return home + design.gain * (low + (place % 1) * (high - low) - home);
    };
    const lag = this.faultAt(step, 'lag');
    if (!lag) return at(design.delay);
    if (lag.variant < 0.5) return at(design.delay + Math.min(lag.size, step * PERIOD - lag.at));
    return this.followed[0] + ((at(design.delay) - this.followed[0]) * PERIOD) / (lag.size + PERIOD);
  }

  private faultAt(step: number, kind: PlantedFault['kind']): PlantedFault | undefined {
    const { fault } = this;
    return fault?.kind === kind && step * PERIOD >= fault.at && step * PERIOD < fault.until ? fault : undefined;
  }
}

/** Where the drives really are at each step, and their efforts. */
function move(plant: Plant, setpoints: Rows, fault?: PlantedFault): { positions: Rows; efforts: Rows } {
  const { machine } = plant;
  const n = machine.drives.length;
  const masses = new PointMasses(machine);
  masses.update(machine.home.drives);
  const drives = machine.drives.map((_, i) => new PlantDrive(plant, i, masses, fault?.drive === i ? fault : undefined));
  const [q, velocity, momentum] = [machine.home.drives.slice(), new Float64Array(n), new Float64Array(n)];
  const matrix = new Float64Array(n * n);
  const [positions, efforts]: Float64Array[][] = [[], []];
  let wrecked = false;
  for (let step = 0; step < setpoints.length; step++) {
    matrix.set(masses.mass);
    // It is solved for the new velocities, so that stiff friction is stable.
    for (const [i, drive] of drives.entries()) {
      drive.control(setpoints, step, q[i], velocity[i]);
      const push = drive.effort - masses.weight[i];
      const atStop = push < 0 ? q[i] <= machine.drives[i].min : q[i] >= machine.drives[i].max;
      matrix[i * n + i] += atStop ? 1e12 : drive.rotor + drive.damping(step, velocity[i]) * PERIOD;
      momentum[i] = drive.rotor * velocity[i] + push * PERIOD;
      for (let j = 0; j < n; j++) momentum[i] += masses.mass[i * n + j] * velocity[j];
    }
    solve(matrix, momentum, n);
    const next = q.map((position, i) =>
      clamp(position + momentum[i] * PERIOD, machine.drives[i].min, machine.drives[i].max),
    );
    // A machine that has fallen into a singularity stays there.
    wrecked ||= step % MASSES_EVERY === 0 && !masses.update(next);
    if (!wrecked) {
      velocity.set(momentum);
      q.set(next);
    }
    positions.push(q.slice());
    efforts.push(Float64Array.from(drives, ({ effort }) => effort));
  }
  return { positions, efforts };
}

/** What the drives report, every so many steps. Runs with one seed have the same noise. */
export interface Readings {
  every: number;
  positions: Rows;
  efforts?: Rows;
  /** The same positions without their glitches. */
  clean: Rows;
}

export function runPlant(plant: Plant, setpoints: Rows, every: number, seed: number, fault?: PlantedFault): Readings {
  const { designs, machine } = plant;
  const { levers } = machine.mechanism;
  const random = new Random(seed);
  const moved = move(plant, setpoints, fault);
  const dt = every * PERIOD;
  const sampled = (rows: Rows): Rows => rows.filter((_, step) => step % every === 0);
  const wander = designs.map(() => 0);
  const kept = Math.exp(-dt / WANDER_TIME);
  const clean = sampled(distorted(moved.positions, fault)).map((row) =>
    row.map((position, i) => {
      const { noise, resolution } = designs[i];
      wander[i] = kept * wander[i] + Math.sqrt(1 - kept ** 2) * designs[i].wander * random.normal();
      return (
        (Math.round((position * levers[i] + wander[i] + noise * random.normal()) / resolution) * resolution) / levers[i]
      );
    }),
  );
  if (fault?.kind === 'dropout')
    for (let k = Math.ceil(fault.at / dt); k * dt < fault.until && k < clean.length; k++)
      clean[k][fault.drive] = clean[k - 1][fault.drive];
  const glitch = (i: number): number =>
    random.between(0, 1) < designs[i].glitches * dt
      ? (random.pick([-1, 1]) * random.scaleBetween(...GLITCH)) / levers[i]
      : 0;
  const positions = clean.map((row) => row.map((position, i) => position + glitch(i)));
  const effortNoise = (i: number): number => 0.005 * 9.81 * machine.platform.mass * levers[i] * random.normal();
  const efforts = sampled(moved.efforts).map((row) => row.map((effort, i) => effort + effortNoise(i)));
  return { every, positions, clean, efforts: designs[0].reportsEffort ? efforts : undefined };
}
