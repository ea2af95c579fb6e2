import type { DriveResponse } from '../drives/response.ts';
import { solve } from '../geometry/linear.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import { type Dynamics, weightEffort } from './dynamics.ts';

/** A drive with no stated limit still has one, in weights of the machine, or a singularity would tear the twin apart. */
const UNSTATED_LIMIT = 30;
/** The share of its spare effort that a drive counts on for braking when it catches up. */
const BRAKING_SHARE = 0.3;
/** Dry friction builds up over this speed of the foot, in m/s. */
const STICKING_SPEED = 1e-4;
/** In metres at the foot: this near to an end stop, a drive rests on it. */
const AT_STOP = 1e-5;

/** In radians of the servo's rate per step. The loop rings from about 0.4. */
const MOST_PER_STEP = 0.26;

const FREE = 0;
const SATURATED = 1;
const RESTING = 2;

/**
 * The position loops of all drives. Each asks for an acceleration (feed-forward, then PID), and the machine's inertia
 * turns these into efforts, so one set of gains suits every size, pose and payload. The motors' inertia and friction
 * are accounted for here and not in Rapier, whose sliding joints cannot carry them.
 */
export class Servo {
  /** What each motor gives, and the most that it can. */
  readonly effort: Float64Array;
  readonly limit: Float64Array;
  /** What reaches the mechanism: the effort less the motor's own inertia and friction. */
  readonly output: Float64Array;
  /** What it would take to stay on the path, whether or not the motor can give it. */
  readonly needed: Float64Array;
  private readonly machine: Machine;
  private readonly dynamics: Dynamics;
  private readonly period: number;
  private readonly rate: number;
  private readonly integral: Float64Array;
  private readonly error: Float64Array;
  private readonly asked: Float64Array;
  private readonly acceleration: Float64Array;
  private readonly friction: Float64Array;
  private readonly matrix: Float64Array;
  private readonly state: Uint8Array;

  constructor(machine: Machine, dynamics: Dynamics, period: number) {
    const n = machine.drives.length;
    this.machine = machine;
    this.dynamics = dynamics;
    this.period = period;
    this.rate = Math.min(machine.servoRate, MOST_PER_STEP / period);
    this.limit = Float64Array.from(machine.drives, ({ effort, friction }, i) =>
      Number.isFinite(effort) ? effort : friction + UNSTATED_LIMIT * weightEffort(machine, i),
    );
    this.effort = new Float64Array(n);
    this.output = new Float64Array(n);
    this.needed = new Float64Array(n);
    this.integral = new Float64Array(n);
    this.error = new Float64Array(n);
    this.asked = new Float64Array(n);
    this.acceleration = new Float64Array(n);
    this.friction = new Float64Array(n);
    this.matrix = new Float64Array(n * n);
    this.state = new Uint8Array(n);
  }

  isSaturated(drive: number): boolean {
    return this.state[drive] !== FREE;
  }

  reset(): void {
    this.integral.fill(0);
  }

  /** `q` is where the drives are now, and `velocity` their mean over the last step. */
  update(references: readonly DriveResponse[], q: Float64Array, velocity: Float64Array): void {
    this.ask(references, q, velocity);
    this.state.fill(FREE);
    this.acceleration.set(this.asked);
    for (let round = 0; this.saturateWorst(q) && round < 2 * q.length; round++) this.solveSaturated();
    this.integrate();
    for (let i = 0; i < q.length; i++) {
      this.effort[i] = clamp(this.effort[i], -this.limit[i], this.limit[i]);
      this.output[i] = this.effort[i] - this.friction[i] - this.machine.drives[i].inertia * this.acceleration[i];
    }
  }

