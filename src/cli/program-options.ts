import { type Command, Option } from 'commander';
import { DIALECTS } from '../machine/gcode-section.ts';
import { INTERPOLATIONS } from '../programs/settings.ts';
import { anglesOption, machineOption, numberList, positiveNumber } from './options.ts';

/** Adds the options that say how to read a program. Their values are a ProgramOptions. */
export function addProgramOptions(command: Command): Command {
  return command
    .addOption(machineOption())
    .addOption(anglesOption())
    .option('--relative', "the program's values count from home")
    .option('--pivot <x,y,z>', "the point of the platform that the program's angles turn about", numberList(3))
    .option('--frame <pose>', "the frame, shifted and turned, that the program's poses are given in", numberList(6))
    .option('--columns <names>', "the names of a table's columns, like t,x,y,z, if it has no header", (names) =>
      names.split(',').map((name) => name.trim()),
    )
    .option('--origin <pose>', "the work origin of G-code (default: the machine's origin, or home)", numberList(6))
    .addOption(
      new Option('--dialect <name>', 'the controller that G-code is for (default: detected)').choices(DIALECTS),
    )
    .option('--tool-table <file>', "tool lengths and diameters for G-code, in LinuxCNC's format")
    .option(
      '--subroutines <folder>',
      'a folder of G-code subroutines; may be repeated',
      (folder, earlier: string[] = []) => [...earlier, folder],
    )
    .option('--d-max <length>', 'the longest distance between reference points', positiveNumber)
    .option('--w-max <angle>', 'the largest rotation between reference points', positiveNumber)
    .addOption(
      new Option('--interpolation <kind>', 'how reference points are joined (default: linear)').choices(INTERPOLATIONS),
    );
}

export const freeTurnOption = (): Option =>
  new Option('--free-turn', "choose the turn about the tool's axis, to keep clear of limits and singularities");
