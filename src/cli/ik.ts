import type { Command } from 'commander';
import { type InverseOptions, inverseKinematics } from '../runs/kinematics.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { counted } from '../text/wording.ts';
import { assessmentLines, fact, listText, numberedLines, poseText, standingText } from './kinematics-text.ts';
import { anglesOption, jsonOption, machineOption, numberList } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags extends InverseOptions {
  machine: string;
  pose: number[];
  json?: boolean;
}

function run(flags: Flags): void {
  const machine = loadMachine(flags.machine);
  const solution = inverseKinematics(machine, flags.pose, flags);
  const { verdict, drives, pose, angles, units, branches } = solution;
  if (verdict === 'fail') process.exitCode = 1;
  if (flags.json) {
    printJson(solution);
    return;
  }
  const { quantities } = machine.mechanism;
  const lines = [
    ...(drives ? [fact('drives', `${listText(drives, quantities, units)}  (${units[quantities[0]]})`)] : []),
    ...(pose && pose.length > flags.pose.length ? [fact('pose', poseText(pose, angles, units))] : []),
    ...assessmentLines(solution, machine.home.conditioning),
  ];
  if (branches) {
    const signs = (branch: number[]): string => branch.map((sign) => (sign > 0 ? '+' : '-')).join('');
    const rows = branches.map(
      (each) => [`${signs(each.branch)}  ${listText(each.drives, quantities, units)}`, standingText(each)] as const,
    );
    lines.push('', counted(rows.length, 'branch', 'branches'), ...numberedLines(rows));
  }
  console.log(lines.join('\n'));
}

export function define(command: Command): void {
  command
    .addOption(machineOption().makeOptionMandatory())
    .requiredOption('--pose <x,y,z,roll,pitch,yaw>', 'of the tool point; ring3 also takes x,y,yaw', numberList())
    .option('--all', 'list every branch: each way in which the legs can take this pose')
    .addOption(anglesOption())
    .addOption(jsonOption())
    .addHelpText('after', '\nExit status: 1 if the pose is out of reach, breaks a limit or is singular.')
    .addHelpText('after', '\nExample:\n  pkm-twin ik --machine hexapod --pose 10,0,-20,0,5,0')
    .action(run);
}
