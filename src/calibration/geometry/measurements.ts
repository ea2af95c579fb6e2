// The table of measurements: drive positions, with the pose or the points that an instrument measured there.
import { type Convention, poseFrom } from '../../geometry/angles.ts';
import { identity, type Transform } from '../../geometry/transform.ts';
import { POSE_QUANTITIES, type Quantity } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import {
  type Complain,
  type Coordinate,
  coordinateNamed,
  driveNames,
  formatOf,
  poseNames,
  requireCoordinate,
} from '../../programs/coordinates.ts';
import { type Reading, sizeOf } from '../../programs/csv/columns.ts';
import { type Column, type Row, Table } from '../../text/table.ts';
import type { TextSource } from '../../text/text-source.ts';
import { counted, quote } from '../../text/wording.ts';

/** One pose of the machine, in SI units. */
export interface Measurement {
  line: number;
  q: Float64Array;
  /** Where the instrument saw each target, in its own frame; undefined if it did not. A point has no rotation. */
  seen: (Transform | undefined)[];
}

export interface Measurements {
  file: string;
  /** True if each row has one whole pose, and false if it has points. */
  withAngles: boolean;
  /** True if the points are numbered reflectors, and false if the one target is the tool. */
  reflectors: boolean;
  targetCount: number;
  rows: Measurement[];
  warnings: string[];
}

/** With fewer poses, nothing is left over to tell how good the result is. More add time, and no accuracy that matters. */
const FEWEST_ROWS = 6;
const MOST_ROWS = 2000;
const MOST_REFLECTORS = 9;
/** In metres or radians. Some instruments write a huge number when they lose their target. */
const LARGEST = 1e6;

const REFLECTOR = /^([xyz])[ _]?([1-9]\d?)$/;
const CURE =
  'Name the drives q1, q2 and so on, and the measurement x, y, z with or without angles, or x1, y1, z1, x2 and so on for reflectors.';

const isKnown = ({ name }: Column): boolean => REFLECTOR.test(name) || coordinateNamed(name) !== undefined;

interface Layout {
  drives: Reading[];
  /** For each target, its three or six coordinates. */
  targets: Reading[][];
  reflectors: boolean;
  angles: Convention;
}

function layoutOf(table: Table, machine: Machine, stated?: Convention): Layout {
  const complain: Complain = (problem, cure) => table.refuse(table.headerLine, problem, cure);
  const places = new Map<string, number>();
  const coordinates: Coordinate[] = [];
  let reflectorCount = 0;
  for (const [place, column] of table.columns.entries()) {
    if (!isKnown(column)) continue;
    const [, axis, number] = REFLECTOR.exec(column.name) ?? [];
    const coordinate = axis ? undefined : requireCoordinate(column.name, machine, [], complain);
    const key = coordinate ? `${coordinate.space} ${coordinate.index}` : `${axis}${number}`;
    const other = table.columns[places.get(key) ?? -1];
    if (other)
      complain(
        `the columns ${quote(other.header)} and ${quote(column.header)} give the same value`,
        'Keep one of the two.',
      );
    places.set(key, place);
    if (coordinate?.space === 'pose') coordinates.push(coordinate);
    if (axis) reflectorCount = Math.max(reflectorCount, Number(number));
  }
  if (reflectorCount > 0 && coordinates.length > 0)
    complain('the table has both a pose and numbered reflectors', 'Keep the columns of what was measured.');
  if (reflectorCount > MOST_REFLECTORS)
    complain(`there is a reflector ${reflectorCount}`, `Number them from 1 to at most ${MOST_REFLECTORS}.`);

  const reading = (key: string, name: string, quantity: Quantity): Reading => {
    const column = places.get(key) ?? complain(`there is no column ${name}`, CURE);
    return { column, size: sizeOf(table.columns[column], quantity, machine, complain) };
  };
  const { angles } = formatOf(coordinates, machine, { angles: stated }, complain);
  const drives = driveNames(machine).map((name, i) => reading(`drives ${i}`, name, machine.mechanism.quantities[i]));
  const pose = poseNames(angles).slice(0, coordinates.some(({ index }) => index >= 3) ? 6 : 3);
  const reflector = (_: unknown, i: number): Reading[] =>
    [...'xyz'].map((axis) => reading(`${axis}${i + 1}`, `${axis}${i + 1}`, 'length'));
  const targets =
    reflectorCount > 0
      ? Array.from({ length: reflectorCount }, reflector)
      : [pose.map((name, i) => reading(`pose ${i}`, name, POSE_QUANTITIES[i]))];
  return { drives, targets, reflectors: reflectorCount > 0, angles };
}

function measurementOf(table: Table, row: Row, { drives, targets, angles }: Layout): Measurement {
  const value = ({ column, size }: Reading): number => {
    const inSI = table.number(row, column) * size;
    if (Math.abs(inSI) <= LARGEST) return inSI;
    const problem = `${quote(row.cells[column])} in column ${quote(table.columns[column].header)} is too large`;
    return table.refuse(row.line, problem, 'Leave the cells of a failed measurement empty.');
  };
  const seen = targets.map((readings) => {
    if (readings.every(({ column }) => !row.cells[column])) return undefined;
    const values = readings.map(value);
    if (values.length === 6) return poseFrom(values, angles);
    const point = identity();
    point.set(values);
    return point;
  });
  return { line: row.line, q: Float64Array.from(drives, value), seen };
}

/** Throws an InputError. `angles` gives the columns roll, pitch and yaw another convention. */
export function readMeasurements(source: TextSource, machine: Machine, angles?: Convention): Measurements {
  const table = new Table(source, isKnown);
  const layout = layoutOf(table, machine, angles);
  const rows: Measurement[] = [];
  let empty = 0;
  for (const row of table.rows()) {
    const measurement = measurementOf(table, row, layout);
    if (measurement.seen.some(Boolean)) rows.push(measurement);
    else empty++;
    if (rows.length + empty > MOST_ROWS)
      table.refuse(row.line, `there are more than ${MOST_ROWS} poses`, 'Keep one row for each pose at rest.');
  }
  if (rows.length < FEWEST_ROWS) {
    const problem = `the table has ${counted(rows.length, 'measured pose')}`;
    table.refuse(table.headerLine, problem, `Measure at least ${FEWEST_ROWS}; a full calibration takes about 60.`);
  }
  const unseen = layout.targets.findIndex((_, i) => rows.every(({ seen }) => !seen[i]));
  if (unseen >= 0) table.refuse(table.headerLine, `reflector ${unseen + 1} is never measured`, 'Remove its columns.');
  const unread = table.columns.filter((column) => column.name !== '' && !isKnown(column));
  return {
    file: source.name,
    withAngles: layout.targets[0].length === 6,
    reflectors: layout.reflectors,
    targetCount: layout.targets.length,
    rows,
    warnings: [
      ...(unread.length > 0
        ? [`these columns are not read: ${unread.map(({ header }) => quote(header)).join(', ')}`]
        : []),
      ...(empty > 0 ? [`skipped ${counted(empty, 'row')} without a measurement`] : []),
    ],
  };
}
