import { parse } from 'csv-parse/sync';

/** A CSV table in brief: its number of rows, and for each column the sum of its numbers, or else its distinct texts. */
export function digestOf(table: string) {
  const rows: Record<string, string>[] = parse(table, { columns: true });
  const columns = Object.keys(rows[0] ?? {}).map((name) => {
    const cells = rows.map((row) => row[name]).filter((cell) => cell !== '');
    const sum = cells.reduce((total, cell) => total + Number(cell), 0);
    return [name, Number.isNaN(sum) ? [...new Set(cells)].join('|') : sum];
  });
  return { rows: rows.length, columns: Object.fromEntries(columns) };
}
