// What stands at the head of every part of a session, and what the parts are called.
import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { CONVENTIONS } from '../../geometry/angles.ts';
import { FIDELITIES } from '../../records/fidelity.ts';

export const SESSION_FORMAT_VERSION = 1;

/** The names of the metadata records: the one that opens a part, and the one that says that another part follows. */
export const METADATA = { format: 'pkm-twin', continued: 'pkm-twin.continued' };
export const ATTACHMENT = { description: 'run.json', machine: 'machine.yaml', program: 'program.txt' };

/** In the year 2286. MCAP's nanoseconds end not long after. */
const LATEST_TIME = 1e10;
const unixSeconds = z.number().min(-LATEST_TIME).max(LATEST_TIME);

export const descriptionSchema = z.object({
  /** The name of the first part's file when it was written, without its extension. */
  id: z.string().max(200),
  part: z.int().min(1),
  run: z.enum(['dry-run', 'mirror', 'replay', 'simulate']),
  machine: z.object({ name: z.string().max(255), file: z.string().max(255) }),
  fidelity: z.enum(FIDELITIES),
  /** Time 0 of the run. A live run begins with its first sample, and a part that is begun before that has none. */
  startedAt: unixSeconds.optional(),
  /** When the first part was begun. */
  recordedAt: unixSeconds,
  targets: z
    .object({
      format: z.object({ space: z.enum(['pose', 'drives']), angles: z.enum(CONVENTIONS), partial: z.boolean() }),
      period: z.number().min(1e-4).max(1),
      timed: z.boolean(),
    })
    .optional(),
  program: z.string().optional(),
});

export type Description = z.infer<typeof descriptionSchema>;

const SUFFIX = /(?:\.part\d+)?\.mcap$/i;

/** The path of a part, counted from 1, from the path of any part of the same session. */
export const partPath = (path: string, part: number): string =>
  `${path.replace(SUFFIX, '')}${part > 1 ? `.part${part}` : ''}.mcap`;

/**
 * A name for a session that is safe on every file system and in a shell, whatever the machine is called. Its random end
 * keeps apart the runs that begin in one second, also on several hosts that share a database.
 */
export function sessionName(machine: string, run: string, date: Date): string {
  const letters = machine.normalize('NFKD').replace(/\p{M}/gu, '');
  const safe = (letters.match(/[A-Za-z0-9_]+/g) ?? ['machine']).join('-').slice(0, 48);
  return `${safe}-${run}-${date.toISOString().replace(/[-:]|\.\d+/g, '')}-${randomBytes(4).toString('hex')}`;
}

export const isSessionName = (name: string): boolean => /-\d{8}T\d{6}Z(-[\da-f]+)?$/.test(name);
