// A five-axis program gives the tool's position and axis. This chooses the turn about that axis.
import { fromSI } from '../geometry/units.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { loadRapier } from '../physics/rapier.ts';
import { durationOf, emptyRecord, type Program } from '../programs/program.ts';
import { TurnedStage, type TurnPlan, turnedProgram, turnedSpace } from '../programs/turned.ts';
import { InputError } from '../text/input-error.ts';
import { chooseTurns } from './turn-choice.ts';

/** Seconds between the points at which the turn is chosen, unless a program would then have more than MAX_POINTS. */
const STEP = 0.05;
const MAX_POINTS = 100_000;
/** Seconds between the points at which the drives' rates are taken. A dry run takes accelerations over twice this. */
const RATE_SPAN = 0.01;
/** A stretch that is too fast is slowed by this much more, for the peaks between those points. */
const MARGIN = 1.02;
/** The slowing sets in over about this many points, so that it adds little acceleration of its own. */
const RAMP = 8;
/** Slowing changes the accelerations, so they are taken again. Near a dead centre no slowing is enough. */
const MAX_ROUNDS = 4;
const MOST_SLOWING = 20;

/** For each point of the plan, the factor by which the drives are too fast there. */
function excessOf(program: Program, plan: TurnPlan, machine: Machine): Float64Array {
  const space = turnedSpace(program);
  const stage = new TurnedStage(program, plan, space, emptyRecord(machine));
  const command = new ConfigurationTracker(machine);
  const target = { t: 0, line: 0, values: space.home.slice() };
  const excess = new Float64Array(plan.turns.length);
  let [before, last] = [machine.home.drives.slice(), machine.home.drives.slice()];
  for (let count = 0, known = 0; stage.sample(count * RATE_SPAN, target); count++) {
    const { drives: q, reachable } = command.follow(target.values, space.format);
    const k = Math.round(stage.ownTime / plan.step);
    known = reachable ? known + 1 : 0;
    for (let i = 0; known > 2 && i < q.length; i++) {
      const { speed, acceleration } = machine.drives[i];
      const change = Math.abs(q[i] - 2 * last[i] + before[i]) / RATE_SPAN ** 2;
      excess[k] = Math.max(excess[k], Math.abs(q[i] - last[i]) / RATE_SPAN / speed, Math.sqrt(change / acceleration));
    }
    [before, last] = [last, before];
    last.set(q);
  }
  return excess;
}

/** A gently changing curve that is nowhere below the values: their running maximum, averaged over a narrower window. */
function envelopeOf(values: Float64Array): Float64Array {
  const around = (all: Float64Array, k: number, reach: number): Float64Array =>
    all.subarray(Math.max(0, k - reach), k + reach + 1);
  const peaks = values.map((_, k) => Math.max(...around(values, k, RAMP + 2)));
  return peaks.map((_, k) => around(peaks, k, RAMP).reduce((sum, peak, _i, near) => sum + peak / near.length, 0));
}

/** The planner timed the program for its own turn, so it is slowed where the new one would take a drive past a limit. */
function slowWhereNeeded(program: Program, plan: TurnPlan, machine: Machine): void {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const excess = excessOf(program, plan, machine);
    if (excess.every((factor) => factor <= 1)) return;
    const more = envelopeOf(excess.map((factor) => (factor > 1 ? factor * MARGIN : 1)));
    plan.slowing = plan.slowing.map((factor, k) => Math.min(MOST_SLOWING, factor * more[k]));
  }
}

/** The program with a smooth turn that keeps clear of limits, singularities and shapes, and the range of that turn. */
export async function withFreeTurn(
  program: Program,
  machine: Machine,
): Promise<{ program: Program; turn: { min: number; max: number } }> {
  const { file, format, parts } = program;
  const cure = 'Leave out --free-turn.';
  if (machine.mechanism.dependent.length > 0)
    throw new InputError(`${machine.name} has fewer than six drives, and so no turn to spare`, cure, { file });
  if (format.space === 'drives')
    throw new InputError('the program gives drive positions, which leave nothing free', cure, { file });
  if (machine.shapes.length > 0) await loadRapier();
  const duration = parts.reduce((sum, part) => sum + durationOf(part), 0);
  const step = Math.max(STEP, duration / MAX_POINTS);
  const turns = chooseTurns(program.trajectory(step), machine);
  const plan = { step, duration, turns, slowing: turns.map(() => 1) };
  if (!parts.some(({ timed }) => timed)) slowWhereNeeded(program, plan, machine);
  const range = [turns.reduce((a, b) => Math.min(a, b)), turns.reduce((a, b) => Math.max(a, b))];
  const [min, max] = fromSI(range, ['angle', 'angle'], machine.units).map((angle) => Number(angle.toFixed(4)));
  return { program: turnedProgram(program, plan), turn: { min, max } };
}
