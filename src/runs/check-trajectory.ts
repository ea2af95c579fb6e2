import { setImmediate } from 'node:timers/promises';
import type { Machine } from '../machine/machine.ts';
import { ProgramCheck, twinSetupOf } from '../pipeline/program-check.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import type { Fidelity } from '../records/fidelity.ts';
import { pathErrorIn, type Report } from '../records/report.ts';
import type { Sink } from '../records/sink.ts';
import type { Target } from '../records/target.ts';
import type { TextSource } from '../text/text-source.ts';
import { ReadAhead } from '../threads/read-ahead.ts';
import { type OutputOptions, openOutputs } from './outputs.ts';

export interface CheckOptions extends OutputOptions {
  fidelity: Fidelity;
  /** How many threads simulate the twin. By default one. */
  threads?: number;
  program?: TextSource;
  sinks?: readonly Sink[];
  /** Ends the check before this target, by giving a remark on why. */
  endsAt?(target: Target): string | undefined;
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
  const { fidelity, program, threads = 1 } = options;
  const header = {
    run: 'dry-run' as const,
    machine,
    fidelity,
    program,
    startedAt: Date.now() / 1000,
    targets: { format, period, timed, shortestMove, loads },
  };
  const sink = await openOutputs(header, options, options.sinks);
  // The other levels spend little of their time on physics.
  const shared = threads > 1 && fidelity !== 'kinematic' && fidelity !== 'auto';
  const ahead = shared ? new ReadAhead(trajectory, twinSetupOf(header), threads) : undefined;
  const targets = ahead ?? trajectory;
  let check: ProgramCheck | undefined;
  let report: Report | undefined;
  try {
    check = await ProgramCheck.create(header, sink, ahead?.simulated);
    let end = await runBatch(targets, check, sink, options);
    for (; !end; end = await runBatch(targets, check, sink, options)) {
      options.onProgress?.(targets.progress());
      await setImmediate();
    }
    // What the trajectory has learnt is of the part that was read, which after an early end is not the part checked.
    report = check.finish(end.early ? undefined : trajectory.limitingDrive());
    if (trajectory.stray && !end.early) report.pathError = pathErrorIn(machine.units, trajectory.stray);
    report.warnings.push(...trajectory.warnings, ...(end.early ? [end.early] : []));
    options.amend?.(report);
    return report;
  } finally {
    ahead?.close();
    check?.free();
    await sink.close(report);
  }
}

/** Gives nothing until the check is over. */
async function runBatch(
  targets: Pick<Trajectory, 'next'>,
  check: ProgramCheck,
  sink: Required<Sink>,
  { endsAt }: CheckOptions,
): Promise<{ early?: string } | undefined> {
  for (let i = 0; i < BATCH; i++) {
    const target = targets.next();
    const early = target && endsAt?.(target);
    if (!target || early) return { early };
    sink.target(target);
    const loading = check.step(target);
    if (loading) await loading;
  }
  return undefined;
}
