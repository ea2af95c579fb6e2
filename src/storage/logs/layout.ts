// A mapping, held against a log's header and a machine.
import type { Convention } from '../../geometry/angles.ts';
import { POSE_QUANTITIES, type Quantity, unitSize } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import { itemOf } from '../../mechanisms/kind.ts';
import type { Sample } from '../../records/sample.ts';
import { wordsOf } from '../../text/column-words.ts';
import type { KeyPath, Refuse } from '../../text/document.ts';
import type { Table } from '../../text/table.ts';
import { quote, suggest } from '../../text/wording.ts';
import { type ColumnName, LOG_UNITS, type Mapping, SECONDS_PER, STREAMS } from './mapping.ts';

/** Columns count from 0. A value in SI units is its cell times `scale`, plus `offset`. */
export interface ValueColumn {
  column: number;
  scale: number;
  offset: number;
}

/** `scale` is undefined for dates. */
export interface TimeColumn {
  column: number;
  scale?: number;
  offset: number;
}

export interface StreamLayout {
  stream: Sample['stream'];
  /** Or else the rows per second. */
  time: TimeColumn | number;
  /** One for each drive, or for each of a pose's coordinates; those that are undefined stay as at home. */
  values: (ValueColumn | undefined)[];
  /** Undefined for drive positions. */
  angles?: Convention;
  /** Of a quaternion, the column of w. The last three `values` then have the columns of its x, y and z. */
  scalar?: number;
  efforts?: ValueColumn[];
  stamp?: number;
  seq?: number;
}

/** In metres or radians. Undefined if it is no unit of that quantity. */
export function sizeOfUnit(quantity: Quantity, unit: string): number | undefined {
  const sizes: Record<string, number> = LOG_UNITS[quantity];
  return Object.hasOwn(sizes, unit) ? sizes[unit] : undefined;
}

const folded = (name: string): string => name.toLowerCase().replace(/\s+/g, ' ').trim();

class Resolver {
  private readonly table: Table;
  private readonly machine: Machine;
  private readonly fail: Refuse;

  constructor(table: Table, machine: Machine, fail: Refuse) {
    this.table = table;
    this.machine = machine;
    this.fail = fail;
  }

  stream(mapping: Omit<Mapping, 'version'>, stream: Sample['stream']): StreamLayout[] {
    const stated: Mapping['feedback'] | undefined = mapping[stream];
    if (!stated) return [];
    if (stream === 'measurement' && !this.machine.instrument)
      this.fail([stream], 'the machine has no instrument', 'Add an `instrument` section to its file.');
    const { drives, pose, effort, effortScale = 1, sign = 1, stamp, seq } = stated;
    if (!drives === !pose) this.fail([stream], `${stream} needs either drives or a pose`, 'Give one of the two.');
    const count = this.machine.drives.length;
    this.requireLength([stream, 'effort'], effort, count);
    this.requireLength([stream, 'effortScale'], effortScale, count);
    const layout = {
      stream,
      time: this.time(mapping, stream),
      values: this.values(stream, stated),
      angles: pose && (stated.angles ?? this.machine.angles),
      scalar: pose?.length === 7 ? this.column([stream, 'pose', 6], pose[6] ?? '') : undefined,
      efforts: effort?.map((name, i) => ({
        column: this.column([stream, 'effort', i], name),
        scale: itemOf(effortScale, i) * (pose ? 1 : itemOf(sign, i)),
        offset: 0,
      })),
      stamp: stamp === undefined ? undefined : this.column([stream, 'stamp'], stamp),
      seq: seq === undefined ? undefined : this.column([stream, 'seq'], seq),
    };
    return [layout];
  }

