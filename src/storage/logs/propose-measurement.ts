// Which columns of a log come from an outside instrument.
import type { Machine } from '../../machine/machine.ts';
import type { ColumnWords } from '../../text/column-words.ts';
import type { Mapping } from './mapping.ts';
import { headerOf, type Inquiry, nameOf } from './propose-columns.ts';

const SOURCES = ['instrument', 'tracker', 'laser', 'mocap', 'camera', 'imu'];

/** Without an instrument in the machine file, a tracker's columns may well be the feedback. `export` writes the first word. */
export function isOfInstrument(machine: Machine, { words }: ColumnWords): boolean {
  return (machine.instrument ? SOURCES : SOURCES.slice(0, 1)).some((source) => words.includes(source));
}

/** Takes those of the instrument's columns that its section of the machine file says it measures. */
export function proposeMeasurement(inquiry: Inquiry, columns: readonly ColumnWords[]): Mapping['measurement'] {
  const { instrument } = inquiry.machine;
  if (columns.length === 0) return undefined;
  if (!instrument) {
    inquiry.notes.push(`${headerOf(inquiry, columns[0])} is not used, since the machine file has no instrument`);
    return undefined;
  }
  const pose = instrument.names.map((name, i) => {
    const [column, rival] = columns.filter(
      ({ what, axis, words }) => what === 'position' && (axis === i || (words.includes(name) && i > 2)),
    );
    if (!instrument.measures.includes(i) || !column) return null;
    if (rival)
      inquiry.doubts.push(
        `both ${headerOf(inquiry, column)} and ${headerOf(inquiry, rival)} could be the instrument's ${name}`,
      );
    return nameOf(inquiry, column);
  });
  const stamp = inquiry.table.columns.some(({ name }) => name === 'instrument_stamp') ? 'instrument_stamp' : undefined;
  return pose.some((name) => name !== null) ? { pose, stamp } : undefined;
}
