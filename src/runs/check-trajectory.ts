import { setImmediate } from 'node:timers/promises';
import type { Machine } from '../machine/machine.ts';
import { ProgramCheck } from '../pipeline/program-check.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import type { Fidelity } from '../records/fidelity.ts';
import { pathErrorIn, type Report } from '../records/report.ts';
import type { Sink } from '../records/sink.ts';
import type { TextSource } from '../text/text-source.ts';
import { type OutputOptions, openOutputs } from './outputs.ts';

export interface CheckOptions extends OutputOptions {
  fidelity: Fidelity;
  program?: TextSource;
  sinks?: readonly Sink[];
  /** May change the report before it is stored. */
  amend?(report: Report): void;
  /** Hears the share that is done, from 0 to 1, many times a second. */
  onProgress?(share: number): void;
}

/** The event loop gets a turn after this many targets, for signals, servers and uploads. */
const BATCH = 1000;

/** Dry-runs a trajectory, which must be sampled at `periodFor(fidelity)`, and records it. */
export async function checkTrajectory(
  machine: Machine,
  trajectory: Trajectory,
  options: CheckOptions,
): Promise<Report> {
  const { format, period, timed, shortestMove, loads } = trajectory;
  const { fidelity, program } = options;
  const header = {
    run: 'dry-run' as const,
    machine,
    fidelity,
    program,
    startedAt: Date.now() / 1000,
    targets: { format, period, timed, shortestMove, loads },
  };
  const sink = await openOutputs(header, options, options.sinks);
  let check: ProgramCheck | undefined;
  let report: Report | undefined;
  try {
    check = await ProgramCheck.create(header, sink);
    while (runBatch(trajectory, check, sink)) {
      options.onProgress?.(trajectory.progress());
      await setImmediate();
    }
    report = check.finish(trajectory.limitingDrive());
    if (trajectory.stray) report.pathError = pathErrorIn(machine.units, trajectory.stray);
    report.warnings.push(...trajectory.warnings);
    options.amend?.(report);
    return report;
  } finally {
    check?.free();
    await sink.close(report);
  }
}

/** Returns false at the end of the trajectory. */
function runBatch(trajectory: Trajectory, check: ProgramCheck, sink: Required<Sink>): boolean {
  for (let i = 0; i < BATCH; i++) {
    const target = trajectory.next();
    if (!target) return false;
    sink.target(target);
    check.step(target);
  }
  return true;
}
