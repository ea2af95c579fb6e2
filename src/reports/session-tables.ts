// A session as lines of CSV, in its machine's units.
import { ANGLE_NAMES, coordinatesOf } from '../geometry/angles.ts';
import { fromSI, POSE_QUANTITIES, unitSize } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Finding } from '../records/finding.ts';
import type { Frame } from '../records/frame.ts';
import type { Sample } from '../records/sample.ts';
import type { SessionReader } from '../storage/session/reader.ts';

/** Enough that a replay of the table finds the same, and few enough to hide the rounding of a change of unit. */
const EXACT_DIGITS = 12;
/** What single precision holds. */
const MEASURED_DIGITS = 7;

const cell = (value: number | undefined, digits: number): string =>
  value === undefined || !Number.isFinite(value) ? '' : String(Number(value.toPrecision(digits)));
const cells = (values: Iterable<number>, digits: number): string[] =>
  Array.from(values, (value) => cell(value, digits));
const seconds = (t: number): string => String(Number(t.toFixed(6)));

/** Quoted, and never a formula to a spreadsheet. */
const textCell = (text = ''): string => `"${text.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;

/** The unit is left out where it is the usual one, which gives the documented columns of a log. */
function driveNames({ drives, units }: Machine, prefix: string): string[] {
  return drives.map(({ quantity }, i) => {
    const unit = units[quantity];
    return `${prefix}${i + 1}${unit === 'mm' || unit === 'deg' ? '' : ` [${unit}]`}`;
  });
}
const plainNames = ({ drives }: Machine, prefix: string): string[] => drives.map((_, i) => `${prefix}${i + 1}`);

function* samplesOf(reader: SessionReader): Generator<Sample> {
  for (const record of reader.records(['input']))
    if (record.type === 'input' && record.input.stream !== 'link') yield record.input;
}

/** One row for each message, in the order of arrival. A setpoint and the feedback of the same moment share a row. */
export function* sampleLines(reader: SessionReader): Generator<string> {
  const { machine, startedAt } = reader.header;
  const start = reader.position;
  let [hasEffort, isLive] = [false, false];
  for (const { effort, stamp, seq, received } of samplesOf(reader)) {
    hasEffort ||= effort !== undefined;
    isLive ||= stamp !== received || seq !== undefined;
  }
  reader.seek(start);
  const blank = machine.drives.map(() => '');
  const positions = (sample?: Sample): string[] =>
    sample ? cells(fromSI(sample.q, machine.mechanism.quantities, machine.units), EXACT_DIGITS) : blank;
  const { measures = [], names = [] } = machine.instrument ?? {};
  const line = (setpoint?: Sample, feedback?: Sample, measurement?: Sample): string =>
    [
      seconds(((setpoint ?? feedback ?? measurement) as Sample).received - startedAt),
      ...positions(setpoint),
      ...positions(feedback),
      ...(hasEffort ? (feedback?.effort ? cells(feedback.effort, EXACT_DIGITS) : blank) : []),
      ...(isLive ? [setpoint, feedback].flatMap((sample) => [sample?.stamp ?? '', sample?.seq ?? '']) : []),
      ...measures.map((i) =>
        cell(measurement && measurement.q[i] / unitSize(machine.units, POSE_QUANTITIES[i]), EXACT_DIGITS),
      ),
      ...(isLive && machine.instrument ? [measurement?.stamp ?? ''] : []),
    ].join();
  yield [
    't',
    ...driveNames(machine, 'set'),
    ...driveNames(machine, 'pos'),
    ...(hasEffort ? plainNames(machine, 'effort') : []),
    ...(isLive ? ['set_stamp', 'set_seq', 'pos_stamp', 'pos_seq'] : []),
    ...measures.map((i) => `instrument_${names[i]} [${machine.units[POSE_QUANTITIES[i]]}]`),
    ...(isLive && machine.instrument ? ['instrument_stamp'] : []),
  ].join();
  let setpoint: Sample | undefined;
  for (const sample of samplesOf(reader)) {
    const together = sample.stream === 'feedback' && sample.received === setpoint?.received;
    if (setpoint && !together) yield line(setpoint);
    if (sample.stream === 'feedback') yield line(together ? setpoint : undefined, sample);
    if (sample.stream === 'measurement') yield line(undefined, undefined, sample);
    setpoint = sample.stream === 'setpoint' ? sample : undefined;
  }
  if (setpoint) yield line(setpoint);
}

type ColumnGroup = [names: string[], cells: (frame: Frame) => string[]];

/** In a dry run the twin stands where the machine would, so that the table is a log of the twin. */
function frameColumns({ header }: SessionReader): ColumnGroup[] {
  const { machine, targets } = header;
  const { units, angles, mechanism } = machine;
  const drives = (prefix: string, key: 'setpoint' | 'drives' | 'twinDrives' | 'error' | 'margin'): ColumnGroup => [
    driveNames(machine, prefix),
    (frame) => {
      const digits = key === 'error' || key === 'margin' ? MEASURED_DIGITS : EXACT_DIGITS;
      return cells(fromSI(frame[key], mechanism.quantities, units), digits);
    },
  ];
  const efforts = (prefix: string, key: 'effort' | 'twinEffort'): ColumnGroup => [
    plainNames(machine, prefix),
    (frame) => cells(frame[key], MEASURED_DIGITS),
  ];
  const pose = (prefix: string, key: 'pose' | 'twinPose'): ColumnGroup => [
    ['x', 'y', 'z', ...ANGLE_NAMES[angles]].map((name) => prefix + name),
    (frame) => cells(fromSI(coordinatesOf(frame[key], angles), POSE_QUANTITIES, units), MEASURED_DIGITS),
  ];
  const gap = (name: 'Deviation' | 'Closure' | 'Disagreement'): ColumnGroup => [
    ['position', 'angle'].map((what) => `${what}_${name.toLowerCase()}`),
    (frame) => [
      cell(frame[`position${name}`] / unitSize(units, 'length'), MEASURED_DIGITS),
      cell(frame[`angle${name}`] / unitSize(units, 'angle'), MEASURED_DIGITS),
    ],
  ];
  return [
    [['t'], ({ t }) => [seconds(t)]],
    drives('set', 'setpoint'),
    drives('pos', targets ? 'twinDrives' : 'drives'),
    ...(targets ? [] : [efforts('effort', 'effort'), drives('twin', 'twinDrives')]),
    efforts('twin_effort', 'twinEffort'),
    drives('error', 'error'),
    drives('margin', 'margin'),
    pose('', 'pose'),
    pose('twin_', 'twinPose'),
    gap('Deviation'),
    gap('Closure'),
    ...(machine.instrument && !targets ? [gap('Disagreement')] : []),
    [['conditioning'], ({ conditioning }) => [cell(conditioning, MEASURED_DIGITS)]],
    ...(targets ? [[['line'], ({ line }) => [String(line || '')]] satisfies ColumnGroup] : []),
  ];
}

export function* frameLines(reader: SessionReader): Generator<string> {
  const columns = frameColumns(reader);
  yield columns.flatMap(([names]) => names).join();
  for (const record of reader.records(['frame']))
    if (record.type === 'frame') yield columns.flatMap(([, cellsOf]) => cellsOf(record.frame)).join();
}

const FINDING_KEYS = [
  'kind',
  'check',
  'severity',
  'drive',
  'start',
  'end',
  'worst',
  'limit',
  'unit',
  'line',
  'cause',
  'message',
] as const;

function findingLine(finding: Finding): string {
  return FINDING_KEYS.map((key) => finding[key])
    .map((value) => (typeof value === 'string' ? textCell(value) : cell(value, EXACT_DIGITS)))
    .join();
}

/** Every episode in the order in which they ended, and then those that a cut session leaves open. */
export function* findingLines(reader: SessionReader): Generator<string> {
  const ongoing = new Map<number, Finding>();
  yield FINDING_KEYS.join();
  for (const record of reader.records(['finding'])) {
    if (record.type !== 'finding') continue;
    const { finding } = record;
    ongoing.set(finding.id, finding);
    if (finding.ongoing) continue;
    ongoing.delete(finding.id);
    yield findingLine(finding);
  }
  for (const finding of ongoing.values()) yield findingLine(finding);
}
