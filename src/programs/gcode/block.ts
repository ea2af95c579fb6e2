import { quote } from '../../text/wording.ts';
import { type Group, groupOf, nameOf } from './codes.ts';
import { type ParameterKey, type ParameterReader, Scanner, whole } from './expression.ts';
import { Refusal } from './refusal.ts';

/** One line of G-code, with its expressions worked out. */
export interface Block {
  g: Partial<Record<Group, number>>;
  m: number[];
  /** Every other word, by its letter in lower case. */
  words: Partial<Record<string, number>>;
  /** They take effect once the whole line is read. */
  assignments: [ParameterKey, number][];
}

const LETTERS = 'abcdefhijklpqrstxyz$';
const MAX_LENGTH = 4096;

/** The line in lower case, without comments, spaces, block-delete mark and line number. */
export function stripLine(line: string): string {
  if (line.length > MAX_LENGTH)
    throw new Refusal(`the line has more than ${MAX_LENGTH} characters`, 'Check that this is G-code.');
  // A DOS end-of-file mark is dropped with the white space.
  const code = line.replace(/\([^()]*\)|;.*|\s+/g, '').replace('\x1a', '');
  if (/[()]/.test(code))
    throw new Refusal(
      'a comment is not closed, or has another inside it',
      'Match each "(" with one ")", or start the comment with ";".',
    );
  return code.toLowerCase().replace(/^\/?(n\d+(\.\d+)?)?/, '');
}

function addCode(block: Block, value: number): void {
  const code = whole(value * 10, 'ten times the G number');
  const group = groupOf(code);
  const other = block.g[group];
  // Post-processors often write G80 beside the motion code that replaces it.
  if (other !== undefined && other !== 800 && code !== 800) {
    throw new Refusal(`${nameOf(other)} and ${nameOf(code)} cannot be on one line`, 'Keep one of them.');
  }
  if (code !== 800 || other === undefined) block.g[group] = code;
}

function refusalFor(letter: string): Refusal {
  if (letter === 'o')
    return new Refusal('O-word subroutines, loops and conditions are not supported', 'Write the moves out in full.');
  if ('uvw'.includes(letter))
    return new Refusal(`the machine has no ${letter.toUpperCase()} axis`, 'Use X, Y, Z, A, B and C.');
  if ('@^'.includes(letter)) return new Refusal('polar coordinates are not supported', 'Give X and Y.');
  if (letter === ',')
    return new Refusal('G-code has no commas', 'Write decimals with a point, and separate words with spaces.');
  return new Refusal(
    `${quote(letter.toUpperCase())} cannot start a word here`,
    'Remove it, or make the text a (comment).',
  );
}

/** Reads a line that has been stripped. */
export function readBlock(text: string, parameter: ParameterReader): Block {
  const block: Block = { g: {}, m: [], words: {}, assignments: [] };
  // A lone O word with a number only names the program.
  const scanner = new Scanner(/^o\d+$/.test(text) ? '' : text, parameter);
  for (let letter = scanner.next(); letter !== undefined; letter = scanner.next()) {
    if (letter === '#') {
      const key = scanner.parameterKey();
      scanner.expect('=');
      block.assignments.push([key, scanner.value()]);
    } else if (letter === 'g') {
      addCode(block, scanner.value());
    } else if (letter === 'm') {
      block.m.push(whole(scanner.value(), 'the M number'));
    } else if (!LETTERS.includes(letter)) {
      throw refusalFor(letter);
    } else if (block.words[letter] === undefined) {
      block.words[letter] = scanner.value();
    } else {
      throw new Refusal(`there are two ${letter.toUpperCase()} words`, 'Keep one, or start a new line.');
    }
  }
  return block;
}
