import { closeSync, lstatSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileError } from '../text/input-error.ts';

const CHUNK_LENGTH = 1 << 16;

function stream(path: string, lines: Iterable<string>): number {
  const handle = openSync(path, 'w');
  try {
    let count = 0;
    let chunk = '';
    for (const line of lines) {
      count++;
      chunk += `${line}\n`;
      if (chunk.length < CHUNK_LENGTH) continue;
      writeFileSync(handle, chunk);
      chunk = '';
    }
    writeFileSync(handle, chunk);
    return count;
  } finally {
    closeSync(handle);
  }
}

/** Writes a text file of any length, and returns the number of lines. A failure leaves an older file as it was. */
export function writeLines(file: string, lines: Iterable<string>): number {
  try {
    // A link, a pipe or a device must be written through, not replaced.
    if (lstatSync(file, { throwIfNoEntry: false })?.isFile() === false) return stream(file, lines);
    mkdirSync(dirname(file), { recursive: true });
    const partial = `${file}.${process.pid}.partial`;
    try {
      const count = stream(partial, lines);
      renameSync(partial, file);
      return count;
    } finally {
      rmSync(partial, { force: true });
    }
  } catch (error) {
    throw fileError(error, file);
  }
}
