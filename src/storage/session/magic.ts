// Tells a session file by its first bytes, without the MCAP library, which is slow to load.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { fileError } from '../../text/input-error.ts';

export const MAGIC = Buffer.from('\x89MCAP0\r\n', 'latin1');

export function readAt(handle: number, offset: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, readSync(handle, bytes, 0, length, offset));
}

/** True for a regular file that begins as an MCAP file does. */
export function isMcapFile(path: string): boolean {
  let handle: number | undefined;
  try {
    if (!statSync(path).isFile()) return false;
    handle = openSync(path, 'r');
    return readAt(handle, 0, MAGIC.length).equals(MAGIC);
  } catch (error) {
    throw fileError(error, path);
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}
