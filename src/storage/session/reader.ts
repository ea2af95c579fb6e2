import { existsSync, statSync } from 'node:fs';
import { Opcode } from '@mcap/core';
import { parseMachine } from '../../machine/parse.ts';
import { Frame } from '../../records/frame.ts';
import type { Sample } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { InputError } from '../../text/input-error.ts';
import { textSource } from '../../text/text-source.ts';
import {
  CHANNEL,
  type ChannelName,
  hasShortFrames,
  JSON_SCHEMAS,
  layoutsOf,
  type RecordType,
  type SessionRecord,
} from './channels.ts';
import { CHUNK_PREFIX, MESSAGE_PREFIX, RECORD_PREFIX } from './chunk.ts';
import { type Description, partPath } from './description.ts';
import { CutHeadError, PartReader } from './part-reader.ts';

export type { RecordType, SessionRecord };

/** A place between two chunks of a session, from which reading can go on. Parts count from 1. */
export interface SessionPosition {
  part: number;
  offset: number;
}

const NAMES = new Map(Object.entries(CHANNEL).map(([name, id]) => [id, name as ChannelName]));
const typeOf = (name: ChannelName): RecordType =>
  name === 'setpoint' || name === 'feedback' || name === 'link' ? 'input' : name;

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
 * The file may be cut anywhere, or still growing. Anything wrong with it is an InputError.
 */
export class SessionReader {
  readonly path: string;
  /** In a live run that has had no sample yet, `startedAt` is set when the first is read. */
  readonly header: RunHeader;
  /** Of the part that was opened. Its `id` names the session, also if the file has been renamed. */
  readonly description: Description;
  /** True once the proper end of the last part has been read. */
  finished = false;
  /** The path of a part that should come next, and is not there. */
  missingPart?: string;
  private readonly layouts: ReturnType<typeof layoutsOf>;
  private part: PartReader;
  private started: boolean;

  /** Must be closed. `from` is an earlier `position` in the same session. */
  constructor(path: string, from?: SessionPosition) {
    this.path = path;
    this.part = new PartReader(path);
    try {
      this.description = this.part.description;
      this.header = headerOf(this.part);
      this.layouts = layoutsOf(this.header);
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
    return { part: this.part.description.part, offset: this.part.offset };
  }

  /**
   * The records of the next chunk, or only those of some types. Undefined if there is no further whole chunk: unless
   * the session is `finished` it may yet grow, and a later call goes on from here.
   */
  read(types?: readonly RecordType[]): SessionRecord[] | undefined {
    for (;;) {
      const step = this.part.next();
      if (step === 'continued' && this.openNextPart()) continue;
      this.finished = step === 'ended';
      if (typeof step === 'string') return undefined;
      try {
        return this.decodeChunk(step, types);
      } catch {
        throw this.part.damaged(this.part.offset - step.length - CHUNK_PREFIX);
      }
    }
  }

  /** All further records that are there now. */
  *records(types?: readonly RecordType[]): Generator<SessionRecord> {
    for (let records = this.read(types); records; records = this.read(types)) yield* records;
  }

  seek({ part, offset }: SessionPosition): void {
    if (part !== this.part.description.part && !this.openPart(part)) throw this.part.damaged();
    this.part.offset = offset;
    this.finished = false;
    this.missingPart = undefined;
  }

  /** Moves to the last chunk of the last part. False if that part has no index to find it by. */
  seekEnd(): boolean {
    let { part } = this.position;
    while (existsSync(this.pathOf(part + 1))) part++;
    return this.openPart(part) && this.part.seekLastChunk();
  }

  /** The share of the session's files that has been read, from 0 to 1. */
  progress(): number {
    const { part, offset } = this.position;
    let [done, all] = [offset, 0];
    for (let each = this.description.part; ; each++) {
      const size = statSync(this.pathOf(each), { throwIfNoEntry: false })?.size;
      if (size === undefined) return Math.min(1, done / all);
      all += size;
      if (each < part) done += size;
    }
  }

  close(): void {
    this.part.close();
  }

  private pathOf(part: number): string {
    return part === this.description.part ? this.path : partPath(this.path, part);
  }

  private openNextPart(): boolean {
    const part = this.part.description.part + 1;
    const path = this.pathOf(part);
    this.missingPart = existsSync(path) ? undefined : path;
    return !this.missingPart && this.openPart(part);
  }

  /** False if the part is cut before its first message. */
  private openPart(part: number): boolean {
    const file = this.pathOf(part);
    let next: PartReader;
    try {
      next = new PartReader(file);
    } catch (error) {
      if (error instanceof CutHeadError) return false;
      throw error;
    }
    const { id, recordedAt } = next.description;
    if (next.description.part !== part || id !== this.description.id || recordedAt !== this.description.recordedAt) {
      next.close();
      throw new InputError(`this is not part ${part} of the session`, 'Move it away, or rename it.', { file });
    }
    this.part.close();
    this.part = next;
    return true;
  }

  private decodeChunk(bytes: Buffer, types?: readonly RecordType[]): SessionRecord[] {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const records: SessionRecord[] = [];
    for (let at = 0, end = 0; at < bytes.length; at = end) {
      end = at + RECORD_PREFIX + view.getUint32(at + 1, true);
      if (bytes[at] !== Opcode.MESSAGE || end < at + MESSAGE_PREFIX || end > bytes.length)
        throw new RangeError('not a message');
      // Channels that a later release adds are passed over.
      const name = NAMES.get(view.getUint16(at + RECORD_PREFIX, true));
      if (name && (!types || types.includes(typeOf(name))))
        records.push(this.decode(name, bytes, view, at + MESSAGE_PREFIX, end));
    }
    return records;
  }

  private decode(name: ChannelName, bytes: Buffer, view: DataView, start: number, end: number): SessionRecord {
    const { layouts, header } = this;
    switch (name) {
      case 'target': {
        const target = layouts.target.read(view, start, end, {} as Target);
        if (!Number.isFinite(target.t)) throw new RangeError('a target has no time');
        return { type: 'target', target };
      }
      case 'setpoint':
      case 'feedback': {
        const input = layouts[name].read(view, start, end, { stream: name } as Sample);
        if (!Number.isFinite(input.received)) throw new RangeError('a sample has no time');
        if (!this.started) header.startedAt = input.received;
        this.started = true;
        return { type: 'input', input };
      }
      case 'frame': {
        const frame = layouts.frame.read(view, start, end, new Frame(header.machine.drives.length));
        if (hasShortFrames(header)) {
          frame.setpoint.set(frame.drives);
          frame.twinDrives.set(frame.drives);
          frame.twinPose.set(frame.pose);
        }
        return { type: 'frame', frame };
      }
      default: {
        const type = typeOf(name);
        const value = JSON_SCHEMAS[name].parse(JSON.parse(bytes.toString('utf8', start, end)));
        return { type, [type]: value } as unknown as SessionRecord;
      }
    }
  }
}
