import { quote } from '../../text/wording.ts';
import { type Group, groupOf, nameOf, WITHOUT_EFFECT } from './codes.ts';
import { type ParameterKey, type ParameterReader, Scanner, whole } from './expression.ts';
import { Refusal } from './refusal.ts';

/** One line of G-code, with its expressions worked out. */
export interface Block {
  /** The line, stripped. */
  text: string;
  g: Partial<Record<Group, number>>;
  m: number[];
  /** Every other word, by its letter in lower case. */
  words: Partial<Record<string, number>>;
  /** They take effect once the whole line is read. */
  assignments: [ParameterKey, number][];
}

const LETTERS = 'abcdefhijklpqrstxyz$@^';
const MAX_LENGTH = 4096;
/** A coordinate like `X1e-05`. Only the spaces between the line's other words tell it from an X word and an E word. */
const EXPONENT = /(?:^|\s)[xyzabcijkrf][-+]?[\d.]+e[-+]?\d+(?=\s|$)/i;

/** The line in lower case, without comments, spaces, block-delete mark and line number. */
export function stripLine(line: string): string {
  if (line.length > MAX_LENGTH)
    throw new Refusal(`the line has more than ${MAX_LENGTH} characters`, 'Check that this is G-code.');
  const code = line.replace(/\([^()]*\)|;.*/g, '');
  const exponent = EXPONENT.exec(code)?.[0].trim();
  if (exponent)
    throw new Refusal(
      `${quote(exponent)} has an exponent, which a controller would read as an E word`,
      'Write the number out, or put a space before the E.',
    );
  // A DOS end-of-file mark is dropped with the white space.
  return code
    .replace(/\s+/g, '')
    .replace('\x1a', '')
    .toLowerCase()
    .replace(/^\/?(n\d+(\.\d+)?)?/, '');
}

/** The value of a word that `code` cannot do without, and that cannot be negative. */
export function required({ words }: Block, letter: string, code: string): number {
  const value = words[letter];
  if (value === undefined || value < 0)
    throw new Refusal(`${code} needs a ${letter.toUpperCase()} word`, 'Add one that is not negative.');
  return value;
}

/** Whether a word is written as digits alone. Fanuc and Haas may count such a number in their smallest unit. */
export const lacksPoint = ({ text }: Block, letter: string): boolean =>
  new RegExp(`${letter}[-+]?\\d+(?![\\d.])`).test(text);

function addCode(block: Block, value: number): void {
  const code = whole(value * 10, 'ten times the G number');
  if (WITHOUT_EFFECT.includes(code)) return;
  const group = groupOf(code);
  const other = block.g[group];
  // Post-processors often write G80 beside the motion code that replaces it.
  if (other !== undefined && other !== 800 && code !== 800) {
    throw new Refusal(`${nameOf(other)} and ${nameOf(code)} cannot be on one line`, 'Keep one of them.');
  }
  if (code !== 800 || other === undefined) block.g[group] = code;
}

function refusalFor(letter: string): Refusal {
  if ('uvw'.includes(letter))
    return new Refusal(`the machine has no ${letter.toUpperCase()} axis`, 'Use X, Y, Z, A, B and C.');
  if (letter === ',')
    return new Refusal('G-code has no commas', 'Write decimals with a point, and separate words with spaces.');
  return new Refusal(
    `${quote(letter.toUpperCase())} cannot start a word here`,
    'Remove it, or make the text a (comment).',
  );
}

/** Reads a line that has been stripped. */
export function readBlock(text: string, parameter: ParameterReader): Block {
  if (/[()]/.test(text))
    throw new Refusal(
      'a comment is not closed, or has another inside it',
      'Match each "(" with one ")", or start the comment with ";".',
    );
  if (/^(if\[|while\[|goto|end\d)/.test(text))
    throw new Refusal(
      "the IF, WHILE and GOTO of Fanuc's macros are not supported",
      'Have the post-processor write the moves out, or use M98 with L to repeat them.',
    );
  const block: Block = { text, g: {}, m: [], words: {}, assignments: [] };
  const scanner = new Scanner(text, parameter);
  for (let letter = scanner.next(); letter !== undefined; letter = scanner.next()) {
    if (letter === '#') {
      const key = scanner.parameterKey();
      scanner.expect('=');
      block.assignments.push([key, scanner.value()]);
    } else if (letter === 'g') {
      addCode(block, scanner.value());
    } else if (letter === 'm') {
      block.m.push(whole(scanner.value(), 'the M number'));
    } else if (!LETTERS.includes(letter) && !(letter === 'u' && block.g.action === 40)) {
      throw refusalFor(letter);
    } else if (block.words[letter] === undefined) {
      block.words[letter] = scanner.value();
    } else {
      throw new Refusal(`there are two ${letter.toUpperCase()} words`, 'Keep one, or start a new line.');
    }
  }
  return block;
}
