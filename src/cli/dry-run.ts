import type { Command } from 'commander';
import { type DryRunOptions, dryRun } from '../runs/dry-run.ts';
import { printable } from '../text/wording.ts';
import { addReportOptions, fidelityOption, type ReportFlags } from './options.ts';
import { addProgramOptions } from './program-options.ts';
import { withProgress } from './progress.ts';
import { printReport } from './terminal.ts';
import { prepareForRunOf } from './v8-settings.ts';

export function define(command: Command): void {
  command.argument('<program>', 'a CSV program, G-code, or a scenario');
  addReportOptions(addProgramOptions(command).addOption(fidelityOption())).action(
    async (path: string, flags: DryRunOptions & ReportFlags) => {
      const report = await withProgress((onProgress) =>
        dryRun(path, { ...flags, onProgress, onEstimate: prepareForRunOf }),
      );
      printReport(report, flags.json);
      if (flags.json || !report.expectation) return;
      const { met, unmet } = report.expectation;
      console.log(
        met
          ? '\nThis is what the scenario expects.'
          : `\nThis is NOT what the scenario expects: ${printable(unmet.join('; '))}.`,
      );
    },
  );
}
