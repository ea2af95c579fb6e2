import type { Command } from 'commander';
import { surveyWorkspace, type WorkspaceOptions } from '../pipeline/workspace.ts';
import { workspaceCsv } from '../reports/workspace-csv.ts';
import { workspaceSvg } from '../reports/workspace-svg.ts';
import { workspaceText } from '../reports/workspace-text.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { writeLines } from '../storage/write-lines.ts';
import { anglesOption, jsonOption, machineOption, numberList, positiveNumber } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags extends WorkspaceOptions {
  machine: string;
  csv?: string;
  svg?: string;
  html?: string;
  json?: boolean;
}

async function run(flags: Flags): Promise<void> {
  for (const file of [flags.csv, flags.svg, flags.html]) if (file) refuseOverwriting(file, [flags.machine]);
  if (flags.html) (await import('../web/html-report.ts')).requireWritable(flags.html);
  const { machine, map, report } = surveyWorkspace(loadMachine(flags.machine), flags);
  if (flags.csv) writeLines(flags.csv, workspaceCsv(map, report.units));
  if (flags.svg) writeLines(flags.svg, workspaceSvg(map, report));
  if (flags.html) (await import('../web/workspace-page.ts')).writeWorkspaceHtml(machine, map, flags.html);
  if (flags.json) printJson(report);
  else console.log(workspaceText(report));
  if (flags.pose && report.travel.axes.length === 0) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .addOption(machineOption().makeOptionMandatory())
    .option(
      '--orientation <roll,pitch,yaw>',
      'the angles that the platform holds (default: those of home)',
      numberList(3),
    )
    .option('--step <length>', 'the side of a cell (default: chosen to suit the machine)', positiveNumber)
    .option(
      '--tool <x,y,z>',
      "the point to map, in the platform frame (default: the machine's tool point)",
      numberList(3),
    )
    .option('--pose <pose>', 'measure the travel along each axis from here (default: home)', numberList())
    .addOption(anglesOption())
    .option('--csv <file>', 'write the cells')
    .option('--svg <file>', 'draw slices')
    .option('--html <file>', 'write a web page with the workspace in 3D')
    .addOption(jsonOption())
    .addHelpText('after', '\nExit status: 1 if the machine cannot stand at --pose.')
    .addHelpText('after', '\nExample:\n  pkm-twin workspace --machine rotary --orientation 10,0,0 --svg slices.svg')
    .action(run);
}
