import { CLOSURE_GOALS, type PhysicsFidelity } from '../records/fidelity.ts';

/**
 * Rapier's substeps, and iterations per substep. The error falls exponentially with iterations, and only with the
 * square of the substeps, which cost more.
 */
const LADDER = [
  ...[5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 21, 24, 28, 32, 38, 44].map((iterations) => [1, iterations]),
  ...[24, 32, 44].map((iterations) => [2, iterations]),
  [3, 44],
];

/** Shares of the goal. The error follows the load smoothly, so climbing early keeps it under the goal. */
const CLIMB_AT = 0.8;
const DESCEND_AT = 0.48;
/** Steps: a new rung shows its effect within a few, and a load that has gone may soon be back. */
const CLIMB_PAUSE = 2;
const DESCEND_AFTER = 100;
/** Rapier computes in f32. Effort cannot buy less error than this share of the machine's size. */
const ROUNDING = 4e-7;

/** In metres per square second of the step. A joint that gives more under its load lets the servo shake it. */
const SLACKEST = 3.5;

/** The rungs to begin on: one that holds any load at once, and one near the bottom for a run-in, which has time to climb. */
const AT_START = 13;
const IN_RUN_IN = 4;
/**
 * The lowest rungs. Under six iterations the servo makes a carrier chatter. A crank that has given its inertia to its
 * link only makes the efforts a little noisier, which `fast` accepts.
 */
const LOWEST = { usual: 1, lightCranks: 0 };

/** Spends as much solver work as the closure goal needs at the present load. It depends on the motion alone. */
export class SolverEffort {
  private rung = AT_START;
  private sinceChange = 0;
  private calm = 0;
  private readonly isFast: boolean;
  private readonly position: number;
  private readonly angle: number;

  /** `size` is the machine's extent from the origin, and `radius` the platform's, in metres. */
  constructor(fidelity: PhysicsFidelity, size: number, radius: number, period: number) {
    this.isFast = fidelity === 'fast';
    const goal = CLOSURE_GOALS[fidelity];
    this.position = Math.max(Math.min(goal.position, SLACKEST * period ** 2), ROUNDING * size);
    this.angle = Math.max(goal.angle, (ROUNDING * size) / radius);
  }

  get substeps(): number {
    return LADDER[this.rung][0];
  }

  get iterations(): number {
    return LADDER[this.rung][1];
  }

  /** Climbing is quick and descending slow, so after a jolt the cheapest rung that will do is found from below. */
  climbAnew(): void {
    this.rung = IN_RUN_IN;
    this.sinceChange = this.calm = 0;
  }

  /** Takes the closure error of a step. Returns true if the effort has changed. */
  review(position: number, angle: number, lightCranks: boolean): boolean {
    const lowest = lightCranks && this.isFast ? LOWEST.lightCranks : LOWEST.usual;
    const share = Math.max(position / this.position, angle / this.angle);
    this.sinceChange++;
    this.calm = share < DESCEND_AT ? this.calm + 1 : 0;
    const isShort = share > CLIMB_AT || this.rung < lowest;
    if (isShort && this.sinceChange >= CLIMB_PAUSE && this.rung < LADDER.length - 1) this.rung++;
    else if (this.calm >= DESCEND_AFTER && this.rung > lowest) this.rung--;
    else return false;
    this.sinceChange = 0;
    this.calm = 0;
    return true;
  }
}
