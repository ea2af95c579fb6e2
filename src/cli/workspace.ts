import type { Command } from 'commander';
import { POSE_QUANTITIES } from '../geometry/units.ts';
import { workspaceCsv } from '../reports/workspace-csv.ts';
import { workspaceSvg } from '../reports/workspace-svg.ts';
import { type AxisTravel, surveyWorkspace, type WorkspaceOptions, type WorkspaceReport } from '../runs/workspace.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { writeLines } from '../storage/write-lines.ts';
import { figure, printable } from '../text/wording.ts';
import { fact, findingLines, listText } from './kinematics-text.ts';
import { anglesOption, jsonOption, machineOption, numberList, positiveNumber } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags extends WorkspaceOptions {
  machine: string;
  csv?: string;
  svg?: string;
  html?: string;
  json?: boolean;
}

const LIMITS_SHOWN = 6;

const percent = (share: number): string => `${figure(100 * share, 3)} %`;

function extentLines({ units, volume, parts, bounds, conditioning, cylinder, limits }: WorkspaceReport): string[] {
  if (!bounds || !conditioning) return [];
  const unit = units.length;
  const shares = Object.entries({
    usable: parts.usable,
    'too near a singularity': parts.nearSingular,
    'cut off from home': parts.cutOff,
  })
    .filter(([name, part]) => part > 0 || name === 'usable')
    .map(([name, part]) => `${percent(part / volume)} ${name}`);
  const size = Math.max(...bounds.max.map((most, axis) => most - bounds.min[axis]));
  const at = (value: number): number => Number(value.toFixed(Math.max(0, 3 - Math.floor(Math.log10(size || 1)))));
  const hidden = limits.length - LIMITS_SHOWN;
  return [
    fact(
      'volume',
      `${Number(volume.toPrecision(4)).toLocaleString('en-US', { maximumSignificantDigits: 4 })} ${unit}³: ${shares.join(', ')}`,
    ),
    fact(
      'bounds',
      `${bounds.min.map((least, axis) => `${'xyz'[axis]} ${at(least)} to ${at(bounds.max[axis])}`).join(', ')} ${unit}`,
    ),
    fact(
      'cylinder',
      cylinder
        ? `radius ${figure(cylinder.radius)} ${unit}, height ${figure(cylinder.height)} ${unit}, centred on home`
        : 'none fits around home',
    ),
    fact(
      'conditioning',
      `${figure(conditioning.least, 2)} to ${figure(conditioning.greatest, 2)}, mean ${figure(conditioning.mean, 2)}`,
    ),
    ...limits
      .slice(0, LIMITS_SHOWN)
      .map(({ label, share }, i) => fact(i === 0 ? 'bounded by' : '', `${percent(share).padStart(7)}  ${label}`)),
    ...(hidden > 0 ? [fact('', `... and ${hidden} more; --json lists all`)] : []),
  ];
}

function travelLines({ travel: { pose, axes, findings }, units }: WorkspaceReport): string[] {
  const from = pose.length === 6 ? listText(pose, POSE_QUANTITIES, units) : pose.join(',');
  const end = (by: number | null, limit: AxisTravel['minLimit']): string =>
    by === null ? 'without end' : `${by > 0 ? '+' : ''}${figure(by)} (${limit?.label})`;
  const width = Math.max(...axes.map(({ min, minLimit }) => end(min, minLimit).length));
  return [
    `${axes.length > 0 ? 'travel' : 'no travel'} from ${from}, in ${units.length} and ${units.angle}:`,
    ...axes.map(({ axis, min, max, minLimit, maxLimit }) =>
      fact(`  ${axis}`, `${end(min, minLimit).padEnd(width)}  ${end(max, maxLimit)}`),
    ),
    ...findingLines(findings),
  ];
}

function reportLines(report: WorkspaceReport): string[] {
  const { machine, orientation, units, cells, step, warnings } = report;
  const held = orientation ? ` at orientation ${listText(orientation, POSE_QUANTITIES.slice(3), units)}` : '';
  return [
    `${printable(machine)}${held}: ${cells} cells of ${step} ${units.length}`,
    ...extentLines(report),
    '',
    ...travelLines(report),
    ...warnings.map((warning) => `note: ${warning}`),
  ];
}

async function run(flags: Flags): Promise<void> {
  for (const file of [flags.csv, flags.svg, flags.html]) if (file) refuseOverwriting(file, [flags.machine]);
  if (flags.html) (await import('../web/html-report.ts')).requireWritable(flags.html);
  const { machine, map, report } = surveyWorkspace(loadMachine(flags.machine), flags);
  if (flags.csv) writeLines(flags.csv, workspaceCsv(map, report.units));
  if (flags.svg) writeLines(flags.svg, workspaceSvg(map, report));
  if (flags.html) (await import('../web/workspace-page.ts')).writeWorkspaceHtml(machine, map, flags.html);
  if (flags.json) printJson(report);
  else console.log(reportLines(report).join('\n'));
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
