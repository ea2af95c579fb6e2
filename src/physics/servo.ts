import type { DriveResponse } from '../drives/response.ts';
import { solve } from '../geometry/linear.ts';
import { clamp } from '../geometry/vector.ts';
import type { Drive, Machine } from '../machine/machine.ts';
import { type Dynamics, weightEffort } from './dynamics.ts';

/** The effort limit of a drive that states none, in machine weights. Without one, a singularity tears the twin apart. */
const UNSTATED_LIMIT = 30;
/** The share of its spare effort that a drive counts on for braking when it catches up. */
const BRAKING_SHARE = 0.3;
/** Dry friction builds up over this speed of the foot, in m/s. */
const STICKING_SPEED = 1e-4;
/** In metres at the foot: this near to an end stop, a drive rests on it. */
const AT_STOP = 1e-5;

/** The largest product of the servo's bandwidth, in rad/s, and the step. The loop rings from about 0.4. */
const MAX_BANDWIDTH_PER_STEP = 0.26;

/** The states of a drive: following its path, at its effort limit, or pressed against an end stop. */
const FREE = 0;
const SATURATED = 1;
const ON_END_STOP = 2;

/** The effort that a sliding drive loses to dry and viscous friction. */
export const frictionOf = ({ friction, damping }: Drive, speed: number, lever: number): number =>
  friction * clamp((speed * lever) / STICKING_SPEED, -1, 1) + damping * speed;

export function effortLimitOf(machine: Machine, drive: number): number {
  const { effort, friction } = machine.drives[drive];
  return Number.isFinite(effort) ? effort : friction + UNSTATED_LIMIT * weightEffort(machine, drive);
}

/**
 * The position loops of all drives. Each demands an acceleration (feed-forward, then PID), and the machine's inertia
 * turns these into efforts, so one set of gains suits every size, pose and payload. The motors' inertia and friction
 * are accounted for here and not in Rapier, whose sliding joints cannot carry them.
 */
export class Servo {
  /** Each motor's effort, and its limit. */
  readonly effort: Float64Array;
  readonly limit: Float64Array;
  /** What reaches the mechanism: the effort less the motor's own inertia and friction. */
  readonly output: Float64Array;
  /** The effort that staying on the path takes, whether or not the motor can give it. */
  readonly needed: Float64Array;
  private readonly machine: Machine;
  private readonly dynamics: Dynamics;
  private readonly period: number;
  private readonly bandwidth: number;
  private readonly integral: Float64Array;
  private readonly error: Float64Array;
  /** Accelerations: of the path, as the loops demand them, and as they will be. */
  private readonly onPath: Float64Array;
  private readonly demanded: Float64Array;
  private readonly acceleration: Float64Array;
  private readonly friction: Float64Array;
  private readonly matrix: Float64Array;
  private readonly state: Uint8Array;

  constructor(machine: Machine, dynamics: Dynamics, period: number) {
    const n = machine.drives.length;
    this.machine = machine;
    this.dynamics = dynamics;
    this.period = period;
    this.bandwidth = Math.min(machine.servoRate, MAX_BANDWIDTH_PER_STEP / period);
    this.limit = Float64Array.from(machine.drives, (_, i) => effortLimitOf(machine, i));
    this.effort = new Float64Array(n);
    this.output = new Float64Array(n);
    this.needed = new Float64Array(n);
    this.integral = new Float64Array(n);
    this.error = new Float64Array(n);
    this.onPath = new Float64Array(n);
    this.demanded = new Float64Array(n);
    this.acceleration = new Float64Array(n);
    this.friction = new Float64Array(n);
    this.matrix = new Float64Array(n * n);
    this.state = new Uint8Array(n);
  }

  isSaturated(drive: number): boolean {
    return this.state[drive] !== FREE;
  }

  /** Lets the drives that have no stated limit bear a further force on the platform, in N. */
  allowFor(force: number): void {
    const { drives, mechanism } = this.machine;
    for (const [i, { effort }] of drives.entries())
      if (effort === Infinity) this.limit[i] += UNSTATED_LIMIT * force * mechanism.levers[i];
  }

  reset(): void {
    this.integral.fill(0);
  }

  /** `q` is where the drives are now, and `velocity` their mean over the last step. */
  update(responses: readonly DriveResponse[], q: Float64Array, velocity: Float64Array): void {
    this.demandAccelerations(responses, q, velocity);
    for (let i = 0; i < q.length; i++) {
      this.state[i] = FREE;
      this.acceleration[i] = this.demanded[i];
    }
    for (let round = 0; this.saturateWorst(q) && round < 2 * q.length; round++) this.solveSaturated();
    this.integrate();
    for (let i = 0; i < q.length; i++) {
      this.effort[i] = clamp(this.effort[i], -this.limit[i], this.limit[i]);
      this.output[i] = this.effort[i] - this.friction[i] - this.machine.drives[i].inertia * this.acceleration[i];
    }
  }

