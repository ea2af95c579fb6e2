import { type Command, InvalidArgumentError, Option } from 'commander';
import { MOST_POSES } from '../calibration/geometry/proposal.ts';
import { unitSize } from '../geometry/units.ts';
import { pointAt, scale } from '../geometry/vector.ts';
import { calibrationText } from '../reports/calibration-text.ts';
import { type CalibrateOptions, calibrateFromFile, proposeToFile } from '../runs/calibrate.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { InputError } from '../text/input-error.ts';
import { counted, printable } from '../text/wording.ts';
import { anglesOption, jsonOption, machineOption, number, numberList } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags extends Omit<CalibrateOptions, 'reflectors'> {
  machine: string;
  reflector?: number[][];
  propose?: number;
  positionOnly?: boolean;
  json?: boolean;
}

const HELP = `
The table has the drive positions in the columns q1, q2, ..., and what was measured there:
  x, y, z, roll, pitch, yaw   the pose of the tool
  x, y, z                     the tool point, or one reflector
  x1, y1, z1, x2, y2, ...     several reflectors

Examples:
  pkm-twin calibrate --propose 60 --machine mine.yaml --out poses.csv
  pkm-twin calibrate measured.csv --machine mine.yaml --out calibrated.yaml --html calibration.html`;

function poseCount(text: string): number {
  const count = number(text);
  if (Number.isInteger(count) && count >= 1 && count <= MOST_POSES) return count;
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MOST_POSES}; 60 is usual.`);
}

async function run(file: string | undefined, flags: Flags): Promise<void> {
  const machine = loadMachine(flags.machine);
  const reflectors = flags.reflector?.map((point) => scale(pointAt(point), unitSize(machine.units, 'length')));
  if (file !== undefined && flags.propose === undefined) {
    if (flags.positionOnly)
      throw new InputError(
        '--position-only is for --propose',
        "Leave it out: the table's columns say what was measured.",
      );
    const result = calibrateFromFile(file, machine, { ...flags, reflectors });
    return flags.json ? printJson(result) : console.log(calibrationText(result));
  }
  if (file !== undefined || flags.propose === undefined)
    throw new InputError(
      'calibrate either reads measurements or proposes poses',
      'Give a table, or else --propose 60.',
    );
  const result = await proposeToFile(flags.propose, machine, { ...flags, reflectors });
  if (flags.json) return printJson(result);
  console.log(printable(`Wrote ${counted(result.poses, 'pose')} for ${result.machine} to ${result.out}.`));
  console.log(
    'Dry-run the file, then move to each pose. Keep the drive positions, and replace the pose with what is measured there.',
  );
  if (flags.positionOnly || reflectors) console.log('Delete the columns of the angles.');
}

export function define(command: Command): void {
  command
    .argument('[measurements]', 'a CSV table of drive positions with measured poses or points')
    .addOption(machineOption().makeOptionMandatory())
    .requiredOption('--out <file>', 'the machine file to write; with --propose, the CSV table of poses')
    .option('--find-frame', "the measurements are in the instrument's own frame: find where that is")
    .option('--find-target', "what is measured is not the tool's pose or point: find where it sits on the platform")
    .option(
      '--reflector <x,y,z>',
      'where a measured point sits, in the platform frame; repeat it for several',
      (text: string, earlier: number[][] = []) => [...earlier, numberList(3)(text)],
    )
    .addOption(anglesOption())
    .option('--html <file>', 'also plot the errors and the corrections on a web page')
    .addOption(
      new Option('--propose <count>', 'write this many poses to measure')
        .argParser(poseCount)
        .conflicts(['html', 'angles']),
    )
    .option('--position-only', 'propose poses for an instrument that measures no angles')
    .addOption(jsonOption())
    .addHelpText('after', HELP)
    .action(run);
}
