import type { FitResult } from '../calibration/fit/fit.ts';
import { effortUnit } from '../geometry/units.ts';
import type { Gap } from '../records/report.ts';
import { figure, printable } from '../text/wording.ts';

function driveLines({ drives, units, quantity, changed }: FitResult): string[] {
  const [position, effort] = [units[quantity], effortUnit(quantity)];
  const unitOf = {
    delay: 's',
    bandwidth: 'Hz',
    offset: position,
    friction: effort,
    damping: `${effort} s/${position}`,
    inertia: quantity === 'length' ? 'kg' : 'kg m²',
  };
  const row = (title: string, cells: string[]): string =>
    `  ${title.padEnd(21)}${cells.map((cell) => ` ${cell.padStart(9)}`).join('')}`;
  const keys = (Object.keys(unitOf) as (keyof typeof unitOf)[]).filter(
    (key, i) => i < 3 || changed.includes(`drives.${key}`),
  );
  return [
    row(
      'drive',
      drives.delay.map((_, i) => String(i + 1)),
    ),
    ...keys.map((key) =>
      row(
        `${key}, ${unitOf[key]}`,
        drives[key].map((value) => (value === null ? '-' : figure(value))),
      ),
    ),
  ];
}

function undeterminedLines({ undetermined, drives }: FitResult): string[] {
  const byReason = new Map<string, string[]>();
  for (const { name, drives: which, reason } of undetermined) {
    const some = which && which.length < drives.delay.length ? ` of drive ${which.join(', ')}` : '';
    byReason.set(reason, [...(byReason.get(reason) ?? []), name + some]);
  }
  const lines = [...byReason].map(([reason, names]) => `  ${names.join(', ')}: ${reason}`);
  return lines.length > 0 ? ['', 'Not determined by this log, and left as they were:', ...lines] : [];
}

export function fitText(result: FitResult & { out: string }): string {
  const { units, payload, tolerances, error, changed } = result;
  const gap = ({ position, angle }: Gap): string =>
    `${figure(position, 3)} ${units.length}, ${figure(angle, 3)} ${units.angle}`;
  const level = (name: 'warn' | 'fail'): string =>
    gap({ position: tolerances.position[name], angle: tolerances.angle[name] });
  const load = `  payload     ${payload.mass} kg at ${payload.centre.join(', ')} ${units.length}`;
  const lines = [
    `Wrote ${result.out} for ${result.machine}.`,
    '',
    ...driveLines(result),
    '',
    ...(changed.includes('payload.mass') ? [load] : []),
    `  tolerances  warn at ${level('warn')}; fail at ${level('fail')}`,
    ...(result.healthy ? [`              this log would allow a warning at ${gap(result.tightest)}`] : []),
    '',
    'Deviation on the quarter of the log that was held out from the fit:',
    `  before      at most ${gap(error.before)}; RMS ${gap(error.before.rms)}`,
    `  after       at most ${gap(error.after)}; RMS ${gap(error.after.rms)}`,
    ...undeterminedLines(result),
    ...(result.warnings.length > 0 ? ['', ...result.warnings.map((warning) => `warning: ${warning}`)] : []),
  ];
  return printable(lines.join('\n'));
}
