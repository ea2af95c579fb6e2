import { CallStacks } from '../pipeline/call-stacks.ts';
import { endingEarly } from '../pipeline/early-end.ts';
import { periodFor } from '../pipeline/program-check.ts';
import { confirmSlowBy } from '../pipeline/slow-by.ts';
import { STEP } from '../records/fidelity.ts';
import type { Report } from '../records/report.ts';
import { type CheckOptions, checkTrajectory } from './check-trajectory.ts';
import type { OpenProgram } from './program.ts';

/** Checks a program's path, and a twin that follows it unless the fidelity is kinematic. */
export function checkProgram({ machine, source, program }: OpenProgram, options: CheckOptions): Promise<Report> {
  const period = program.parts.some(({ fine }) => fine) ? STEP : periodFor(options.fidelity);
  const { endsAt, finding } = endingEarly(source.name);
  const calls = new CallStacks(source.name, period);
  return checkTrajectory(machine, program.trajectory(period, true), {
    ...options,
    program: source,
    endsAt,
    amend(report) {
      confirmSlowBy(report, program, machine);
      calls.addTo(report.findings);
    },
    sinks: [{ finding, target: (target) => calls.target(target) }, ...(options.sinks ?? [])],
  });
}
