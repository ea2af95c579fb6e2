// What stands at the head of every part of a session, and what the parts are called.
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import * as z from 'zod';
import { CONVENTIONS } from '../../geometry/angles.ts';
import { DRY_RUN_FIDELITIES } from '../../records/fidelity.ts';
import { tallySchema } from './tally.ts';

/** The version that is written. All earlier ones are read. */
export const SESSION_FORMAT_VERSION = 2;

/** The names of the metadata records: the one that opens a part, and the one that ends it with or without a next part. */
export const METADATA = { format: 'pkm-twin', continued: 'pkm-twin.continued', ended: 'pkm-twin.ended' };
export const ATTACHMENT = { description: 'run.json', machine: 'machine.yaml', program: 'program.txt' };

/** In the year 2286. MCAP's nanoseconds end not long after. */
const LATEST_TIME = 1e10;
const unixSeconds = z.number().min(-LATEST_TIME).max(LATEST_TIME);

const vector = z.tuple([z.number(), z.number(), z.number()]).readonly();
const loadChange = z.object({
  t: z.number(),
  wrench: z.object({ force: vector, moment: vector, frame: z.enum(['base', 'platform']) }).optional(),
  payload: z
    .object({ mass: z.number().nonnegative(), centre: vector, inertia: z.array(z.number()).length(9).readonly() })
    .optional(),
});

export const descriptionSchema = z.object({
  /** The name of the first part's file when it was written, without its extension. */
  id: z.string().max(200),
  part: z.int().min(1),
  run: z.enum(['dry-run', 'mirror', 'replay', 'simulate']),
  machine: z.object({ name: z.string().max(255), file: z.string().max(255) }),
  fidelity: z.enum(DRY_RUN_FIDELITIES),
  /** Time 0 of the run. A live run begins with its first sample, and a part that is begun before that has none. */
  startedAt: unixSeconds.optional(),
  /** When the first part was begun. */
  recordedAt: unixSeconds,
  targets: z
    .looseObject({
      format: z.object({ space: z.enum(['pose', 'drives']), angles: z.enum(CONVENTIONS), partial: z.boolean() }),
      period: z.number().min(1e-4).max(1),
      timed: z.boolean(),
      shortestMove: z.number().positive().optional(),
      loads: z.array(loadChange).readonly().optional(),
    })
    .optional(),
  program: z.string().optional(),
  /** What the parts before this one held. They may have been deleted. */
  before: tallySchema.optional(),
  /** The time just before this part in which nothing could be written, and why. */
  outage: z.object({ from: unixSeconds, to: unixSeconds, reason: z.string().max(1000) }).optional(),
});

export type Description = z.infer<typeof descriptionSchema>;

export type Outage = NonNullable<Description['outage']>;

const dateOf = (seconds: number): string => new Date(seconds * 1000).toISOString();

export const outageText = ({ from, to, reason }: Outage): string =>
  `nothing was recorded from ${dateOf(from)} to ${dateOf(to)}, because ${reason}`;

const SUFFIX = /(?:\.part\d+)?\.mcap$/i;

/** The path of a part, counted from 1, from the path of any part of the same session. */
export const partPath = (path: string, part: number): string =>
  `${path.replace(SUFFIX, '')}${part > 1 ? `.part${part}` : ''}.mcap`;

/** The number of the part that has this path. */
export const partNumber = (path: string): number => Number(/\.part(\d+)\.mcap$/i.exec(path)?.[1] ?? 1);

/** The numbers of the parts that are there of the same session as this one, in order. */
export function partsOf(path: string): number[] {
  const first = basename(partPath(path, 1));
  const names = existsSync(dirname(path)) ? readdirSync(dirname(path)) : [];
  return names
    .filter((name) => SUFFIX.test(name) && partPath(name, 1) === first)
    .map(partNumber)
    .sort((a, b) => a - b);
}

/** The path of the first part that is there of the same session, from part `least` on; or else the path itself. */
export function firstPartFrom(path: string, least = 1): string {
  const part = partsOf(path).find((each) => each >= least);
  return part === undefined || part === partNumber(path) ? path : partPath(path, part);
}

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
