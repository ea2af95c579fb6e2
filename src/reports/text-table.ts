import { printable } from '../text/wording.ts';

/** Rows of cells as lines, with the columns aligned. */
export function tableLines(table: readonly (readonly string[])[]): string[] {
  const rows = table.map((row) => row.map((cell) => printable(cell).replaceAll('\n', ' ')));
  const widths = rows[0].map((_, i) => rows.reduce((widest, row) => Math.max(widest, row[i].length), 0));
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i]))
      .join('  ')
      .trimEnd(),
  );
}