  private values(stream: Sample['stream'], stated: Mapping['feedback']): StreamLayout['values'] {
    const { units, mechanism } = this.machine;
    const { scale = 1, sign = 1, offset = 0 } = stated;
    const key = stated.pose ? 'pose' : 'drives';
    const isQuaternion = stated.pose?.length === 7;
    if (isQuaternion && stated.pose?.slice(3).includes(null))
      this.fail([stream, key], 'the quaternion is not whole', 'Name its four columns, in the order x, y, z, w.');
    const names = stated.pose?.slice(0, 6) ?? stated.drives ?? [];
    const quantities = stated.pose ? POSE_QUANTITIES : mechanism.quantities;
    for (const list of ['drives', 'scale', 'sign', 'offset'] as const)
      this.requireLength([stream, list], stated[list], quantities.length);
    if (names.every((name) => name === null)) this.fail([stream, key], 'the pose has no columns', 'Name at least one.');
    const columns = names.map((name, i) => (name === null ? undefined : this.column([stream, key, i], name)));
    return columns.map((column, i) => {
      if (column === undefined) return undefined;
      if (columns.indexOf(column) < i)
        this.fail([stream, key, i], `column ${column + 1} is named twice`, 'Give each its own column.');
      const quantity = quantities[i];
      // A scale leads from the cell to the machine's unit by itself, whatever the header says.
      const inHeader = stated.scale === undefined ? wordsOf(this.table.columns[column]).unit : undefined;
      const unit = isQuaternion && i >= 3 ? 'rad' : (stated.units?.[quantity] ?? inHeader ?? units[quantity]);
      const size = sizeOfUnit(quantity, unit);
      if (size === undefined) {
        const problem = `column ${quote(this.table.columns[column].header)} is in ${quote(unit)}, which is no ${quantity}`;
        return this.fail([stream, key, i], problem, `Give units, or a scale that turns it into ${units[quantity]}.`);
      }
      return {
        column,
        scale: size * (isQuaternion && i >= 3 ? 1 : itemOf(scale, i)) * itemOf(sign, i),
        offset: itemOf(offset, i) * unitSize(units, quantity),
      };
    });
  }

  private time(mapping: Omit<Mapping, 'version'>, stream: Sample['stream']): StreamLayout['time'] {
    const own = mapping[stream]?.time;
    const time = own ?? mapping.time;
    const path = own ? [stream, 'time'] : ['time'];
    if (mapping.rate !== undefined && time) this.fail(path, 'there is both a time and a rate', 'Keep one of the two.');
    if (mapping.rate !== undefined) return mapping.rate;
    if (!time) return this.fail([stream], `${stream} has no time`, 'Add "time: {column: NAME}", or a rate in Hz.');
    const column = this.column([...path, 'column'], time.column);
    const inHeader = wordsOf(this.table.columns[column]).unit ?? '';
    const unit = time.unit ?? (Object.hasOwn(SECONDS_PER, inHeader) ? (inHeader as keyof typeof SECONDS_PER) : 's');
    return { column, scale: unit === 'date' ? undefined : SECONDS_PER[unit], offset: time.offset ?? 0 };
  }

  private column(path: KeyPath, name: ColumnName): number {
    const { columns, file } = this.table;
    if (typeof name === 'number') {
      if (name > columns.length) this.fail(path, `${file} has no column ${name}`, `Count from 1 to ${columns.length}.`);
      return name - 1;
    }
    const places = (key: 'header' | 'name'): number[] =>
      columns.flatMap((column, i) => (folded(column[key]) === folded(name) ? [i] : []));
    const found = places('header').length > 0 ? places('header') : places('name');
    if (found.length > 1) {
      const cure = `Give its number instead: ${found.map((place) => place + 1).join(' or ')}.`;
      this.fail(path, `${file} has ${found.length} columns ${quote(name)}`, cure);
    }
    const headers = columns.slice(0, 100).map(({ header }) => header.slice(0, 60));
    return found[0] ?? this.fail(path, `${file} has no column ${quote(name)}`, suggest(name, headers));
  }

  private requireLength(path: KeyPath, list: unknown, count: number): void {
    if (!Array.isArray(list) || list.length === count) return;
    this.fail(path, `${path.join('.')} has ${list.length} items`, `Give ${count} for ${quote(this.machine.name)}.`);
  }
}

/** The setpoints' layout, if there are any, then the feedback's, and then that of any measurements. */
export function layoutsOf(
  mapping: Omit<Mapping, 'version'>,
  table: Table,
  machine: Machine,
  fail: Refuse,
): StreamLayout[] {
  const resolver = new Resolver(table, machine, fail);
  return [...STREAMS, 'measurement' as const].flatMap((stream) => resolver.stream(mapping, stream));
}
