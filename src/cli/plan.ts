import { type Command, Option } from 'commander';
import { DEFAULT_RATE, type PlanOptions, plan } from '../runs/plan.ts';
import { printable } from '../text/wording.ts';
import { jsonOption, positiveNumber } from './options.ts';
import { addProgramOptions, freeTurnOption } from './program-options.ts';
import { withProgress } from './progress.ts';
import { printReport } from './terminal.ts';

export function define(command: Command): void {
  addProgramOptions(command.argument('<program>', 'a CSV program, G-code, or a scenario'))
    .requiredOption('--out <file>', 'the CSV file to write')
    .option('--rate <hz>', 'rows per second', positiveNumber, DEFAULT_RATE)
    .addOption(new Option('--points', 'write the reference points, without times').conflicts('rate'))
    .addOption(freeTurnOption().conflicts('points'))
    .option(
      '--compensate',
      "write the poses for a controller that knows only the drawing, without the file's corrections",
    )
    .addOption(jsonOption())
    .action(async (path: string, flags: PlanOptions & { json?: boolean }) => {
      const report = await withProgress((onProgress) => plan(path, { ...flags, onProgress }));
      printReport(report, flags.json);
      if (flags.json) return;
      const caution = report.verdict === 'fail' ? ' The path fails its checks: do not run it on a machine.' : '';
      console.log(`\nWrote ${report.rows} rows to ${printable(report.out)}.${caution}`);
    });
}
