import type { Command } from 'commander';
import { loadRapier } from '../physics/rapier.ts';
import { type ForwardOptions, forwardKinematics } from '../pipeline/kinematics.ts';
import { forwardText } from '../reports/kinematics-text.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { anglesOption, jsonOption, machineOption, numberList } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags extends ForwardOptions {
  machine: string;
  drives: number[];
  json?: boolean;
}

async function run(flags: Flags): Promise<void> {
  const machine = loadMachine(flags.machine);
  if (machine.shapes.length > 0) await loadRapier();
  const solution = forwardKinematics(machine, flags.drives, { ...flags, withShapes: true });
  if (!solution.pose) process.exitCode = 1;
  if (flags.json) printJson(solution);
  else console.log(forwardText(machine, solution, flags.all));
}

export function define(command: Command): void {
  command
    .addOption(machineOption().makeOptionMandatory())
    .requiredOption('--drives <q1,q2,...>', 'the position of each drive', numberList())
    .option('--near <pose>', 'take the assembly mode nearest to this pose (default: follow it from home)', numberList())
    .option('--all', 'list every assembly mode')
    .addOption(anglesOption())
    .option(
      '--pivot <x,y,z>',
      'the point of the platform that the angles turn about (default: the tool point)',
      numberList(3),
    )
    .addOption(jsonOption())
    .addHelpText('after', '\nExit status: 1 if the legs cannot be assembled.')
    .addHelpText('after', '\nExample:\n  pkm-twin fk --machine rotary --drives 95,80,70,90,85,60')
    .action(run);
}
