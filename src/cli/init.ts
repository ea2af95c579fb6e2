import { type Command, Option } from 'commander';
import { METRES_PER } from '../geometry/units.ts';
import { choicesOf, dimensionsOf, flagOf, TEMPLATE_KINDS, valuesText } from '../machine/templates/templates.ts';
import { DIMENSIONS } from '../mechanisms/template.ts';
import { type InitOptions, initMachine } from '../runs/init.ts';
import { printable } from '../text/wording.ts';
import { jsonOption, numberList, positiveNumber } from './options.ts';
import { printJson } from './terminal.ts';

const CHOICES = [...new Set(TEMPLATE_KINDS.flatMap((kind) => Object.keys(choicesOf(kind))))];

function run(kind: string | undefined, flags: InitOptions & { json?: boolean }): void {
  const dimensions = Object.fromEntries(Object.entries(flags).filter(([key]) => key in DIMENSIONS));
  const choices = Object.fromEntries(Object.entries(flags).filter(([key]) => CHOICES.includes(key)));
  const result = initMachine({ ...flags, kind, dimensions, choices });
  if (flags.json) {
    printJson(result);
    return;
  }
  const lines = [
    `Wrote ${result.out}. Add the limits of your drives to it: a limit that is not stated is not checked.`,
    ...result.notes.map((note) => `note: ${note}`),
    `Then: pkm-twin workspace --machine ${result.out}`,
  ];
  console.log(printable(lines.join('\n')));
}

export function define(command: Command): void {
  command
    .argument('[kind]', TEMPLATE_KINDS.join(', '))
    .option('--linuxcnc <file>', "import a hexapod or a delta from LinuxCNC's INI or HAL file")
    .option('--out <file>', 'the machine file to write', 'machine.yaml')
    .option('--force', 'replace that file if it is there')
    .option('--name <name>', "the machine's name (default: the file's)")
    .addOption(new Option('--units <length>', 'the unit of length (default: mm)').choices(Object.keys(METRES_PER)))
    .option('--home <pose>', 'x,y,z,roll,pitch,yaw at rest (default: level, in the middle)', numberList(6))
    .addOption(jsonOption())
    .optionsGroup('Dimensions (those left out are in proportion to those given):');
  for (const [dimension, meaning] of Object.entries(DIMENSIONS)) {
    const kinds = TEMPLATE_KINDS.filter((kind) => dimensionsOf(kind).some((each) => each === dimension));
    command.option(`${flagOf(dimension)} <length>`, `${meaning} (${kinds.join(', ')})`, positiveNumber);
  }
  command.optionsGroup('Layout:');
  for (const name of CHOICES) {
    const meanings = TEMPLATE_KINDS.filter((kind) => name in choicesOf(kind)).map((kind) => {
      const choice = choicesOf(kind)[name];
      return `${choice.meaning} (${kind}: ${valuesText(choice)}; default ${choice.usual})`;
    });
    command.option(`${flagOf(name)} <value>`, meanings.join('\n'));
  }
  command
    .addHelpText(
      'after',
      '\nExamples:\n  pkm-twin init strut --base-radius 250 --platform-radius 150 --height 300 --stroke 100 --out mine.yaml',
    )
    .addHelpText('after', '  pkm-twin init rotary --crank 25 --rod 130 --cranks apart --zero level --mirrored even')
    .addHelpText('after', '  pkm-twin init --linuxcnc hexapod.ini --out mine.yaml')
    .action(run);
}
