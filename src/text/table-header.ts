// Finds a table's header among title rows and comments, and with it the separator.
import { COMMENT, cellsOf, recordsOf, SPACES, type TextRecord } from './cells.ts';
import { InputError } from './input-error.ts';
import type { TextSource } from './text-source.ts';
import { counted } from './wording.ts';

export interface Column {
  /** As it stands in the file, trimmed. */
  header: string;
  /** In lower case, without the unit. */
  name: string;
  /** In lower case, from "x [mm]", "x (mm)", "x_mm", "x/mm" or a row of units below the header. */
  unit?: string;
}

export interface Header {
  columns: Column[];
  separator: string;
  line: number;
  /** The rows begin after this line. */
  lastLine: number;
}

interface Candidate extends Header {
  fit: number;
  /** True if it has known names above numbers, and is no comment. */
  sure: boolean;
  /** True if the separator cuts it into several columns, and a row below it into just as many. */
  matchesRows: boolean;
}

/** The header must be among this many records. */
const HEAD = 200;
/** Where several fit, as for one column, the first is taken: it leaves the comma free to be a decimal mark. */
const SEPARATORS = [';', '\t', ',', '|', SPACES];
const UNIT = '[muµμn]?s|sec|[mcuµμ]?m|in|inch|deg|°|m?rad|n|nm';
const BRACKETED_UNIT = /^(.*?\S)\s?[[(]([^[\]()]*)[\])]$/;
const JOINED_UNIT = new RegExp(`^(.*?\\S)(?: in | ?/ ?|[_ ])(${UNIT})$`);
const UNIT_CELL = new RegExp(`^(?:[[(].*[\\])]|${UNIT}|-|)$`, 'i');
const NUMERIC = /^[-+−]?[.,]?\d[\d.,:eTZ+\-/ ]*$/i;
const ONE_NUMBER = /^[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?$/i;

function columnOf(header: string): Column {
  const text = header.slice(0, 200).toLowerCase().replace(/\s+/g, ' ');
  const [, name = text, unit] = BRACKETED_UNIT.exec(text) ?? JOINED_UNIT.exec(text) ?? [];
  return { header, name, unit: unit?.trim() };
}

/** The header that the first of these records would be, and how well it fits. */
function candidate([first, ...rest]: TextRecord[], separator: string, isKnown: (column: Column) => boolean): Candidate {
  const text = first.text.replace(COMMENT, '');
  // With spaces between the columns, a unit in brackets still belongs to the name before it.
  const headers = cellsOf(separator === SPACES ? text.replace(/\s+(?=[[(])/g, '') : text, separator);
  const columns = headers.map(columnOf);
  const below = rest.filter((record) => !COMMENT.test(record.text)).slice(0, 2);
  const [units = [], second = []] = below.map((record) => cellsOf(record.text, separator));
  const hasUnits = units.length > 0 && units.every((cell) => UNIT_CELL.test(cell));
  for (const [i, column] of hasUnits ? columns.entries() : []) {
    column.unit ??= units[i]?.toLowerCase().replace(/^[[(]|[\])]$|^-$/g, '') || undefined;
  }
  const numbers = (cells: string[]): number => cells.filter((cell) => NUMERIC.test(cell)).length;
  const known = columns.filter(isKnown).length;
  const row = hasUnits ? second : units;
  const heads = numbers(headers) === 0 && numbers(row) > 0;
  // In order of weight: known names above numbers, not being a comment, how many names, how many numbers.
  const standing = (known > 0 ? 2 : 0) + (heads ? 1 : 0);
  const plain = text === first.text ? 1 : 0;
  const fit = standing && ((standing * 2 + plain) * 1e4 + known) * 1e4 + Math.min(numbers(row), headers.length);
  const sure = standing === 3 && plain === 1;
  const filled = (cells: string[]): number => cells.findLastIndex((cell) => cell !== '') + 1;
  const asWide = (cells: string[]): boolean => cells.length === headers.length || filled(cells) === filled(headers);
  const matchesRows = filled(headers) > 1 && [units, second].some((cells) => numbers(cells) > 0 && asWide(cells));
  const lastLine = hasUnits ? below[0].line : first.line;
  return { columns, separator, line: first.line, lastLine, fit, sure, matchesRows };
}

/** The first records, and the separators that they may have. */
function headOf(source: TextSource): { head: TextRecord[]; separators: string[] } {
  const head: TextRecord[] = [];
  for (const record of recordsOf(source)) if (head.push(record) >= HEAD) break;
  const stated = /^"?sep=([,;|\t ])"?[,;\s]*$/i.exec(head[0]?.text ?? '')?.[1];
  if (stated) head.shift();
  if (head.length === 0) throw new InputError('the file is empty', 'Check the path.', { file: source.name });
  return { head, separators: stated ? [stated] : SEPARATORS };
}

/** The header of a table whose columns are named from outside. The rows begin at the first that is mostly numbers. */
export function namedHeader(source: TextSource, names: readonly string[]): Header {
  const { head, separators } = headOf(source);
  // A damaged first row is refused for its bad cells, and not passed over as a title.
  const isRow = (cells: string[]): boolean =>
    cells.filter((cell) => ONE_NUMBER.test(cell)).length > (cells.length === names.length ? 0 : cells.length / 2);
  for (const { line, text } of head.filter((record) => !COMMENT.test(record.text))) {
    const splits = separators
      .map((separator) => ({ separator, cells: cellsOf(text, separator).filter((cell) => cell !== '') }))
      .filter(({ cells }) => isRow(cells));
    if (splits.length === 0) continue;
    const fitting = splits.find(({ cells }) => cells.length === names.length);
    if (fitting) return { columns: names.map(columnOf), separator: fitting.separator, line, lastLine: line - 1 };
    const problem = `the row has ${counted(splits[0].cells.length, 'value')}, for ${counted(names.length, 'named column')}`;
    throw new InputError(problem, 'Give one name for each column.', { file: source.name, line });
  }
  throw new InputError('no row holds numbers', 'Check that this is the right file.', { file: source.name });
}

export function findHeader(
  source: TextSource,
  isKnown: (column: Column) => boolean,
  cure = 'Put a row of column names above the numbers.',
): Header {
  const { head, separators } = headOf(source);
  let best: Candidate | undefined;
  // Below a sure header all is data, which a better header further down must not turn into a title.
  for (let i = 0; i < head.length && !best?.sure; i++) {
    const candidates = separators.map((separator) => candidate(head.slice(i), separator, isKnown));
    // The rows decide on the separator: names such as "Host x val" also fall into known words at their spaces.
    const matching = candidates.filter(({ matchesRows }) => matchesRows);
    for (const next of matching.length > 0 ? matching : candidates) if (next.fit > (best?.fit ?? 0)) best = next;
  }
  if (best) return best;
  const place = { file: source.name, line: head[0].line };
  throw new InputError('no row names the columns', cure, place);
}
