import type { Command } from 'commander';
import { POSE_QUANTITIES } from '../geometry/units.ts';
import { type ForwardOptions, type ForwardSolution, forwardKinematics } from '../runs/kinematics.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { counted } from '../text/wording.ts';
import { assessmentLines, fact, listText, numberedLines, poseText, standingText } from './kinematics-text.ts';
import { anglesOption, jsonOption, machineOption, numberList } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags extends ForwardOptions {
  machine: string;
  drives: number[];
  json?: boolean;
}

const SEARCHED =
  'note: the drives cannot go here straight from home, so a search chose the assembly mode. Choose it with --near.';

function modeLines({ poses = [], modes = [], complete, units }: ForwardSolution): string[] {
  const rows = modes.map(
    (mode, i) =>
      [
        listText(poses[i], POSE_QUANTITIES, units),
        `${standingText(mode)}${mode.homeSide ? '' : ', beyond a singularity'}`,
      ] as const,
  );
  return [
    '',
    `${counted(poses.length, 'assembly mode')}${complete ? '' : '; one may be missing, as not every solution could be followed'}`,
    ...numberedLines(rows),
  ];
}

function run(flags: Flags): void {
  const machine = loadMachine(flags.machine);
  const solution = forwardKinematics(machine, flags.drives, flags);
  const { pose, angles, units, searched } = solution;
  if (!pose) process.exitCode = 1;
  if (flags.json) {
    printJson(solution);
    return;
  }
  const lines = [
    ...(pose ? [fact('pose', poseText(pose, angles, units))] : []),
    ...assessmentLines(solution, machine.home.conditioning),
    ...(searched ? [SEARCHED] : []),
    ...(flags.all ? modeLines(solution) : []),
  ];
  console.log(lines.join('\n'));
}

export function define(command: Command): void {
  command
    .addOption(machineOption().makeOptionMandatory())
    .requiredOption('--drives <q1,q2,...>', 'the position of each drive', numberList())
    .option('--near <pose>', 'take the assembly mode nearest to this pose (default: follow it from home)', numberList())
    .option('--all', 'list every assembly mode')
    .addOption(anglesOption())
    .addOption(jsonOption())
    .addHelpText('after', '\nExit status: 1 if the legs cannot be assembled.')
    .addHelpText('after', '\nExample:\n  pkm-twin fk --machine rotary --drives 95,80,70,90,85,60')
    .action(run);
}
