import { POSE_QUANTITIES } from '../geometry/units.ts';
import type { AxisTravel, WorkspaceReport } from '../pipeline/workspace.ts';
import { figure, printable } from '../text/wording.ts';
import { fact, findingLines, listText } from './kinematics-text.ts';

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

function tiltLines({ tilt, units }: WorkspaceReport): string[] {
  if (!tilt) return [];
  return [
    '',
    `tilt from level, in ${units.angle}:`,
    ...tilt.map(({ z, least, greatest }) =>
      fact(`  z ${figure(z)}`, `${figure(least, 3)} in every direction, ${figure(greatest, 3)} in the best`),
    ),
  ];
}

export function workspaceText(report: WorkspaceReport): string {
  const { machine, orientation, units, cells, step, warnings } = report;
  const held = orientation ? ` at orientation ${listText(orientation, POSE_QUANTITIES.slice(3), units)}` : '';
  return [
    `${printable(machine)}${held}: ${cells} cells of ${step} ${units.length}`,
    ...extentLines(report),
    '',
    ...travelLines(report),
    ...tiltLines(report),
    ...warnings.map((warning) => `note: ${warning}`),
  ].join('\n');
}
