import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { fileError, InputError } from '../text/input-error.ts';
import { LINE_ENDING, type TextSource, textSource } from '../text/text-source.ts';

const CHUNK_BYTES = 1 << 16;
const MAX_LINE_LENGTH = 1 << 20;
/** A pipe cannot be read twice, so it is held in memory. */
const MAX_PIPED_LENGTH = 64 << 20;

function encodingOf(head: Buffer): string {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  if (head[0] !== 0 && head[1] === 0 && head[3] === 0) return 'utf-16le';
  if (head[0] === 0 && head[2] === 0 && head[1] !== 0) return 'utf-16be';
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(head, { stream: true });
    return 'utf-8';
  } catch {
    // Numbers and keywords are ASCII in every code page, so a wrong guess can garble only a name or a comment.
    return 'windows-1252';
  }
}

function* readLines(file: string): Generator<string> {
  let handle: number | undefined;
  try {
    handle = openSync(file, 'r');
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    let size = readSync(handle, buffer);
    const decoder = new TextDecoder(encodingOf(buffer.subarray(0, size)));
    let rest = '';
    let line = 1;
    for (; size > 0; size = readSync(handle, buffer)) {
      const text = rest + decoder.decode(buffer.subarray(0, size), { stream: true });
      if (text.includes('\0')) {
        throw new InputError('this is not a text file', 'Save it as plain text; a spreadsheet as CSV.', { file });
      }
      // A carriage return at the end of a chunk may be the first half of CRLF.
      const held = text.endsWith('\r') ? '\r' : '';
      const lines = text.slice(0, text.length - held.length).split(LINE_ENDING);
      rest = `${lines.pop()}${held}`;
      line += lines.length;
      if (rest.length > MAX_LINE_LENGTH) {
        throw new InputError('the line is longer than 1 MB', 'Check that this is the right file.', { file, line });
      }
      yield* lines;
    }
    rest += decoder.decode();
    if (rest !== '') yield rest.replace(/\r$/, '');
  } catch (error) {
    throw fileError(error, file);
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}

/** The whole of a small text file, with LF line endings. */
export function readTextFile(file: string, maxLength = 1 << 20): string {
  let text = '';
  for (const line of readLines(file)) {
    text += `${line}\n`;
    if (text.length > maxLength) {
      const problem = `the file is larger than ${maxLength / (1 << 20)} MB`;
      throw new InputError(problem, 'Check that this is the right file.', { file });
    }
  }
  return text;
}

/** Opens a text file in UTF-8, UTF-16 or a Western code page, with any line ending. */
export function openTextFile(file: string): TextSource {
  try {
    if (!statSync(file).isFile()) return textSource(file, readTextFile(file, MAX_PIPED_LENGTH));
  } catch (error) {
    throw fileError(error, file);
  }
  return { name: file, lines: () => readLines(file) };
}
