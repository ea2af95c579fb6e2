import type { Command } from 'commander';
import { placementText } from '../reports/placement-text.ts';
import { type PlaceOptions, place } from '../runs/place.ts';
import { fidelityOption, jsonOption } from './options.ts';
import { addProgramOptions } from './program-options.ts';
import { withProgress } from './progress.ts';
import { hasColours, printJson } from './terminal.ts';

export function define(command: Command): void {
  addProgramOptions(command.argument('<program>', 'G-code, or a scenario that names G-code'))
    .option(
      '--free <coordinates>',
      'those of the origin that may change; the rest are as in --origin (default: x,y,z)',
      (text) => text.split(','),
    )
    .addOption(fidelityOption().default('kinematic'))
    .option('--html <file>', 'also write the dry run at that origin as one web page')
    .addOption(jsonOption())
    .addHelpText('after', '\nExit status: 1 if no origin was found at which the dry run passes or only warns.')
    .addHelpText('after', '\nExample:\n  pkm-twin place part.ngc --machine hexapod --free x,y,z,yaw')
    .action(async (path: string, flags: PlaceOptions & { json?: boolean }) => {
      const report = await withProgress((onProgress) => place(path, { ...flags, onProgress }));
      if (flags.json) printJson(report);
      else console.log(placementText(report, hasColours(process.stdout)));
      if (report.verdict === 'fail') process.exitCode = 1;
    });
}
