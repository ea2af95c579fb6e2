import { type Command, Option } from 'commander';
import { fitProgramText, fitText } from '../reports/fit-text.ts';
import { fitRecordings } from '../runs/fit.ts';
import { writeFitProgram } from '../runs/fit-program.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { InputError } from '../text/input-error.ts';
import { addLogOptions, printProposal } from './log-options.ts';
import { jsonOption, machineOption } from './options.ts';
import { withProgress } from './progress.ts';
import { printJson } from './terminal.ts';

interface Flags {
  machine?: string;
  out?: string;
  html?: string;
  program?: string;
  map?: string;
  rate?: number;
  json?: boolean;
}

async function writeProgram(sources: string[], out: string, { machine, json }: Flags): Promise<void> {
  if (sources.length > 0)
    throw new InputError('--program takes no recording', 'Write the program first, run it, and then fit to its log.');
  if (machine === undefined) throw new InputError('no machine is named', 'Add --machine.');
  const program = await writeFitProgram(loadMachine(machine), out);
  if (json) printJson(program);
  else console.log(fitProgramText(program));
}

async function fitAndPrint(sources: string[], { json, out, ...flags }: Flags): Promise<void> {
  if (sources.length === 0)
    throw new InputError(
      'no recording is named',
      'Give a log or a session, or write a program to record with --program.',
    );
  if (out === undefined)
    throw new InputError('there is no file to write', 'Add --out with a name for the new machine file.');
  const machine = flags.machine === undefined ? undefined : loadMachine(flags.machine);
  const result = await withProgress((onProgress) =>
    fitRecordings(sources, { ...flags, out, machine, onProgress, onProposal: printProposal }),
  );
  if (json) printJson(result);
  else console.log(fitText(result));
}

export function define(command: Command): void {
  const program = new Option('--program <file>', 'do not fit, but write a CSV program that shows all that a fit needs');
  command
    .argument('[recordings...]', 'session files, CSV logs or ROS 2 bags of the healthy machine')
    .addOption(machineOption())
    .option('--out <file>', 'the machine file to write')
    .option('--html <file>', 'also plot each drive against its model, as one web page')
    .addOption(program.conflicts(['out', 'html', 'map', 'rate']));
  addLogOptions(command)
    .addOption(jsonOption())
    .action((sources: string[], flags: Flags) =>
      flags.program === undefined ? fitAndPrint(sources, flags) : writeProgram(sources, flags.program, flags),
    );
}
