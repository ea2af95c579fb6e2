import type { Command } from 'commander';
import { loadRapier } from '../physics/rapier.ts';
import { type InverseOptions, inverseKinematics } from '../pipeline/kinematics.ts';
import { inverseText } from '../reports/kinematics-text.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { anglesOption, jsonOption, machineOption, numberList } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags extends InverseOptions {
  machine: string;
  pose: number[];
  json?: boolean;
}

async function run(flags: Flags): Promise<void> {
  const machine = loadMachine(flags.machine);
  if (machine.shapes.length > 0) await loadRapier();
  const solution = inverseKinematics(machine, flags.pose, { ...flags, withShapes: true });
  if (solution.verdict === 'fail') process.exitCode = 1;
  if (flags.json) printJson(solution);
  else console.log(inverseText(machine, solution, flags.pose.length < 6));
}

export function define(command: Command): void {
  command
    .addOption(machineOption().makeOptionMandatory())
    .requiredOption(
      '--pose <x,y,z,roll,pitch,yaw>',
      'of the tool point; with three drives, the three free coordinates will do',
      numberList(),
    )
    .option('--all', 'list every branch: each way in which the legs can take this pose')
    .addOption(anglesOption())
    .option(
      '--pivot <x,y,z>',
      'the point of the platform that the angles turn about (default: the tool point)',
      numberList(3),
    )
    .addOption(jsonOption())
    .addHelpText('after', '\nExit status: 1 if the pose is out of reach, breaks a limit or is singular.')
    .addHelpText('after', '\nExample:\n  pkm-twin ik --machine hexapod --pose 10,0,-20,0,5,0')
    .action(run);
}
