import { DRIVE_KEYS, type DriveKey } from '../calibration/fit/drive-keys.ts';
import type { FitProgram, FitResult } from '../calibration/fit/result.ts';
import { TURN } from '../geometry/angles.ts';
import { effortUnit } from '../geometry/units.ts';
import type { Gap } from '../records/report.ts';
import { figure, printable } from '../text/wording.ts';

const ALWAYS: readonly DriveKey[] = ['delay', 'bandwidth', 'offset'];

/** A row for each key that says something about these drives, as a title and a cell per drive. */
export function driveRows({ drives, units, quantity, changed, sensitivity, error }: FitResult): string[][] {
  const [position, effort] = [units[quantity], effortUnit(quantity)];
  const unitOf: Record<DriveKey, string> = {
    delay: 's',
    bandwidth: 'Hz',
    naturalFrequency: 'Hz',
    dampingRatio: '',
    feedForward: '',
    reverseLoopGain: '',
    deadBand: position,
    gain: '',
    sag: `${position}/${quantity === 'length' ? effort : `(${effort})`}`,
    stiction: position,
    stictionRecovery: 's',
    speed: `${position}/s`,
    reverseSpeed: `${position}/s`,
    saturatingLoop: '',
    saturates: '',
    acceleration: `${position}/s²`,
    offset: position,
    resolution: position,
    noise: position,
    friction: effort,
    damping: `${effort} s/${position}`,
    inertia: quantity === 'length' ? 'kg' : 'kg m²',
  };
  type Cell = number | boolean | null;
  const row = (title: string, cells: readonly Cell[]): string[] => [
    title,
    ...cells.map((value) => (typeof value === 'number' ? figure(value) : String(value ?? '-'))),
  ];
  // These two mean nothing for a drive that lacks the term which they belong to.
  const cells: Partial<Record<DriveKey, Cell[]>> = {
    dampingRatio: drives.dampingRatio.map((value, i) => (drives.naturalFrequency[i] ? value : null)),
    stictionRecovery: drives.stictionRecovery.map((value, i) => (drives.stiction[i] ? value : null)),
  };
  const rowsOf = (key: DriveKey): string[][] => {
    const values = cells[key] ?? drives[key];
    const shown = ALWAYS.includes(key) || values.some((value) => value !== null && value !== DRIVE_KEYS[key].absent);
    if (!shown || (key === 'acceleration' && !changed.includes('drives.acceleration'))) return [];
    const inRadians = row(
      '  in rad/s',
      drives.naturalFrequency.map((hertz) => hertz && TURN * hertz),
    );
    return [
      row(unitOf[key] ? `${key}, ${unitOf[key]}` : key, values),
      ...(key === 'naturalFrequency' ? [inRadians] : []),
    ];
  };
  return [
    row(
      'drive',
      drives.delay.map((_, i) => i + 1),
    ),
    ...(Object.keys(unitOf) as DriveKey[]).flatMap(rowsOf),
    [''],
    row('late in all, s', drives.lateness),
    ...(drives.sag.some(Boolean) ? [row(`reads high at home, ${position}`, drives.standingError)] : []),
    row(`RMS error before, ${position}`, error.before.drives),
    row(`RMS error after, ${position}`, error.after.drives),
    row(`sensitivity, ${position}`, sensitivity),
  ];
}

function alignedLines(rows: readonly string[][]): string[] {
  const width = Math.max(...rows.map(([title]) => title.length));
  return rows.map(([title, ...cells]) =>
    `  ${title.padEnd(width)}${cells.map((cell) => ` ${cell.padStart(9)}`).join('')}`.trimEnd(),
  );
}

export function undeterminedNotes({ undetermined, drives }: FitResult): string[] {
  const byReason = new Map<string, string[]>();
  for (const { name, drives: which, reason } of undetermined) {
    const some = which && which.length < drives.delay.length ? ` of drive ${which.join(', ')}` : '';
    byReason.set(reason, [...(byReason.get(reason) ?? []), name + some]);
  }
  return [...byReason].map(([reason, names]) => `${names.join(', ')}: ${reason}`);
}

export function fitText(result: FitResult & { out: string }): string {
  const { units, payload, tolerances, error, changed } = result;
  const gap = ({ position, angle }: Gap): string =>
    `${figure(position, 3)} ${units.length}, ${figure(angle, 3)} ${units.angle}`;
  const level = (name: 'warn' | 'fail'): string =>
    gap({ position: tolerances.position[name], angle: tolerances.angle[name] });
  const load = `  payload     ${payload.mass} kg at ${payload.centre.join(', ')} ${units.length}`;
  const notes = undeterminedNotes(result).map((note) => `  ${note}`);
  const lines = [
    `Wrote ${result.out} for ${result.machine}.`,
    '',
    ...alignedLines(driveRows(result)),
    '',
    ...(result.sensitivity[0]
      ? ['The sensitivity is the smallest lasting offset of a drive that will now be flagged.', '']
      : []),
    ...(changed.includes('payload.mass') ? [load] : []),
    `  tolerances  warn at ${level('warn')}; fail at ${level('fail')}, as before`,
    '',
    'Deviation of the pose, with each part of the log held out from the fit in turn:',
    `  before      at most ${gap(error.before)}; RMS ${gap(error.before.rms)}`,
    `  after       at most ${gap(error.after)}; RMS ${gap(error.after.rms)}`,
    ...(notes.length > 0 ? ['', 'Not determined by this log, and left as they were:', ...notes] : []),
    ...(result.warnings.length > 0 ? ['', ...result.warnings.map((warning) => `warning: ${warning}`)] : []),
  ];
  return printable(lines.join('\n'));
}

export function fitProgramText({ program, machine, units, quantity, seconds, drives }: FitProgram): string {
  const row = (title: string, key: keyof (typeof drives)[number]): string[] => [
    title,
    ...drives.map((each) => figure(each[key])),
  ];
  const unit = units[quantity];
  const lines = [
    `Wrote ${program} for ${machine}: ${seconds} s, from home and back to it.`,
    '',
    ...alignedLines([
      row('drive', 'drive'),
      row(`from, ${unit}`, 'min'),
      row(`to, ${unit}`, 'max'),
      row(`top speed, ${unit}/s`, 'peakSpeed'),
    ]),
    '',
    'It keeps clear of every limit that the machine file states. Check these figures against any that it does not state.',
    'Run it on the healthy machine, record setpoints and feedback, and give that recording to fit.',
  ];
  return printable(lines.join('\n'));
}
