import { existsSync, statSync } from 'node:fs';
import { parseMachine } from '../../machine/parse.ts';
import type { Verdict } from '../../records/finding.ts';
import type { RunHeader } from '../../records/sink.ts';
import { InputError } from '../../text/input-error.ts';
import { textSource } from '../../text/text-source.ts';
import type { RecordType, SessionRecord } from './channels.ts';
import { ChunkDecoder, dependOnEarlierChunks, includeFrames } from './chunk-decoder.ts';
import { type Description, type Outage, partPath, partsOf } from './description.ts';
import { CutHeadError, PartReader, type Step } from './part-reader.ts';

export type { RecordType, SessionRecord };

/** A place between two chunks of a session, from which reading can go on. Parts count from 1. */
export interface SessionPosition {
  part: number;
  offset: number;
}

function headerOf({ description, machineSource, programText = '', path }: PartReader): RunHeader {
  const { run, machine, fidelity, recordedAt, startedAt = recordedAt, targets, program } = description;
  try {
    return {
      run,
      machine: { ...parseMachine(machineSource, machine.file), name: machine.name },
      fidelity,
      startedAt,
      ...(targets && { targets }),
      ...(program !== undefined && { program: textSource(program, programText) }),
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`the machine in this session is refused: ${error.problem}`, error.cure, { file: path });
  }
}

/**
 * Reads a session from the given part on, in the order in which it was written. It holds one chunk at a time.
 * The file may be cut anywhere, or still growing, and parts of a live run may have been deleted. Anything wrong with
 * it is an InputError.
 */
export class SessionReader {
  readonly path: string;
  /** In a live run that has had no sample yet, `startedAt` is set when the first is read. */
  readonly header: RunHeader;
  /** Of the part that was opened. Its `id` names the session, also if the file has been renamed. */
  readonly description: Description;
  /** True once the proper end of the last part has been read. */
  finished = false;
  /** The path of a part that should come next, and is not there, nor any after it. */
  missingPart?: string;
  /** The runs of parts that were passed over because they are not there: the last of each, by its first. */
  readonly skippedParts = new Map<number, number>();
  /** The times in which nothing could be written, by the part that follows each. */
  readonly outages = new Map<number, Outage>();
  private part: PartReader;
  private decoder: ChunkDecoder;
  /** The offset in the present part up to which the decoder has seen every chunk. */
  private decodedTo?: number;
  private started: boolean;
  /** For `progress`, which is asked too often to list the folder each time. */
  private laterParts?: number[];

