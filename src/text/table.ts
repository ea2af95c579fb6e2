import { COMMENT, cellsOf, recordsOf } from './cells.ts';
import { InputError } from './input-error.ts';
import { PLAIN_NUMBER } from './number.ts';
import { type Column, findHeader, type Header, namedHeader } from './table-header.ts';
import type { TextSource } from './text-source.ts';
import { quote } from './wording.ts';

export type { Column };

/** `cells` are trimmed and unquoted. A short row has fewer than there are columns. */
export interface Row {
  line: number;
  cells: string[];
}

export interface HeaderOptions {
  /** The names of the columns. With them, whatever stands above the numbers is passed over. */
  names?: readonly string[];
  /** The cure to offer for a table that has no header. */
  withoutHeader?: string;
}

/** "1,234" and "1.234" are each a thousand times more in some countries than in others. */
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const ONE_MARK = /^[+\-−]?\d*([.,])\d+(?:e[+-]?\d+)?$/i;

/**
 * A CSV-like table, as people save them: with commas, semicolons, tabs or spaces, decimal points or commas, quotes,
 * title rows, comments and blank rows. It streams, and can be read any number of times.
 */
export class Table {
  readonly file: string;
  readonly columns: readonly Column[];
  readonly headerLine: number;
  private readonly source: TextSource;
  private readonly header: Header;
  private mark?: string;

  /** `isKnown` says which columns the reader could use, which tells the header from a title. Throws an InputError. */
  constructor(source: TextSource, isKnown: (column: Column) => boolean, { names, withoutHeader }: HeaderOptions = {}) {
    this.source = source;
    this.file = source.name;
    this.header = names ? namedHeader(source, names) : findHeader(source, isKnown, withoutHeader);
    this.columns = this.header.columns;
    this.headerLine = this.header.line;
  }

  /** The rows below the header. One with more cells than there are columns is refused, or left to `onTooLong`. */
  *rows(onTooLong?: (line: number) => void): Generator<Row> {
    const { separator, lastLine, columns } = this.header;
    for (const { line, text } of recordsOf(this.source)) {
      if (line <= lastLine || COMMENT.test(text)) continue;
      const cells = cellsOf(text, separator);
      while (cells.length > columns.length && cells[cells.length - 1] === '') cells.pop();
      if (cells.length <= columns.length) yield { line, cells };
      else if (onTooLong) onTooLong(line);
      else {
        const cure =
          separator === ','
            ? 'If these are decimal commas, write points, or separate the columns with semicolons.'
            : 'Name every column, and use one separator throughout.';
        this.refuse(line, `the row has ${cells.length} values, but the header names ${columns.length} columns`, cure);
      }
    }
  }

  /** A cell's number, or NaN if it holds none. One that could be read in two ways is refused. */
  maybeNumber(row: Row, column: number): number {
    const cell = row.cells[column] ?? '';
    const plain = PLAIN_NUMBER.test(cell);
    const signed = plain ? cell : cell.replace('−', '-');
    const text = plain ? cell : signed.replace(',', '.');
    if (!plain && !PLAIN_NUMBER.test(text)) return Number.NaN;
    const settled = plain && (this.mark === '.' || this.header.separator === ',');
    if (!settled && MAYBE_THOUSANDS.test(signed)) this.refuseThousands(row, column);
    const value = Number(text);
    return Number.isFinite(value) ? value : Number.NaN;
  }

  /** A cell's number. Anything else is refused. */
  number(row: Row, column: number): number {
    const value = this.maybeNumber(row, column);
    if (!Number.isNaN(value)) return value;
    const cell = row.cells[column];
    const name = `column ${quote(this.columns[column].header)}`;
    if (!cell) this.refuse(row.line, `${name} has no value`, 'Give every row a number in every column.');
    const cure = 'Write it like -1234.5, with no unit and no thousands separator.';
    return this.refuse(row.line, `${quote(cell)} in ${name} is not a number`, cure);
  }

  refuse(line: number, problem: string, cure: string): never {
    throw new InputError(problem, cure, { file: this.file, line });
  }

  private refuseThousands({ line, cells }: Row, column: number): void {
    const cell = cells[column];
    this.mark ??= this.findMark();
    const usual = cell.includes('.') || this.header.separator === ';';
    if (this.mark === '' ? usual : cell.includes(this.mark)) return;
    const readings = `${cell.replace(',', '.')} or ${cell.replace(/[.,]/, '')}`;
    const problem = `${quote(cell)} in column ${quote(this.columns[column].header)} could mean ${readings}`;
    this.refuse(line, problem, 'Use decimal points throughout, and no thousands separators.');
  }

  /** The decimal mark of the first number that leaves no doubt, or '' if there is none. */
  private findMark(): string {
    for (const { cells } of this.rows(() => {})) {
      for (const cell of cells) {
        const mark = ONE_MARK.exec(cell)?.[1];
        if (mark && !MAYBE_THOUSANDS.test(cell.replace('−', '-'))) return mark;
      }
    }
    return '';
  }
}
