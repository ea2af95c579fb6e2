import { existsSync, mkdirSync, statfsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Verdict } from '../../records/finding.ts';
import type { RunHeader } from '../../records/sink.ts';
import { fileError, InputError } from '../../text/input-error.ts';
import type { TextSource } from '../../text/text-source.ts';
import { channelsOf } from './channels.ts';
import type { SealedChunk } from './chunk.ts';
import {
  ATTACHMENT,
  type Description,
  METADATA,
  partPath,
  SESSION_FORMAT_VERSION,
  sessionName,
} from './description.ts';
import { type PartHead, PartWriter } from './part-writer.ts';

/** A part ends when it reaches any of these. */
export interface PartLimits {
  bytes?: number;
  seconds?: number;
  chunks?: number;
}

export const PART_BYTES = 256e6;
/** The index of a part is in memory until the part ends: this many chunks keep it under 4 MB. */
const PART_CHUNKS = 32_000;
/** Only so many characters of a program are kept, in whole lines. */
const PROGRAM_LENGTH = 4e6;
/** Free bytes, or share of a small disk, that are worth a new part. With fewer it would be full again at once. */
const ROOM = { bytes: 4e6, share: 0.1 };

function beginningOf(program: TextSource): string {
  const lines: string[] = [];
  let length = 0;
  for (const line of program.lines()) {
    length += line.length + 1;
    if (length > PROGRAM_LENGTH) break;
    lines.push(line);
  }
  return lines.join('\n');
}

/** A failure of the file system, in words for the user. Its `cause` is the system's error. */
function writeError(error: unknown, file: string): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  const known = fileError(error, file);
  const other = new InputError(`the session cannot be written (${code})`, 'Check the disk, or choose another.', {
    file,
  });
  return Object.assign(known instanceof InputError ? known : other, { cause: error });
}

/** The files of one session, one after the other. After any InputError from here, no part is open. */
export class PartSeries {
  /** Of the first part. */
  readonly path: string;
  /** Of the latest part. Its `part` is 0 until there is one. */
  readonly description: Description;
  private readonly head: Omit<PartHead, 'metadata'>;
  private readonly limits: PartLimits;
  private part?: PartWriter;
  private openedAt = 0;

  constructor(header: RunHeader, folder: string, limits: PartLimits) {
    const { run, machine, fidelity, startedAt, targets, program } = header;
    const date = new Date();
    const attachments = [
      { name: ATTACHMENT.machine, mediaType: 'application/yaml', data: Buffer.from(machine.source) },
    ];
    if (program)
      attachments.push({ name: ATTACHMENT.program, mediaType: 'text/plain', data: Buffer.from(beginningOf(program)) });
    this.head = { attachments, channels: channelsOf(header), time: startedAt };
    this.limits = limits;
    this.description = {
      id: sessionName(machine.name, run, date),
      part: 0,
      run,
      machine: { name: machine.name, file: basename(machine.file) },
      fidelity,
      startedAt: targets || run === 'replay' ? startedAt : undefined,
      recordedAt: date.getTime() / 1000,
      targets,
      program: program?.name,
    };
    this.path = join(folder, `${this.description.id}.mcap`);
  }

  get isOpen(): boolean {
    return this.part !== undefined;
  }

  get isFull(): boolean {
    const { bytes = PART_BYTES, seconds = Infinity, chunks = PART_CHUNKS } = this.limits;
    const { size = 0, chunkCount = 0 } = this.part ?? {};
    return size >= bytes || chunkCount >= chunks || performance.now() - this.openedAt >= 1000 * seconds;
  }

  /** True if the open part has been deleted. What is written to it then is lost, though no write fails. */
  get isDeleted(): boolean {
    return this.isOpen && !existsSync(this.currentPath);
  }

  hasRoom(): boolean {
    try {
      const { bavail, blocks, bsize } = statfsSync(dirname(this.path));
      return bavail * bsize >= Math.min(ROOM.bytes, ROOM.share * blocks * bsize);
    } catch {
      // Only an attempt can tell.
      return true;
    }
  }

  /** Begins the first part, or the next after a failure. */
  open(news: Pick<Description, 'before' | 'outage'> = {}): void {
    this.guard(dirname(this.path), () => {
      mkdirSync(dirname(this.path), { recursive: true });
      this.part = this.create(news);
    });
  }

  /** The next part is begun first, so that whoever reads the end of this one finds it there. */
  rollOver(before: Description['before'], verdict: Verdict): void {
    const next = partPath(this.path, this.description.part + 1);
    this.guard(next, () => {
      const full = this.part;
      this.part = this.create({ before });
      try {
        full?.finish({
          name: METADATA.continued,
          metadata: new Map(Object.entries({ next: basename(next), verdict })),
        });
      } finally {
        full?.abandon();
      }
    });
  }

  write(chunk: SealedChunk): void {
    this.guard(this.currentPath, () => this.part?.writeChunk(chunk));
  }

  /** `verdict` is that of the findings in the last part. */
  finish(verdict: Verdict): void {
    this.guard(this.currentPath, () =>
      this.part?.finish({ name: METADATA.ended, metadata: new Map([['verdict', verdict]]) }),
    );
    this.part = undefined;
  }

  /** Closes the open part as it is. */
  abandon(): void {
    this.part?.abandon();
    this.part = undefined;
  }

  private get currentPath(): string {
    return partPath(this.path, this.description.part);
  }

  private create(news: Pick<Description, 'before' | 'outage'>): PartWriter {
    const { head, description } = this;
    const part = description.part + 1;
    const data = Buffer.from(JSON.stringify({ ...description, part, ...news }));
    const writer = new PartWriter(partPath(this.path, part), {
      ...head,
      metadata: { name: METADATA.format, metadata: new Map([['version', String(SESSION_FORMAT_VERSION)]]) },
      attachments: [{ name: ATTACHMENT.description, mediaType: 'application/json', data }, ...head.attachments],
    });
    description.part = part;
    this.openedAt = performance.now();
    return writer;
  }

  private guard(file: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      this.abandon();
      throw writeError(error, file);
    }
  }
}
