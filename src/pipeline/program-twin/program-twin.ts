import type { Configuration } from '../../checks/path.ts';
import { angleBetween, positionBetween } from '../../geometry/transform.ts';
import type { TwinState } from '../../physics/twin-state.ts';
import { CLOSURE_GOALS } from '../../records/fidelity.ts';
import { CommandHistory, LoadedTwin, type TwinSetup } from './run-in.ts';
import { SimulatedStretch, type Stretch, simulateStretch, stretchSteps } from './stretch.ts';

/** Gives the stretch that begins with this target if it has been simulated ahead of time, as on another thread. */
export type SimulatedAhead = (first: number) => Stretch | undefined;

/** Two twins agree if their distance, plus their difference in speed times SOON, is under this share of the tolerance. */
const SAME = 0.02;
/** Seconds: about the time in which the servo takes out a difference in speed. */
const SOON = 0.01;

type Source = LoadedTwin | SimulatedStretch;
const stateOf = (source: Source): TwinState => (source instanceof LoadedTwin ? source.twin : source);

function free(source?: Source): void {
  if (source instanceof LoadedTwin) source.twin.free();
}

function isSameState({ machine: { tolerances, mechanism }, fidelity }: TwinSetup, a: TwinState, b: TwinState): boolean {
  const level = Math.min(tolerances.position.warn, tolerances.angle.warn * mechanism.radius);
  // Each of the two also has an error of its own.
  const near = Math.max(SAME * level, 2 * CLOSURE_GOALS[fidelity].position);
  const follows = (_: number, i: number): boolean =>
    !a.servo.isSaturated(i) &&
    !b.servo.isSaturated(i) &&
    (Math.abs(a.drives[i] - b.drives[i]) + SOON * Math.abs(a.velocity[i] - b.velocity[i])) * mechanism.levers[i] < near;
  const apart =
    positionBetween(a.solvedPose, b.solvedPose) + angleBetween(a.solvedPose, b.solvedPose) * mechanism.radius;
  return !a.broken && !b.broken && a.drives.every(follows) && apart < near;
}

/**
 * The twin of a dry run. At the start of each stretch a new twin is run in, and takes over if it has reached the state
 * of the old one. Otherwise the old one has left its path, and is carried on. So a stretch nearly always depends on its
 * own targets alone, and the result is the same whether it is simulated here or ahead of time on another thread.
 */
export class ProgramTwin {
  /** The steps that had physics. */
  simulated = 0;
  private readonly setup: TwinSetup;
  private readonly ahead?: SimulatedAhead;
  private readonly history: CommandHistory;
  private readonly stretchSteps: number;
  private source?: Source;
  private steps = 0;

  /** Rapier must have been loaded. It must be freed. */
  constructor(setup: TwinSetup, ahead?: SimulatedAhead) {
    this.setup = setup;
    this.ahead = ahead;
    this.history = new CommandHistory(setup);
    this.stretchSteps = stretchSteps(setup);
  }

  /** Follows the next target. Gives nothing until one has been in reach. */
  step(t: number, command: Configuration): TwinState | undefined {
    if (this.source && this.steps % this.stretchSteps === 0) this.beginStretch(this.source, t);
    const state = this.source ? this.source.step(t, command.drives) : this.start(t, command);
    this.simulated += Number(state !== undefined);
    this.remember(command);
    return state;
  }

  /** Lets a target pass without physics. The next `step` runs a new twin in. */
  skip(command: Configuration): void {
    this.free();
    this.remember(command);
  }

  free(): void {
    free(this.source);
    this.source = undefined;
  }

  private remember(command: Configuration): void {
    this.history.push(command);
    this.steps++;
  }

  private start(t: number, { pose, drives, reachable }: Configuration): TwinState | undefined {
    const runIn = this.history.runIn();
    if (runIn) this.source = new LoadedTwin(this.setup, runIn, t - this.setup.period);
    else if (reachable) this.source = new LoadedTwin(this.setup, { pose, setpoints: [drives], fromRest: true }, t);
    return runIn ? this.source?.step(t, drives) : this.source && stateOf(this.source);
  }

  private beginStretch(old: Source, t: number): void {
    const { setup } = this;
    const stretch = this.ahead?.(this.steps);
    const runIn = stretch ? undefined : this.history.runIn();
    const fresh = stretch ? new SimulatedStretch(stretch) : runIn && new LoadedTwin(setup, runIn, t - setup.period);
    const takesOver = fresh && isSameState(setup, stateOf(old), stateOf(fresh));
    free(takesOver ? old : fresh);
    if (takesOver) this.source = fresh;
    // The bodies of a stretch from another thread are not here, but simulating it again gives exactly the same ones.
    else if (old instanceof SimulatedStretch) this.source = simulateStretch(setup, old.stretch);
  }
}
