import { DEGREE } from '../../geometry/angles.ts';
import { METRES_PER, POSE_QUANTITIES, unitSize } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import { quaternionsIn } from '../../text/quaternion-columns.ts';
import type { Column, Table } from '../../text/table.ts';
import { quote } from '../../text/wording.ts';
import { type Complain, type Coordinate, coordinateNamed, requireCoordinate } from '../coordinates.ts';

/** A column that is read: its place in a row, and the size of its unit in SI. */
export interface Reading {
  column: number;
  size: number;
}

export interface Columns {
  time?: Reading;
  coordinates: (Reading & Coordinate)[];
  /** How fast coordinates change at each row, per second. */
  velocities: (Reading & Coordinate)[];
  /** The places of x, y, z and w, if a quaternion gives the orientation. */
  quaternion?: number[];
  /** Those that say nothing about the path. */
  remarks: number[];
}

const TIME = ['t', 'time', 'timestamp'];
const QUATERNION_PART = /^q[xyzw]$/;
const REMARKS = [
  '',
  'comment',
  'comments',
  'note',
  'notes',
  'remark',
  'remarks',
  'name',
  'label',
  'id',
  'index',
  'line',
];

const UNITS: Record<'time' | 'length' | 'angle', Map<string, number>> = {
  time: new Map(Object.entries({ s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9, sec: 1, seconds: 1 })),
  length: new Map(Object.entries({ ...METRES_PER, inch: METRES_PER.in })),
  angle: new Map(Object.entries({ deg: DEGREE, rad: 1, mrad: 1e-3, urad: 1e-6, '°': DEGREE, degrees: DEGREE })),
};

/** "vx", "v_x", "vel x", "x_vel", "x velocity", "xdot" and "dx/dt". */
const VELOCITY = /^(?:(?:velocity|vel|v)[ _]?(.+)|(.+?)[ _]?(?:velocity|vel|speed|rate|dot)|d(.+)\/dt)$/;

/** The name of the coordinate whose velocity a column gives, and the column with the unit of that coordinate. */
function asVelocity(column: Column): Column | undefined {
  // The header's reader takes the "/s" of "vx_mm/s" for the unit.
  const [, name = column.name, joined] = (column.unit === 's' && /^(.+)[ _]([^ _]+)$/.exec(column.name)) || [];
  const of = VELOCITY.exec(name)
    ?.slice(1)
    .find((part) => part !== undefined);
  if (!of || coordinateNamed(column.name) || !coordinateNamed(of)) return undefined;
  return { header: column.header, name: of, unit: joined ?? column.unit?.replace(/ ?\/ ?s(ec)?$/, '') };
}

export const isProgramColumn = ({ name }: Column): boolean =>
  TIME.includes(name) || QUATERNION_PART.test(name) || coordinateNamed(name) !== undefined;

/** The size in SI of the unit that a column states, or else of the machine's. */
export function sizeOf(
  { header, unit }: Column,
  quantity: keyof typeof UNITS,
  machine: Machine,
  complain: Complain,
): number {
  if (!unit) return quantity === 'time' ? 1 : unitSize(machine.units, quantity);
  const units = UNITS[quantity];
  const cure = `Use one of: ${[...units.keys()].join(', ')}.`;
  return (
    units.get(unit.replace(/^[µμ]/, 'u')) ??
    complain(`column ${quote(header)} is in ${quote(unit)}, which is not a unit of ${quantity}`, cure)
  );
}

/** Says what each column of a program is. One that is not understood is refused. */
export function readColumns(table: Table, machine: Machine): Columns {
  const complain: Complain = (problem, cure) => table.refuse(table.headerLine, problem, cure);
  const columns: Columns = { coordinates: [], velocities: [], remarks: [] };
  const headers = new Map<string, string>();
  const claim = (meaning: string, { header }: Column): void => {
    const other = headers.get(meaning);
    if (other) complain(`the columns ${quote(other)} and ${quote(header)} give the same value`, 'Keep one of the two.');
    headers.set(meaning, header);
  };
  columns.quaternion = quaternionsIn(table.columns)[0]?.places;
  for (const [i, column] of columns.quaternion?.slice(0, 3).entries() ?? [])
    claim(`pose ${3 + i}`, table.columns[column]);
  for (const [column, stated] of table.columns.entries()) {
    if (columns.quaternion?.includes(column)) continue;
    if (QUATERNION_PART.test(stated.name))
      complain(`column ${quote(stated.header)} is part of a quaternion that is not whole`, 'Give qx, qy, qz and qw.');
    if (REMARKS.includes(stated.name)) columns.remarks.push(column);
    else if (TIME.includes(stated.name)) {
      claim('t', stated);
      columns.time = { column, size: sizeOf(stated, 'time', machine, complain) };
    } else {
      const velocity = asVelocity(stated);
      const coordinate = requireCoordinate((velocity ?? stated).name, machine, ['t'], (problem, cure) =>
        complain(problem, `${cure} A column that is not to be read can be named "comment".`),
      );
      const quantities = coordinate.space === 'pose' ? POSE_QUANTITIES : machine.mechanism.quantities;
      claim(`${coordinate.space} ${coordinate.index}${velocity ? ' velocity' : ''}`, stated);
      const size = sizeOf(velocity ?? stated, quantities[coordinate.index], machine, complain);
      (velocity ? columns.velocities : columns.coordinates).push({ ...coordinate, column, size });
    }
  }
  if (columns.coordinates.length === 0 && !columns.quaternion) {
    complain('no column gives a coordinate', 'Name some of x, y, z, roll, pitch, yaw, or q1, q2 and so on.');
  }
  for (const { space, index, angles, column } of columns.velocities) {
    const name = quote(table.columns[column].header);
    if (!columns.time) complain(`column ${name} gives a velocity, but the rows have no times`, 'Add a column "t".');
    if (columns.coordinates.some((of) => of.space === space && of.index === index && of.angles === angles)) continue;
    complain(`column ${name} gives the velocity of a coordinate that has no column`, 'Add that column.');
  }
  return columns;
}
