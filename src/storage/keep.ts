// Bounds a folder of sessions by size or age. It is the only code that deletes what was recorded.
import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Verdict } from '../records/finding.ts';
import { InputError } from '../text/input-error.ts';
import { readUnsentNote } from './influx/unsent.ts';
import type { KeepLimits } from './keep-limits.ts';
import { partNumber, partPath } from './session/description.ts';
import { PART_BYTES } from './session/part-series.ts';
import { SessionReader } from './session/reader.ts';
import { worseOf } from './session/tally.ts';

/** Parts are deleted whole, so all that are being written may together be this share of a limit. */
const PART_SHARE = 1 / 16;
/** Room is made early for twice that, so that the folder is still within its size when the next parts end. */
const HEADROOM = 2 * PART_SHARE;
/** A part begins with some 10 kB of machine file and schemas, and should hold more than that. */
const SMALLEST_PART = 30e3;
/** Milliseconds. The last part of another session may still be in use until it is this old. */
const IN_USE = 10_000;

/** Only what a run has named so is ever deleted. */
const SESSION_FILE = /-(dry-run|mirror|replay|simulate)-\d{8}T\d{6}Z(-[\da-f]+)?(\.part\d+)?\.mcap$/;

const RANKS: Record<Verdict, number> = { pass: 0, warn: 1, fail: 2 };

/** When parts must end, in a folder that so many mirrors write to. `most` is in bytes. */
export const partLimitsFor = (
  { bytes = Infinity, seconds = Infinity }: KeepLimits,
  writers = 1,
  most = PART_BYTES,
): { bytes: number; seconds: number } => ({
  bytes: Math.min(most, Math.max(SMALLEST_PART, (PART_SHARE * bytes) / writers)),
  seconds: PART_SHARE * seconds,
});

interface Part {
  path: string;
  bytes: number;
  /** When it was last written to, in Unix milliseconds. */
  time: number;
  inUse: boolean;
  unsent: boolean;
}

/** Of a part whose end does not say, it takes a reading. One that is damaged may hold anything. */
async function readVerdict(path: string): Promise<Verdict> {
  let verdict: Verdict = 'pass';
  let reader: SessionReader | undefined;
  try {
    reader = new SessionReader(path);
    const stated = reader.statedVerdict();
    if (stated) return stated;
    const { part } = reader.description;
    for (
      let records = reader.read(['finding']);
      records && reader.position.part === part;
      records = reader.read(['finding'])
    ) {
      for (const record of records) if (record.type === 'finding') verdict = worseOf(verdict, record.finding);
      // This is the mirror's own thread.
      await setImmediate();
    }
    return verdict;
  } catch (error) {
    if (error instanceof InputError) return verdict === 'pass' ? 'warn' : verdict;
    throw error;
  } finally {
    reader?.close();
  }
}

/** Deletes the parts that a folder has no room for, or that are too old. Files with other names are left alone. */
export class Keeper {
  /** How many parts it has deleted that InfluxDB had not got. */
  lostParts = 0;
  private readonly folder: string;
  private readonly limits: KeepLimits;
  private readonly onNotice: (text: string) => void;
  private verdicts = new Map<string, Verdict>();

  constructor(folder: string, limits: KeepLimits, onNotice: (text: string) => void) {
    this.folder = folder;
    this.limits = limits;
    this.onNotice = onNotice;
  }

  /** `own` is the session that is being written. Returns true if it has put off a part until InfluxDB has got it. */
  async sweep(own?: string, now = Date.now()): Promise<boolean> {
    const { bytes = Infinity, seconds = Infinity } = this.limits;
    const parts = await this.list(own, now);
    let total = parts.reduce((sum, part) => sum + part.bytes, 0);
    const candidates: (Part & { verdict: Verdict })[] = [];
    const verdicts = new Map<string, Verdict>();
    const drop = async (part: Part, why: string): Promise<void> => {
      await this.remove(part, why);
      total -= part.bytes;
    };
    const young: Part[] = [];
    for (const part of parts.filter(({ inUse }) => !inUse)) {
      if (now - part.time > 1000 * seconds) await drop(part, 'is older than --keep allows');
      else young.push(part);
    }
    if (total <= bytes * (1 - HEADROOM)) return false;
    for (const part of young) {
      const verdict = this.verdicts.get(part.path) ?? (await readVerdict(part.path));
      verdicts.set(part.path, verdict);
      candidates.push({ ...part, verdict });
    }
    this.verdicts = verdicts;
    candidates.sort(
      (a, b) => RANKS[a.verdict] - RANKS[b.verdict] || Number(a.unsent) - Number(b.unsent) || a.time - b.time,
    );
    for (const part of candidates) {
      if (total <= bytes * (1 - HEADROOM)) break;
      // The headroom is its time to be sent.
      if (part.unsent && total <= bytes * (1 - PART_SHARE)) return true;
      await drop(part, 'had to make room under --keep');
      if (part.verdict !== 'pass') this.onNotice(`deleted ${part.path}, which held findings, to stay within --keep`);
    }
    return false;
  }

  private async remove({ path, unsent }: Part, why: string): Promise<void> {
    await rm(path, { force: true });
    if (!unsent) return;
    this.lostParts++;
    this.onNotice(`DATA LOST: ${path} ${why}, and was deleted before InfluxDB had got all of it`);
  }

  private async list(own: string | undefined, now: number): Promise<Part[]> {
    const names = await readdir(this.folder).catch(() => []);
    const paths = names
      .filter((name) => SESSION_FILE.test(name))
      .map((name) => join(this.folder, name))
      .sort((a, b) => partNumber(a) - partNumber(b));
    const lastParts = new Map(paths.map((path) => [partPath(path, 1), path]));
    const notes = new Map([...lastParts.keys()].map((session) => [session, readUnsentNote(session)]));
    const parts: Part[] = [];
    for (const path of paths) {
      const stats = await stat(path).catch(() => undefined);
      if (!stats?.isFile()) continue;
      const session = partPath(path, 1);
      const note = notes.get(session);
      const inUse = lastParts.get(session) === path && (session === own || now - stats.mtimeMs < IN_USE);
      const unsent = note !== undefined && partNumber(path) >= (note.from?.part ?? 1);
      parts.push({ path, bytes: stats.size, time: stats.mtimeMs, inUse, unsent });
    }
    return parts;
  }
}
