// The outcome of a calibration, as text for a terminal.
import type { CalibrationResult, ErrorSummary, Placement, PoseError } from '../calibration/geometry/result.ts';
import type { Units } from '../geometry/units.ts';
import { counted, figure, printable } from '../text/wording.ts';
import { tableLines } from './text-table.ts';

const BLUNDERS_SHOWN = 10;

export function errorText({ position, angle }: PoseError, units: Units): string {
  return `${figure(position, 2)} ${units.length}${angle === undefined ? '' : `, ${figure(angle, 2)} ${units.angle}`}`;
}

/** A value to the digit that its uncertainty begins with, and one more. */
export function withUncertainty(value: number, uncertainty: number): string {
  const decimals = Math.min(12, Math.max(0, 1 - Math.floor(Math.log10(uncertainty))));
  return `${value.toFixed(decimals)} ± ${uncertainty.toFixed(decimals)}`;
}

/** The corrections as rows of cells: a column for each leg, and a row for each of their names. */
export function correctionTable({ corrections }: CalibrationResult): string[][] {
  const legs = [...new Set(corrections.map(({ leg }) => leg))];
  const rows = new Map<string, string[]>();
  const titleOf = ({ name, unit }: (typeof corrections)[number]): string => `${name.replace(/^leg\d\./, '')}, ${unit}`;
  const order = corrections.map(({ name }) => name.split('.')[1]);
  const byKey = (a: string, b: string): number =>
    order.indexOf(a.split(/[.,]/)[0]) - order.indexOf(b.split(/[.,]/)[0]) || a.localeCompare(b);
  for (const title of corrections.map(titleOf).sort(byKey)) rows.set(title, [title, ...legs.map(() => '')]);
  for (const correction of corrections) {
    const { leg, value, uncertainty, determined } = correction;
    rows.get(titleOf(correction))?.splice(leg, 1, determined ? withUncertainty(value, uncertainty) : 'left alone');
  }
  return [['', ...legs.map((leg) => `leg ${leg}`)], ...rows.values()];
}

/** Titled lists of sentences about the errors, the setup, the blunders and what was not determined. */
export function calibrationSections(result: CalibrationResult): [title: string, lines: string[][]][] {
  const { units, error, blunders, frame, targets = [] } = result;
  const summary = (errors: ErrorSummary): string =>
    `at most ${errorText(errors, units)}; RMS ${errorText(errors.rms, units)}`;
  const placement = ({ pose, uncertainty }: Placement): string =>
    `${pose.map((value) => figure(Number(value.toFixed(6)), 7)).join(', ')} (± ${errorText(uncertainty, units)})`;
  const hidden = blunders.length - BLUNDERS_SHOWN;
  const sections: [string, string[][]][] = [
    [
      'Error at the measured poses, each held out of the fit in turn',
      [
        ['before', summary(error.before)],
        ['after', summary(error.after)],
        ['noise', `${errorText(result.noise, units)} in each measured coordinate, which these errors include`],
      ],
    ],
    [
      'The setup',
      [
        ...(frame ? [['instrument, in the base frame', placement(frame)]] : []),
        ...targets.map((target, i) => [`target ${i + 1}, in the platform frame`, placement(target)]),
      ],
    ],
    [
      'Set aside as blunders',
      [
        ...blunders
          .slice(0, BLUNDERS_SHOWN)
          .map(({ line, error: off }) => [
            `line ${line}`,
            off
              ? `is ${errorText(off, units)} from what the other rows predict`
              : 'the machine cannot be assembled at its drive positions',
          ]),
        ...(hidden > 0 ? [['...', `and ${hidden} more; --json lists all`]] : []),
      ],
    ],
    ['Not determined by these measurements', result.undetermined.map(({ name, reason }) => [name, reason])],
  ];
  return sections.filter(([, lines]) => lines.length > 0);
}

export function calibrationText(result: CalibrationResult & { out: string }): string {
  const section = ([title, table]: [string, string[][]]): string[] => [
    '',
    `${title}:`,
    ...tableLines(table).map((line) => `  ${line}`),
  ];
  const lines = [
    `Wrote ${result.out} for ${result.machine}, from ${counted(result.used, 'pose')}.`,
    ...section(['Corrections, with their standard uncertainties', correctionTable(result)]),
    ...calibrationSections(result).flatMap(section),
    ...(result.warnings.length > 0 ? ['', ...result.warnings.map((warning) => `warning: ${warning}`)] : []),
  ];
  return printable(lines.join('\n'));
}