  /** The loop's poles are at the servo rate, twice, and at a quarter of it. */
  private ask(references: readonly DriveResponse[], q: Float64Array, velocity: Float64Array): void {
    const { period, rate: servoRate } = this;
    const { drives, mechanism } = this.machine;
    const { inertia, holding } = this.dynamics;
    const n = q.length;
    for (let i = 0; i < n; i++) {
      const { position, velocity: rate, acceleration } = references[i];
      const error = position - period * (rate - 0.5 * period * acceleration) - q[i];
      const felt = inertia[i * n + i] + drives[i].inertia;
      const spare = Math.max(this.limit[i] - Math.abs(holding[i]), 0.1 * this.limit[i]);
      const size = Math.abs(error);
      const approach = Math.min((2 / 3) * servoRate * size, Math.sqrt((2 * BRAKING_SHARE * spare * size) / felt));
      const wanted = rate - 1.5 * period * acceleration + Math.sign(error) * approach;
      this.error[i] = approach < (2 / 3) * servoRate * size ? 0 : error;
      this.asked[i] = acceleration + 2.25 * servoRate * (wanted - velocity[i]);
      // A drive on its path slides as its reference does. One that has lost it must not be reversed within a step.
      const lost = this.isSaturated(i);
      const sliding = lost ? velocity[i] : rate;
      const drag =
        drives[i].friction * clamp((sliding * mechanism.levers[i]) / STICKING_SPEED, -1, 1) +
        drives[i].damping * sliding;
      const most = lost ? (0.5 * felt * Math.abs(sliding)) / period : Infinity;
      this.friction[i] = clamp(drag, -most, most);
      this.needed[i] = this.bias(i) + drives[i].inertia * acceleration;
      for (let j = 0; j < n; j++) this.needed[i] += inertia[i * n + j] * references[j].acceleration;
    }
  }

  private bias(drive: number): number {
    return this.dynamics.holding[drive] + this.integral[drive] + this.friction[drive];
  }

  /** Computes the free drives' efforts, and changes the state of one drive if any is wrong. */
  private saturateWorst(q: Float64Array): boolean {
    const { state, effort, limit, acceleration } = this;
    const { drives, mechanism } = this.machine;
    const n = q.length;
    let worst = -1;
    let excess = 0;
    for (let i = 0; i < n; i++) {
      const room = acceleration[i] > 0 ? drives[i].max - q[i] : q[i] - drives[i].min;
      if (state[i] === SATURATED && room * mechanism.levers[i] < AT_STOP) {
        state[i] = RESTING;
        return true;
      }
      if (state[i] !== FREE) continue;
      effort[i] = this.bias(i) + drives[i].inertia * acceleration[i];
      for (let j = 0; j < n; j++) effort[i] += this.dynamics.inertia[i * n + j] * acceleration[j];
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

  /** Finds how the saturated drives will really accelerate, so that the others hold their own paths regardless. */
  private solveSaturated(): void {
    const { matrix, acceleration, state } = this;
    const n = state.length;
    for (let i = 0; i < n; i++) {
      const saturated = state[i] === SATURATED;
      for (let j = 0; j < n; j++) matrix[i * n + j] = saturated ? this.dynamics.inertia[i * n + j] : 0;
      matrix[i * n + i] += saturated ? this.machine.drives[i].inertia : 1;
      if (saturated) acceleration[i] = this.effort[i] - this.bias(i);
      else acceleration[i] = state[i] === FREE ? this.asked[i] : 0;
    }
    if (solve(matrix, acceleration, n) === 0) acceleration.fill(0);
  }

  /** A saturated drive is left out of the integral, which would learn an error that effort cannot cure. */
  private integrate(): void {
    const { integral, error, state, limit } = this;
    const n = state.length;
    const gain = (this.period * this.rate ** 3) / 4;
    for (let i = 0; i < n; i++) {
      if (state[i] !== FREE) continue;
      for (let j = 0; j < n; j++)
        if (state[j] === FREE) integral[i] += gain * this.dynamics.inertia[i * n + j] * error[j];
      integral[i] = clamp(integral[i], -limit[i], limit[i]);
    }
  }
}
