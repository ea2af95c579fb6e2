import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileError, InputError } from '../text/input-error.ts';
import { partNumber, partPath } from './session/description.ts';
import { SessionReader } from './session/reader.ts';
import { type SessionSummary, summaryOf } from './session/summary.ts';

/** `session` is what `replay` takes: the path of a file, or the name in InfluxDB. */
export type ListedSession = { session: string } & Omit<SessionSummary, 'startedAt'> & {
    /** When its time 0 was, in ISO 8601. */
    started: string;
  };

export interface ListOptions {
  /** Only the sessions of the machine of this name. */
  machine?: string;
  /** Hears why a file is left out. */
  onUnreadable?(error: InputError): void;
}

const listed = ({
  session,
  machine,
  run,
  startedAt,
  ...rest
}: SessionSummary & { session: string }): ListedSession => ({
  session,
  machine,
  run,
  started: new Date(startedAt * 1000).toISOString(),
  ...rest,
});

/** The first part that is there of each session. */
function firstParts(folder: string): string[] {
  try {
    const paths = readdirSync(folder).flatMap((name) => (/\.mcap$/i.test(name) ? [join(folder, name)] : []));
    paths.sort((a, b) => partNumber(b) - partNumber(a));
    return [...new Map(paths.map((path) => [partPath(path, 1), path])).values()];
  } catch (error) {
    throw fileError(error, folder);
  }
}

/** The sessions in a folder, in the order in which they were recorded. */
export function listSessions(folder: string, { machine, onUnreadable }: ListOptions = {}): ListedSession[] {
  const found = firstParts(folder).flatMap((session) => {
    let reader: SessionReader | undefined;
    try {
      reader = new SessionReader(session);
      const { description } = reader;
      if (machine !== undefined && description.machine.name !== machine) return [];
      return [{ at: description.recordedAt, entry: listed({ session, ...summaryOf(reader) }) }];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      onUnreadable?.(error);
      return [];
    } finally {
      reader?.close();
    }
  });
  return found.sort((a, b) => a.at - b.at).map(({ entry }) => entry);
}

/** The sessions in InfluxDB, oldest first. */
export async function listSessionsInInflux(url: string, { machine }: ListOptions = {}): Promise<ListedSession[]> {
  const { connectInflux } = await import('./influx/connect.ts');
  const { listInfluxSessions } = await import('./influx/sessions.ts');
  return (await listInfluxSessions(await connectInflux(url, 'read'), machine)).map(listed);
}