  /** The loop's poles are at the bandwidth, twice, and at a quarter of it. */
  private demandAccelerations(responses: readonly DriveResponse[], q: Float64Array, velocity: Float64Array): void {
    const { period, bandwidth, onPath } = this;
    const { drives, mechanism } = this.machine;
    const { inertia, holding } = this.dynamics;
    const n = q.length;
    for (let i = 0; i < n; i++) onPath[i] = responses[i].acceleration;
    for (let i = 0; i < n; i++) {
      const { position, velocity: rate, acceleration } = responses[i];
      const error = position - period * (rate - 0.5 * period * acceleration) - q[i];
      const reflectedInertia = inertia[i * n + i] + drives[i].inertia;
      const spare = Math.max(this.limit[i] - Math.abs(holding[i]), 0.1 * this.limit[i]);
      const size = Math.abs(error);
      const proportional = (2 / 3) * bandwidth * size;
      const approach = Math.min(proportional, Math.sqrt((2 * BRAKING_SHARE * spare * size) / reflectedInertia));
      const wanted = rate - 1.5 * period * acceleration + Math.sign(error) * approach;
      this.error[i] = approach < proportional ? 0 : error;
      this.demanded[i] = acceleration + 2.25 * bandwidth * (wanted - velocity[i]);
      // A drive on its path slides at the path's speed. Friction must not reverse a saturated drive within a step.
      const saturated = this.isSaturated(i);
      const sliding = saturated ? velocity[i] : rate;
      const drag = frictionOf(drives[i], sliding, mechanism.levers[i]);
      const most = saturated ? (0.5 * reflectedInertia * Math.abs(sliding)) / period : Infinity;
      this.friction[i] = clamp(drag, -most, most);
      this.needed[i] = this.effortFor(i, onPath);
    }
  }

  /** The effort of one drive when all accelerate like this. */
  private effortFor(drive: number, accelerations: Float64Array): number {
    const { inertia } = this.dynamics;
    const n = accelerations.length;
    let effort = this.bias(drive) + this.machine.drives[drive].inertia * accelerations[drive];
    for (let j = 0; j < n; j++) effort += inertia[drive * n + j] * accelerations[j];
    return effort;
  }

  private bias(drive: number): number {
    return this.dynamics.holding[drive] + this.integral[drive] + this.friction[drive];
  }

  /** Computes the free drives' efforts. Returns true after marking one drive as saturated or on its end stop. */
  private saturateWorst(q: Float64Array): boolean {
    const { state, effort, limit, acceleration } = this;
    const { drives, mechanism } = this.machine;
    const n = q.length;
    let worst = -1;
    let excess = 0;
    for (let i = 0; i < n; i++) {
      const room = acceleration[i] > 0 ? drives[i].max - q[i] : q[i] - drives[i].min;
      if (state[i] === SATURATED && room * mechanism.levers[i] < AT_STOP) {
        state[i] = ON_END_STOP;
        return true;
      }
      if (state[i] !== FREE) continue;
      effort[i] = this.effortFor(i, acceleration);
      const over = Math.abs(effort[i]) / limit[i] - 1;
      if (over > excess) {
        excess = over;
        worst = i;
      }
    }
    if (worst < 0) return false;
    state[worst] = SATURATED;
    effort[worst] = Math.sign(effort[worst]) * limit[worst];
    return true;
  }

  /** Finds how the saturated drives will really accelerate, so that the free ones can compensate for them. */
  private solveSaturated(): void {
    const { matrix, acceleration, state } = this;
    const n = state.length;
    for (let i = 0; i < n; i++) {
      const saturated = state[i] === SATURATED;
      for (let j = 0; j < n; j++) matrix[i * n + j] = saturated ? this.dynamics.inertia[i * n + j] : 0;
      matrix[i * n + i] += saturated ? this.machine.drives[i].inertia : 1;
      if (saturated) acceleration[i] = this.effort[i] - this.bias(i);
      else acceleration[i] = state[i] === FREE ? this.demanded[i] : 0;
    }
    if (solve(matrix, acceleration, n) === 0) acceleration.fill(0);
  }

  /** A saturated drive is left out of the integral, which would learn an error that effort cannot cure. */
  private integrate(): void {
    const { integral, error, state, limit } = this;
    const { inertia } = this.dynamics;
    const n = state.length;
    const gain = (this.period * this.bandwidth * this.bandwidth * this.bandwidth) / 4;
    for (let i = 0; i < n; i++) {
      if (state[i] !== FREE) continue;
      let sum = integral[i];
      for (let j = 0; j < n; j++) if (state[j] === FREE) sum += gain * inertia[i * n + j] * error[j];
      integral[i] = clamp(sum, -limit[i], limit[i]);
    }
  }
}
