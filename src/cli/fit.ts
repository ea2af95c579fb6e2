import type { Command } from 'commander';
import { fitText } from '../reports/fit-text.ts';
import { fitRecordings } from '../runs/fit.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { addLogOptions, printProposal } from './log-options.ts';
import { jsonOption, machineOption } from './options.ts';
import { withProgress } from './progress.ts';
import { printJson } from './terminal.ts';

interface Flags {
  machine?: string;
  out: string;
  map?: string;
  rate?: number;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .argument('<recordings...>', 'session files, CSV logs or ROS 2 bags of the healthy machine')
    .addOption(machineOption())
    .requiredOption('--out <file>', 'the machine file to write');
  addLogOptions(command)
    .addOption(jsonOption())
    .action(async (sources: string[], { json, ...flags }: Flags) => {
      const machine = flags.machine === undefined ? undefined : loadMachine(flags.machine);
      const result = await withProgress((onProgress) =>
        fitRecordings(sources, { ...flags, machine, onProgress, onProposal: printProposal }),
      );
      if (json) printJson(result);
      else console.log(fitText(result));
    });
}
