// A small file beside a session says that InfluxDB has not got all of it, and how far it has.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { partPath } from '../session/description.ts';
import type { SessionPosition } from '../session/reader.ts';
import type { InfluxServer } from './client.ts';

const SUFFIX = '.unsent.json';
/** The file keeps one length and is overwritten in place, which works on a full disk too. */
const PADDED_LENGTH = 1024;

const noteSchema = z.object({
  version: z.literal(1),
  url: z.string(),
  bucket: z.string(),
  /** All before this has been stored. */
  from: z.object({ part: z.int().min(1), offset: z.int().min(0) }).optional(),
});

/** A note that cannot be read has no keys: nothing is known to have been stored anywhere. */
export type UnsentNote = Partial<z.infer<typeof noteSchema>>;

const notePath = (session: string): string => partPath(session, 1).replace(/\.mcap$/, SUFFIX);

/** `session` is the path of any of its parts. A note that cannot be written only means that more is sent again. */
export function noteUnsent(session: string, { url, bucket }: InfluxServer, from?: SessionPosition): void {
  const path = notePath(session);
  const text = `${JSON.stringify({ version: 1, url, bucket, from }).padEnd(PADDED_LENGTH - 1)}\n`;
  try {
    writeFileSync(path, text, { flag: existsSync(path) ? 'r+' : 'w' });
  } catch {
    // The session's writer tells the user of the disk.
  }
}

export function removeUnsentNote(session: string): void {
  try {
    rmSync(notePath(session), { force: true });
  } catch {
    // In a folder that is read-only the note stays, and the session may be sent again, which changes nothing.
  }
}

/** Undefined if nothing of the session is waiting to be sent. */
export function readUnsentNote(session: string): UnsentNote | undefined {
  try {
    return noteSchema.parse(JSON.parse(readFileSync(notePath(session), 'utf8')));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : {};
  }
}

export const isNoteFor = ({ url, bucket }: UnsentNote, server: InfluxServer): boolean =>
  url === undefined || (url === server.url && bucket === server.bucket);

/** The path that the first part has, or had, of each session in a folder that has a note. */
export function unsentSessions(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names.flatMap((name) => (name.endsWith(SUFFIX) ? [join(folder, name.replace(SUFFIX, '.mcap'))] : []));
}

const shellWord = (word: string): string =>
  /^[\w./:@%+=,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

export const exportCommand = (session: string, url: string): string =>
  `pkm-twin export ${shellWord(session)} --influx ${shellWord(url)}`;
