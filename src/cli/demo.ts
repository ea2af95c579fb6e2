import { join } from 'node:path';
import type { Command } from 'commander';
import { demo } from '../runs/demo.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { printable } from '../text/wording.ts';
import { abortOnSignals, notice } from './hardware-options.ts';
import { findingPrinter } from './live-findings.ts';
import { addReportOptions, machineOption, type ReportFlags } from './options.ts';
import { addPageOptions, openPage, type PageFlags } from './page-options.ts';
import { printJson, terminalText } from './terminal.ts';

type Flags = ReportFlags & PageFlags & { machine: string };

export function define(command: Command): void {
  command
    .addOption(machineOption().default('hexapod'))
    .addHelpText('after', '\nThe HTML report is demo.html beside the session, unless --html names another file.')
    .addHelpText('after', 'Exit status: 0 if the fault was caught, 1 if not.');
  addPageOptions(addReportOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const { out, influx, html = join(out, 'demo.html') } = flags;
  const machine = loadMachine(flags.machine);
  const signal = abortOnSignals();
  const page = await openPage(flags);
  try {
    const report = await demo(machine, {
      out,
      influx,
      html,
      signal,
      sinks: (header) => (page ? [page.follow(header)] : []),
      onFinding: findingPrinter('  '),
      onStory: notice,
      onNotice: notice,
    });
    const { caught } = report.demo;
    if (!caught) process.exitCode = 1;
    if (flags.json) return printJson(report);
    const missed = signal.aborted ? 'The demo was cut short before the fault.' : 'The fault was NOT caught.';
    const ending = caught ? 'The fault was caught: this FAIL is what the demo set out to show.' : missed;
    console.log(`\n${terminalText(report)}\n\n${ending}\nTo see the run again, open ${printable(html)}`);
  } finally {
    await page?.close();
  }
}
