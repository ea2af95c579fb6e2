import type { Command } from 'commander';
import { DRY_RUN_FIDELITIES } from '../records/fidelity.ts';
import type { ProgramResult } from '../reports/junit.ts';
import type { DryRunReport } from '../runs/dry-run.ts';
import { type BatchOptions, dryRunBatch } from '../runs/dry-run-batch.ts';
import { counted, printable } from '../text/wording.ts';
import { addReportOptions, fidelityOption, positiveNumber, type ReportFlags } from './options.ts';
import { addProgramOptions, freeTurnOption } from './program-options.ts';
import { clearProgress, withProgress } from './progress.ts';
import { printJson, terminalText } from './terminal.ts';
import { economiseMemory, prepareForRunOf } from './v8-settings.ts';

type Result = ProgramResult<DryRunReport>;

function printText(report: DryRunReport): void {
  console.log(terminalText(report));
  if (!report.expectation) return;
  const { met, unmet } = report.expectation;
  console.log(
    met
      ? '\nThis is what the scenario expects.'
      : `\nThis is NOT what the scenario expects: ${printable(unmet.join('; '))}.`,
  );
}

const outcomeOf = ({ report }: Result): string => report?.verdict ?? 'error';

function printSummary(results: readonly Result[]): void {
  const counts = ['pass', 'warn', 'fail', 'error']
    .map((outcome) => ({ outcome, count: results.filter((result) => outcomeOf(result) === outcome).length }))
    .filter(({ count }) => count > 0);
  console.log(
    `${counted(results.length, 'program')}: ${counts.map(({ outcome, count }) => `${count} ${outcome}`).join(', ')}`,
  );
  for (const result of results)
    console.log(`  ${outcomeOf(result).toUpperCase().padEnd(5)}  ${printable(result.program)}`);
}

async function run(programs: string[], flags: BatchOptions & ReportFlags): Promise<void> {
  const several = programs.length > 1;
  const onResult = ({ program, report, error }: Result): void => {
    clearProgress();
    if (several && !flags.json) console.log(`== ${printable(program)}`);
    if (!report) console.error(`error: ${printable(error)}`);
    else if (!flags.json) printText(report);
    if (several && !flags.json) console.log();
  };
  // The engine's settings last for the process, so a short program must not choose them for a long one after it.
  const onEstimate = several ? economiseMemory : prepareForRunOf;
  const results = await withProgress(
    (onProgress) => dryRunBatch(programs, { ...flags, onProgress, onEstimate, onResult }),
    flags.fidelity === 'standard' ? '--fidelity auto is faster' : undefined,
  );
  if (several && flags.json) printJson(results.map(({ program, report, error }) => ({ program, ...report, error })));
  else if (several) printSummary(results);
  else if (flags.json && results[0].report) printJson(results[0].report);
  const outcomes = results.map(outcomeOf);
  if (outcomes.includes('error')) process.exitCode = 2;
  else if (outcomes.includes('fail')) process.exitCode = 1;
}

export function define(command: Command): void {
  command.argument('<program...>', 'CSV programs, G-code, or scenarios');
  addReportOptions(addProgramOptions(command).addOption(freeTurnOption()).addOption(fidelityOption(DRY_RUN_FIDELITIES)))
    .option(
      '--threads <count>',
      'how many threads simulate a long program (default: one for each core)',
      positiveNumber,
    )
    .option('--junit <file>', 'also write the results as JUnit XML, for CI')
    .action(run);
}