  /** Must be closed. `from` is an earlier `position` in the same session. */
  constructor(path: string, from?: SessionPosition) {
    this.path = path;
    this.part = new PartReader(path);
    try {
      this.description = this.part.description;
      this.header = headerOf(this.part);
      this.decoder = new ChunkDecoder(this.header, false);
      if (this.description.outage) this.outages.set(this.description.part, this.description.outage);
      this.started = this.description.startedAt !== undefined;
      const first = this.position;
      while (!this.started && this.read(['input']));
      this.seek(from ?? first);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Just after what `read` gave last. */
  get position(): SessionPosition {
    return { part: this.currentPart.part, offset: this.part.offset };
  }

  /** Of the part from which `read` gave its last records. */
  get currentPart(): Description {
    return this.part.description;
  }

  /**
   * The records of the next chunk, or only those of some types. Undefined if there is no further whole chunk: unless
   * the session is `finished` it may yet grow, and a later call goes on from here.
   */
  read(types?: readonly RecordType[]): SessionRecord[] | undefined {
    for (;;) {
      let step = this.nextStep(types);
      const next = step === 'cut' || step === 'continued' ? this.nextPart() : undefined;
      // A writer may have added to this part just before it began the next.
      if (step === 'cut' && next) step = this.nextStep(types);
      if (typeof step !== 'string') return this.decode(step, types);
      if (next && this.openPart(next)) continue;
      this.finished = step === 'ended';
      this.missingPart = step === 'continued' && !next ? this.pathOf(this.currentPart.part + 1) : undefined;
      return undefined;
    }
  }

  /** All further records that are there now. */
  *records(types?: readonly RecordType[]): Generator<SessionRecord> {
    for (let records = this.read(types); records; records = this.read(types)) yield* records;
  }

  seek({ part, offset }: SessionPosition): void {
    if (part !== this.currentPart.part && !this.openPart(part)) throw this.part.damaged();
    this.part.offset = offset;
    this.finished = false;
    this.missingPart = undefined;
  }

  /** Moves to the start of the last part that can be opened. */
  seekLastPart(): void {
    const later = partsOf(this.path).filter((part) => part > this.currentPart.part);
    later.reverse().some((part) => this.openPart(part));
  }

  /** Moves to the last chunk of the present part. False if that part has no index to find it by. */
  seekLastChunk(): boolean {
    return this.part.seekLastChunk();
  }

  /** The worst of the findings in the present part, if its end says so. */
  statedVerdict(): Verdict | undefined {
    return this.part.verdict();
  }

  /** The share of the session's files that has been read, from 0 to 1. */
  progress(): number {
    const { part, offset } = this.position;
    let [done, all] = [offset, 0];
    this.laterParts ??= partsOf(this.path).filter((each) => each > this.description.part);
    for (const each of [this.description.part, ...this.laterParts]) {
      const size = statSync(this.pathOf(each), { throwIfNoEntry: false })?.size ?? 0;
      all += size;
      if (each < part) done += size;
    }
    return Math.min(1, done / all);
  }

  close(): void {
    this.part.close();
  }

  private pathOf(part: number): string {
    return part === this.description.part ? this.path : partPath(this.path, part);
  }

  /** The twin of a dry run cannot jump over a missing part. A live machine can be joined anywhere. */
  private nextPart(): number | undefined {
    const { part } = this.currentPart;
    if (existsSync(this.pathOf(part + 1))) return part + 1;
    const next = this.header.targets ? undefined : partsOf(this.path).find((each) => each > part);
    if (next !== undefined && next > part + 1) this.skippedParts.set(part + 1, next - 1);
    return next;
  }

  /** False if the part is cut before its first message, or has just been deleted. */
  private openPart(part: number): boolean {
    const file = this.pathOf(part);
    let next: PartReader;
    try {
      next = new PartReader(file);
    } catch (error) {
      if (error instanceof CutHeadError || !existsSync(file)) return false;
      throw error;
    }
    const { id, recordedAt, startedAt, outage } = next.description;
    if (next.description.part !== part || id !== this.description.id || recordedAt !== this.description.recordedAt) {
      next.close();
      throw new InputError(`this is not part ${part} of the session`, 'Move it away, or rename it.', { file });
    }
    if (outage) this.outages.set(part, outage);
    if (startedAt !== undefined) this.start(startedAt);
    this.part.close();
    this.part = next;
    this.decodedTo = undefined;
    return true;
  }

  private start(startedAt: number): void {
    if (!this.started) this.header.startedAt = startedAt;
    this.started = true;
  }

  private decode(chunk: Buffer, types?: readonly RecordType[]): SessionRecord[] {
    let records: SessionRecord[];
    try {
      records = this.decoder.decode(chunk, types);
    } catch {
      throw this.part.damaged(this.part.chunkOffset);
    }
    if (this.started) return records;
    for (const record of records)
      if (record.type === 'input' && record.input.stream !== 'link') this.start(record.input.received);
    return records;
  }

  /** Packed samples are predicted from earlier ones. So after a seek, the decoder must see the part from its start. */
  private catchUp(frames: boolean): void {
    const { part } = this;
    const { offset } = part;
    if (this.decodedTo === offset && this.decoder.readsFrames === frames) return;
    this.decoder = new ChunkDecoder(this.header, frames);
    part.offset = part.start;
    for (let step = part.next(); typeof step !== 'string' && part.offset <= offset; step = part.next()) {
      this.decode(step, ['input']);
    }
    part.offset = offset;
  }

  private nextStep(types?: readonly RecordType[]): Step {
    if (!dependOnEarlierChunks(types)) return this.part.next();
    this.catchUp(includeFrames(types));
    const step = this.part.next();
    this.decodedTo = this.part.offset;
    return step;
  }
}
