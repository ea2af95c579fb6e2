import type { Report } from '../monitor/report.ts';
import { checkProgram } from './check-program.ts';
import type { CheckOptions } from './check-trajectory.ts';
import { compareWith, type Outcome } from './expectation.ts';
import { openProgram, type ProgramOptions } from './program.ts';

export type DryRunOptions = ProgramOptions & Partial<Omit<CheckOptions, 'program'>>;

export interface DryRunReport extends Report {
  /** Of a scenario that says what it expects. */
  expectation?: Outcome;
}

/** Checks a CSV program, G-code or a scenario. Bad input is an InputError, before anything runs or is written. */
export async function dryRun(path: string, options: DryRunOptions = {}): Promise<DryRunReport> {
  const opened = openProgram(path, options);
  const report = await checkProgram(opened, { ...options, fidelity: options.fidelity ?? 'standard' });
  const expected = opened.scenario?.expect;
  return expected ? { ...report, expectation: compareWith(expected, report) } : report;
}
