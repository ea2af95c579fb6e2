import { mkdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Finding } from '../../records/finding.ts';
import type { Frame } from '../../records/frame.ts';
import type { Report } from '../../records/report.ts';
import type { Input, LinkHealth } from '../../records/sample.ts';
import type { RunHeader, Sink } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { fileError, InputError } from '../../text/input-error.ts';
import type { TextSource } from '../../text/text-source.ts';
import type { CdrLayout } from './cdr.ts';
import { CHANNEL, channelsOf, layoutsOf } from './channels.ts';
import { Chunk } from './chunk.ts';
import {
  ATTACHMENT,
  type Description,
  METADATA,
  partPath,
  SESSION_FORMAT_VERSION,
  sessionName,
} from './description.ts';
import { type PartHead, PartWriter } from './part-writer.ts';

/** Milliseconds that a message may wait to be written. Under half of the 100 that a killed run may lose. */
const FLUSH_AFTER = 40;
const CHUNK_BYTES = 1 << 18;
const PART_BYTES = 256e6;
/** The index of a part is in memory until the part ends: this many chunks keep it under 4 MB. */
const PART_CHUNKS = 32_000;
/** Only so many characters of a program are kept, in whole lines. */
const PROGRAM_LENGTH = 4e6;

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

function writeError(error: unknown, file: string): unknown {
  const known = fileError(error, file);
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (known !== error || !syscall) return known;
  return new InputError(`the session cannot be written (${code})`, 'Check the disk, or choose another.', { file });
}

/**
 * Records a run in a new session file. If the disk fails, the next call throws an InputError, and so does `close`;
 * what was written until then can be read.
 */
export class SessionWriter implements Sink {
  /** The file of the first part. */
  readonly path: string;
  private readonly header: RunHeader;
  private readonly partBytes: number;
  private readonly layouts: ReturnType<typeof layoutsOf>;
  private readonly texts: PartHead['attachments'];
  private readonly description: Description;
  private readonly chunk: Chunk;
  private readonly timer: NodeJS.Timeout;
  private part: PartWriter;
  private dueAt = 0;
  /** Messages are filed by seconds from `epoch`. Then time 0 of the run is `origin`, and the last message's is `now`. */
  private readonly epoch: number;
  private origin = 0;
  private now = 0;
  private used = false;
  private closed = false;
  private failure?: unknown;
  private failureTold = false;

  constructor(header: RunHeader, folder: string, partBytes = PART_BYTES) {
    const { run, machine, fidelity, startedAt, targets, program } = header;
    const date = new Date();
    this.header = header;
    this.partBytes = partBytes;
    this.layouts = layoutsOf(header);
    this.epoch = startedAt;
    this.chunk = new Chunk(startedAt);
    this.texts = [{ name: ATTACHMENT.machine, mediaType: 'application/yaml', data: Buffer.from(machine.source) }];
    if (program)
      this.texts.push({ name: ATTACHMENT.program, mediaType: 'text/plain', data: Buffer.from(beginningOf(program)) });
    this.description = {
      id: sessionName(machine.name, run, date),
      part: 1,
      run,
      machine: { name: machine.name, file: basename(machine.file) },
      fidelity,
      startedAt: targets || run === 'replay' ? startedAt : undefined,
      recordedAt: date.getTime() / 1000,
      targets,
      program: program?.name,
    };
    this.path = join(folder, `${this.description.id}.mcap`);
    try {
      mkdirSync(folder, { recursive: true });
      this.part = this.createPart(this.path);
    } catch (error) {
      throw writeError(error, folder);
    }
    this.timer = setTimeout(() => this.flush(), FLUSH_AFTER).unref();
  }

  target(target: Target): void {
    this.addBinary(CHANNEL.target, this.layouts.target, target.t, target);
  }

  input(input: Input): void {
    const t = input.received - this.epoch;
    if (input.stream === 'link') {
      this.addJson(CHANNEL.link, t, input);
      return;
    }
    if (this.description.startedAt === undefined) {
      this.description.startedAt = input.received;
      this.origin = t;
    }
    this.addBinary(CHANNEL[input.stream], this.layouts[input.stream], t, input);
  }

  frame(frame: Frame): void {
    this.addBinary(CHANNEL.frame, this.layouts.frame, this.origin + frame.t, frame);
  }

  finding(finding: Finding): void {
    this.addJson(CHANNEL.finding, this.now, finding);
  }

  health(health: LinkHealth): void {
    this.addJson(CHANNEL.health, Math.max(this.now, this.origin + health.t), health);
  }

  close(report?: Report): void {
    if (this.closed) return;
    this.flush();
    if (report) {
      report.session = this.path;
      // A chunk of its own, the last, where a list of sessions finds it without reading the rest.
      this.addJson(CHANNEL.report, this.now, report);
      this.flush();
    }
    this.closed = true;
    clearTimeout(this.timer);
    this.attempt(() => this.part.finish());
    if (this.failure) throw this.failure;
  }

  /** Removes the closed file of a run that broke off before anything happened. */
  removeIfEmpty(): void {
    if (!this.used) rmSync(this.path, { force: true });
  }

  private addBinary(channel: number, layout: CdrLayout, t: number, message: object): void {
    const { chunk } = this;
    const start = chunk.reserve(layout.maxSize);
    this.add(channel, t, layout.write(chunk.view, start, message));
  }

  private addJson(channel: number, t: number, message: object): void {
    const { chunk } = this;
    const text = JSON.stringify(message);
    const start = chunk.reserve(Buffer.byteLength(text));
    this.add(channel, t, start + chunk.bytes.write(text, start));
  }

  private add(channel: number, t: number, end: number): void {
    if (this.failure && !this.failureTold) {
      this.failureTold = true;
      throw this.failure;
    }
    if (this.failure || this.closed) return;
    // The timer serves when traffic stops, and the clock when the thread is too busy for timers.
    const clock = performance.now();
    if (this.chunk.empty) {
      this.dueAt = clock + FLUSH_AFTER;
      this.timer.refresh();
      this.used = true;
    }
    this.now = t;
    this.chunk.add(channel, t, end);
    if (end >= CHUNK_BYTES || clock >= this.dueAt) this.flush();
  }

  private flush(): void {
    if (this.chunk.empty) return;
    const sealed = this.chunk.seal();
    this.attempt(() => {
      const { size, chunkCount } = this.part;
      if (chunkCount >= PART_CHUNKS || (chunkCount > 0 && size + sealed.bytes.length > this.partBytes)) this.rollOver();
      this.part.writeChunk(sealed);
    });
  }

  /** Keeps a failure for later, since this may be running from the timer. */
  private attempt(write: () => void): void {
    try {
      if (!this.failure) write();
    } catch (error) {
      this.failure = writeError(error, partPath(this.path, this.description.part));
      this.part.abandon();
    }
  }

  /** The next part is begun first, so that whoever reads the end of this one finds it there. */
  private rollOver(): void {
    const full = this.part;
    const path = partPath(this.path, ++this.description.part);
    this.part = this.createPart(path);
    try {
      full.finish({ name: METADATA.continued, metadata: new Map([['next', basename(path)]]) });
    } finally {
      full.abandon();
    }
  }

  private createPart(path: string): PartWriter {
    const data = Buffer.from(JSON.stringify(this.description));
    return new PartWriter(path, {
      metadata: { name: METADATA.format, metadata: new Map([['version', String(SESSION_FORMAT_VERSION)]]) },
      attachments: [{ name: ATTACHMENT.description, mediaType: 'application/json', data }, ...this.texts],
      channels: channelsOf(this.header),
      time: this.epoch,
    });
  }
}
