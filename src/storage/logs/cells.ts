// The times and positions in the rows of a log.
import { coordinatesOf } from '../../geometry/angles.ts';
import { anglesOfQuaternion } from '../../geometry/quaternion.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Row, Table } from '../../text/table.ts';
import type { StreamLayout, TimeColumn, ValueColumn } from './layout.ts';
import { momentOf } from './time-text.ts';

/** In seconds on the column's own clock, or NaN. */
export function timeIn(table: Table, row: Row, { column, scale, offset }: TimeColumn): number {
  const seconds =
    scale === undefined ? momentOf(row.cells[column] ?? '')?.seconds : table.maybeNumber(row, column) * scale;
  return (seconds ?? Number.NaN) + offset;
}

/** In SI units, or NaN. */
export const valueIn = (table: Table, row: Row, { column, scale, offset }: ValueColumn): number =>
  table.maybeNumber(row, column) * scale + offset;

/** The drive positions, or the pose's coordinates, at home. */
export const homeOf = ({ home }: Machine, { angles }: StreamLayout): Float64Array =>
  angles ? coordinatesOf(home.pose, angles) : home.drives;

/** A stream's values in a row. Those that have no column are as at `home`. */
export function valuesIn(table: Table, row: Row, layout: StreamLayout, home: Float64Array): Float64Array {
  const { values, scalar, angles = 'rpy' } = layout;
  const read = home.map((usual, i) => (values[i] ? valueIn(table, row, values[i]) : usual));
  if (scalar === undefined) return read;
  const vector = values.slice(3) as ValueColumn[];
  const parts = [...vector.map(({ column }) => column), scalar].map((column) => table.maybeNumber(row, column));
  const turn = anglesOfQuaternion(parts, angles);
  for (const [i, { scale, offset }] of vector.entries()) read[3 + i] = (turn?.[i] ?? Number.NaN) * scale + offset;
  return read;
}

/** The metres that a point of the machine moves per unit of each of a stream's values. */
export const leversOf = ({ mechanism }: Machine, isPose: boolean): ArrayLike<number> =>
  isPose ? [1, 1, 1, mechanism.radius, mechanism.radius, mechanism.radius] : mechanism.levers;
