import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { fileError, InputError } from '../text/input-error.ts';
import { isMcapFile } from './session/part-reader.ts';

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

/** Refuses an output file that is a session, or one of the inputs by whatever path. */
export function refuseOverwriting(out: string, inputs: readonly (string | undefined)[] = []): void {
  const identity = (path?: string): string | undefined => {
    const stats = path && existsSync(path) ? statSync(path) : undefined;
    return stats?.isFile() ? `${stats.dev} ${stats.ino}` : undefined;
  };
  const target = identity(out);
  if (!target) return;
  if (isMcapFile(out))
    throw new InputError('this is a session, and would be lost', 'Choose another path.', { file: out });
  if (inputs.some((input) => identity(input) === target)) {
    throw new InputError('this file is one of the inputs', 'Choose another path.', { file: out });
  }
}
