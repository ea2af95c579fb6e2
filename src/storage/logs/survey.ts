import type { Row, Table } from '../../text/table.ts';

const HEAD_ROWS = 500;
/** Between a third of this many rows and this many stand for the whole log. */
const SPREAD_ROWS = 1000;

/** A first look at a whole log, in bounded memory. */
export interface Survey {
  /** The first rows, rows evenly spread over all of it, and the last two. */
  head: Row[];
  spread: Row[];
  last: Row[];
}

export function surveyOf(table: Table): Survey {
  const head: Row[] = [];
  let spread: Row[] = [];
  let last: Row[] = [];
  let count = 0;
  let stride = 1;
  for (const row of table.rows(() => {})) {
    if (count < HEAD_ROWS) head.push(row);
    last = [...last.slice(-1), row];
    // A copy lets go of the stretch of the file that its cells were cut from.
    // An odd stride does not fall into step with rows that take turns between setpoints and feedback.
    if (count++ % stride === 0 && spread.push(structuredClone(row)) >= SPREAD_ROWS) {
      spread = spread.filter((_, i) => i % 3 === 0);
      stride *= 3;
    }
  }
  // With no row left, reading without mercy says why.
  if (count === 0) for (const _ of table.rows());
  if (count === 0) table.refuse(table.headerLine, 'there are no rows below the header', 'Check the path.');
  return { head, spread, last };
}

/** Of the values that are numbers. NaN if there are none. */
export function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values.filter((value) => !Number.isNaN(value))).sort();
  return sorted[sorted.length >> 1] ?? Number.NaN;
}
