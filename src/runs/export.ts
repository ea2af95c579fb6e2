import { findingLines, frameLines, sampleLines } from '../reports/session-tables.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { shortcomingsOf } from '../storage/recording.ts';
import { SessionReader } from '../storage/session/reader.ts';
import { writeUnpacked } from '../storage/session/unpacked.ts';
import { writeLines } from '../storage/write-lines.ts';
import { InputError } from '../text/input-error.ts';

export const EXPORT_DATA = ['samples', 'frames', 'findings', 'machine'] as const;
export type ExportData = (typeof EXPORT_DATA)[number];

export interface ExportOptions {
  /** By default the samples, or the frames of a dry run, which has none. */
  data?: ExportData;
  /** Hears, after the last line, if the session is not whole. */
  onWarning?(text: string): void;
}

/** A session as the lines of a CSV table, or of its machine file. It streams. */
export function* exportLines(session: string, { data, onWarning }: ExportOptions = {}): Generator<string> {
  const reader = new SessionReader(session);
  try {
    const { machine, targets } = reader.header;
    if (data === 'samples' && targets)
      throw new InputError('a dry run has no samples of a machine', 'Export its frames.', { file: session });
    if (data === 'machine') return yield* machine.source.trimEnd().split('\n');
    const table = { samples: sampleLines, frames: frameLines, findings: findingLines };
    yield* table[data ?? (targets ? 'frames' : 'samples')](reader);
    for (const text of shortcomingsOf(reader)) onWarning?.(text);
  } finally {
    reader.close();
  }
}

/** Writes `exportLines` to a file, and returns their number. */
export function exportSession(session: string, file: string, options: ExportOptions = {}): number {
  refuseOverwriting(file);
  return writeLines(file, exportLines(session, options));
}

/** Writes a session again with every sample and frame as an MCAP message of its own. Returns the number of records. */
export function exportUnpacked(session: string, file: string, { data, onWarning }: ExportOptions = {}): number {
  if (data) throw new InputError('--data chooses a table, and an .mcap file holds them all', 'Leave it out.');
  refuseOverwriting(file);
  const reader = new SessionReader(session);
  try {
    const count = writeUnpacked(reader, file);
    for (const text of shortcomingsOf(reader)) onWarning?.(text);
    return count;
  } finally {
    reader.close();
  }
}

/** Sends a whole session to InfluxDB. Points that are there already stay as they are. */
export async function exportToInflux(
  session: string,
  url: string,
  onNotice?: (text: string) => void,
): Promise<{ session: string; points: number }> {
  new SessionReader(session).close();
  const { connectInflux } = await import('../storage/influx/connect.ts');
  const { sendSession } = await import('../storage/influx/send.ts');
  return sendSession(await connectInflux(url, 'write'), session, onNotice);
}
