import { availableParallelism } from 'node:os';
import type { Fault } from '../machine/fault.ts';
import { compareWith, type Outcome } from '../programs/scenario/expectation.ts';
import { physicsOf, STEP } from '../records/fidelity.ts';
import type { Report } from '../records/report.ts';
import { InputError } from '../text/input-error.ts';
import { checkProgram } from './check-program.ts';
import type { CheckOptions } from './check-trajectory.ts';
import { type FreeTurnOptions, turnIfAsked } from './free-turn.ts';
import { type OpenProgram, openProgram, type ProgramOptions } from './program.ts';

export interface DryRunOptions extends ProgramOptions, FreeTurnOptions, Partial<Omit<CheckOptions, 'program'>> {
  /** Hears roughly how many seconds the program takes, before it runs. */
  onEstimate?(seconds: number): void;
}

/** The drives may slow a part that the planner times to many times its estimate. */
const SLOWED = 5;

export interface DryRunReport extends Report {
  /** Of a scenario that says what it expects. */
  expectation?: Outcome;
}

async function withFaults(
  { machine, trajectory }: OpenProgram,
  faults: Fault[],
  options: CheckOptions,
): Promise<Report> {
  const { rehearse } = await import('./rehearse.ts');
  const fidelity = physicsOf(options.fidelity);
  const report = await rehearse(machine, trajectory(STEP), { ...options, fidelity, faults });
  if (fidelity !== options.fidelity)
    report.warnings.push(`Faults need physics, so the fidelity is ${fidelity}, not ${options.fidelity}.`);
  return report;
}

/** Checks a CSV program, G-code or a scenario. Bad input is an InputError, before anything runs or is written. */
export async function dryRun(path: string, options: DryRunOptions = {}): Promise<DryRunReport> {
  const [opened, turned] = await turnIfAsked(openProgram(path, options), options);
  const { fidelity = 'standard', threads = availableParallelism() } = options;
  if (!Number.isInteger(threads) || threads < 1)
    throw new InputError(`there cannot be ${threads} threads`, 'Give a whole number from 1 up.');
  options.onEstimate?.(
    opened.program.parts.reduce((sum, { timed, estimate }) => sum + estimate * (timed ? 1 : SLOWED), 0),
  );
  const faults = opened.scenario?.faults ?? [];
  const report = await (faults.length > 0
    ? withFaults(opened, faults, { ...options, fidelity })
    : checkProgram(opened, { ...options, fidelity, threads }));
  // What a scenario expects holds for the turn that it states.
  const expected = options.freeTurn ? undefined : opened.scenario?.expect;
  return { ...report, ...turned, ...(expected && { expectation: compareWith(expected, report) }) };
}
