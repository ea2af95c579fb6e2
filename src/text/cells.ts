// The text of a table, cut into records and cells.
import { InputError } from './input-error.ts';
import type { TextSource } from './text-source.ts';

/** One row as text. A quoted cell may hold line breaks, so a record can span lines; `line` is its first. */
export interface TextRecord {
  line: number;
  text: string;
}

/** Stands for any run of spaces and tabs. */
export const SPACES = ' ';
/** A spreadsheet's error, such as #N/A, #REF! or ####, is a cell and not a comment. */
export const COMMENT = /^\s*(?!#(?:N\/?[AV]|[\p{Lu}/0]+[!?]|#{2,})\s*[,;\t])(?:#+|\/\/|%)\s*/u;

const MAX_RECORD_LINES = 100;
const CLOSED_QUOTES = /(^|[\s,;|])"(?:[^"]|"")*"(?!")/g;
const OPENING_QUOTE = /(?:^|[,;|\t]) *"/;

const endsInQuotes = (text: string): boolean =>
  text.includes('"') && !COMMENT.test(text) && OPENING_QUOTE.test(text.replace(CLOSED_QUOTES, '$1'));

/** Every record that is not blank, comments included. */
export function* recordsOf(source: TextSource): Generator<TextRecord> {
  let line = 0;
  let open: TextRecord | undefined;
  for (const text of source.lines()) {
    line++;
    const record: TextRecord = open ? { line: open.line, text: `${open.text}\n${text}` } : { line, text };
    open = endsInQuotes(record.text) ? record : undefined;
    if (open && line - open.line >= MAX_RECORD_LINES) break;
    if (!open && /[^\s,;|"\p{Cc}]/u.test(record.text)) yield record;
  }
  if (open) {
    throw new InputError('a quote is never closed', 'Close it, or remove it.', { file: source.name, line: open.line });
  }
}

function splitQuoted(text: string, separator: string): string[] {
  const ends = separator === SPACES ? '\\s' : `\\${separator}`;
  const cell = new RegExp(` *(?:"((?:[^"]|"")*)" *?|([^${ends}]*))([${ends}]|$)`, 'y');
  const cells: string[] = [];
  for (let match = cell.exec(text); match; match = match[3] ? cell.exec(text) : null) {
    cells.push(match[1]?.replaceAll('""', '"') ?? match[2]);
  }
  return cells;
}

/** The cells of a record, unquoted and trimmed, without a comment at its end. */
export function cellsOf(text: string, separator: string): string[] {
  let cells: string[];
  if (text.includes('"')) cells = splitQuoted(text, separator);
  else {
    const bare = text.includes('#') ? text.replace(/\s#(?:\s.*)?$/, '') : text;
    cells = separator === SPACES ? bare.trim().split(/\s+/) : bare.split(separator);
  }
  for (let i = 0; i < cells.length; i++) cells[i] = cells[i].trim();
  return cells;
}
