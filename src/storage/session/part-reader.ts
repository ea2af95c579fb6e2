// MCAP's own stream reader cannot resume at an offset, and believes any length that a file claims.

import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { Opcode } from '@mcap/core';
import type { Verdict } from '../../records/finding.ts';
import { fileError, InputError } from '../../text/input-error.ts';
import { quote } from '../../text/wording.ts';
import { CHUNK_FIELDS, RECORD_PREFIX } from './chunk.ts';
import { decompress, ZSTD } from './compression.ts';
import { ATTACHMENT, type Description, descriptionSchema, METADATA, SESSION_FORMAT_VERSION } from './description.ts';
import { MAGIC, readAt } from './magic.ts';

/** Above the largest record that is ever written: a program's text. */
const MAX_RECORD = 16 << 20;
/** Twice what a machine file may have. A longer text would take seconds to parse. */
const MAX_MACHINE = 2 << 20;
const FOOTER_SIZE = RECORD_PREFIX + 20 + MAGIC.length;
/** Right before the footer, a record for each group of the summary says where that group is. */
const SUMMARY_GROUPS = 6;
const SUMMARY_OFFSET_SIZE = RECORD_PREFIX + 17;
/** Where a chunk index holds the offset of its chunk. */
const CHUNK_OFFSET = RECORD_PREFIX + 16;

/** What comes next in a part: a chunk's messages, nothing so far, or its end with or without a part to follow. */
export type Step = Buffer | 'cut' | 'continued' | 'ended';

/** A file that ends before it has said what it is of. */
export class CutHeadError extends InputError {}

/** An MCAP file that another program wrote. */
export class ForeignMcapError extends InputError {}

/** The text that stands at `at` behind its length, and where it ends. */
function stringAt(record: Buffer, at: number): [text: string, end: number] {
  const end = at + 4 + record.readUInt32LE(at);
  return [record.toString('utf8', at + 4, end), end];
}

/** One file of a session, read chunk by chunk. It may be cut anywhere, or still growing. */
export class PartReader {
  readonly path: string;
  readonly description: Description;
  readonly machineSource: string;
  readonly programText?: string;
  /** Of the next record. */
  offset = MAGIC.length;
  /** Of the chunk that was read last. */
  chunkOffset = 0;
  /** Of the first record after the description. */
  readonly start: number;
  private readonly handle: number;

  /** Must be closed. */
  constructor(path: string) {
    this.path = path;
    try {
      if (!statSync(path).isFile()) throw this.foreign('this is not a file');
      this.handle = openSync(path, 'r');
    } catch (error) {
      throw fileError(error, path);
    }
    try {
      this.checkFormat();
      const description = this.attachment(ATTACHMENT.description) ?? this.refuseCutHead();
      this.description = descriptionSchema.parse(JSON.parse(description));
      this.machineSource = this.attachment(ATTACHMENT.machine) ?? this.refuseCutHead();
      if (this.machineSource.length > MAX_MACHINE) this.refuseDamage();
      if (this.description.program !== undefined) this.programText = this.attachment(ATTACHMENT.program);
      this.start = this.offset;
    } catch (error) {
      this.close();
      throw error instanceof InputError ? error : this.damaged();
    }
  }

  get size(): number {
    return fstatSync(this.handle).size;
  }

  next(): Step {
    for (let prefix = this.prefix(); prefix; prefix = this.prefix()) {
      const { opcode, size } = prefix;
      if (opcode === Opcode.DATA_END) return size === RECORD_PREFIX + 4 ? 'ended' : this.refuseDamage();
      if (opcode === Opcode.METADATA) return this.continuation();
      if (opcode === Opcode.CHUNK) return this.chunk(size);
      // A system that lost power may leave zeros where it had not written yet.
      if (opcode === 0 && this.onlyZerosRemain()) break;
      const skipped = [Opcode.MESSAGE_INDEX, Opcode.SCHEMA, Opcode.CHANNEL, Opcode.ATTACHMENT];
      if (!skipped.includes(opcode)) this.refuseDamage();
      if (opcode === Opcode.MESSAGE_INDEX && !this.indexFits(size)) break;
      this.offset += size;
    }
    return 'cut';
  }

  /** Moves to the last chunk. False if the file has no summary that says where it is. */
  seekLastChunk(): boolean {
    const index = this.lastIndex(Opcode.CHUNK_INDEX);
    if (!index || index.length < CHUNK_OFFSET + 8) return false;
    this.offset = Math.min(this.size, Number(index.readBigUInt64LE(CHUNK_OFFSET)));
    return true;
  }

  /** The worst of the findings in this part, if its end says so. A part that is cut, or of version 1, does not. */
  verdict(): Verdict | undefined {
    const index = this.lastIndex(Opcode.METADATA_INDEX);
    if (!index || index.length < RECORD_PREFIX + 16) return undefined;
    const [offset, length] = [0, 8].map((at) => Number(index.readBigUInt64LE(RECORD_PREFIX + at)));
    if (length > MAX_RECORD || offset + length > this.size) return undefined;
    // The verdict is the last value in the part's last metadata.
    return /verdict.{4}(pass|warn|fail)$/s.exec(readAt(this.handle, offset, length).toString('latin1'))?.[1] as Verdict;
  }

  damaged(offset = this.offset): InputError {
    const cure = `Use another copy, or keep what is sound with: head -c ${offset} FILE > sound.mcap`;
    return new InputError(`the session is damaged after byte ${offset}`, cure, { file: this.path });
  }

  close(): void {
    closeSync(this.handle);
  }

  /** The last record of one group of the summary. */
  private lastIndex(opcode: Opcode): Buffer | undefined {
    const { size, handle } = this;
    const tailSize = SUMMARY_GROUPS * SUMMARY_OFFSET_SIZE + FOOTER_SIZE;
    if (size < this.start + tailSize) return undefined;
    const tail = readAt(handle, size - tailSize, tailSize);
    if (!tail.subarray(-MAGIC.length).equals(MAGIC)) return undefined;
    for (let at = 0; at < tailSize - FOOTER_SIZE; at += SUMMARY_OFFSET_SIZE) {
      if (tail[at] !== Opcode.SUMMARY_OFFSET || tail[at + RECORD_PREFIX] !== opcode) continue;
      const [start, length] = [1, 9].map((field) => Number(tail.readBigUInt64LE(at + RECORD_PREFIX + field)));
      if (length > MAX_RECORD || start + length > size) return undefined;
      const group = readAt(handle, start, length);
      let last = 0;
      for (let next = 0; next + RECORD_PREFIX <= length; next += RECORD_PREFIX + group.readUInt32LE(next + 1))
        last = next;
      return group.subarray(last);
    }
    return undefined;
  }

  private prefix(): { opcode: number; size: number } | undefined {
    const bytes = readAt(this.handle, this.offset, RECORD_PREFIX);
    if (bytes.length < RECORD_PREFIX) return undefined;
    const size = RECORD_PREFIX + Number(bytes.readBigUInt64LE(1));
    return size > MAX_RECORD ? this.refuseDamage() : { opcode: bytes[0], size };
  }

  /** The next record, which must be of this sort, or undefined if the file ends within it. */
  private take(opcode: Opcode): Buffer | undefined {
    const prefix = this.prefix();
    if (!prefix) return undefined;
    if (prefix.opcode !== opcode) this.refuseDamage();
    const record = readAt(this.handle, this.offset, prefix.size);
    return record.length === prefix.size ? record : undefined;
  }

  private chunk(size: number): Step {
    const record = readAt(this.handle, this.offset, size);
    // Enough for the name of any compression that is written, and the length after it.
    if (record.length < Math.min(size, CHUNK_FIELDS.compression + 16)) return 'cut';
    try {
      const [compression, end] = stringAt(record, CHUNK_FIELDS.compression);
      // The length stands twice, which tells a damaged one from a file that is cut.
      if (record.readUInt32LE(end) !== size - end - 8) this.refuseDamage();
      if (record.length < size) return 'cut';
      const stored = record.subarray(end + 8);
      const fullSize = Math.min(MAX_RECORD, record.readUInt32LE(CHUNK_FIELDS.size));
      const messages = compression === ZSTD ? decompress(stored, fullSize) : stored;
      if (crc32(messages) !== record.readUInt32LE(CHUNK_FIELDS.crc)) this.refuseDamage();
      this.chunkOffset = this.offset;
      this.offset += size;
      return messages;
    } catch {
      this.refuseDamage();
    }
  }

  /** False if the file ends too soon to say. An index, too, has its length twice. */
  private indexFits(size: number): boolean {
    const length = readAt(this.handle, this.offset + RECORD_PREFIX + 2, 4);
    if (length.length < 4) return false;
    return length.readUInt32LE() === size - RECORD_PREFIX - 6 || this.refuseDamage();
  }

  private continuation(): Step {
    const record = this.take(Opcode.METADATA);
    if (!record) return 'cut';
    if (record.includes(METADATA.ended)) return 'ended';
    return record.includes(METADATA.continued) ? 'continued' : this.refuseDamage();
  }

  private onlyZerosRemain(): boolean {
    const zeros = Buffer.alloc(1 << 16);
    for (let at = this.offset, { size } = this; at < size; at += zeros.length) {
      const bytes = readAt(this.handle, at, zeros.length);
      if (!bytes.equals(zeros.subarray(0, bytes.length))) return false;
    }
    return true;
  }

  private checkFormat(): void {
    const magic = readAt(this.handle, 0, MAGIC.length);
    if (!magic.equals(MAGIC.subarray(0, magic.length))) throw this.foreign('this is not a session file');
    this.offset += (this.take(Opcode.HEADER) ?? this.refuseCutHead()).length;
    const opcode = readAt(this.handle, this.offset, 1)[0] ?? this.refuseCutHead();
    const record = opcode === Opcode.METADATA && (this.take(Opcode.METADATA) ?? this.refuseCutHead());
    const [name, end] = record ? stringAt(record, RECORD_PREFIX) : ['', 0];
    if (!record || name !== METADATA.format)
      throw this.foreign('this MCAP file is not one that pkm-twin wrote', ForeignMcapError);
    const [version] = stringAt(record, stringAt(record, end + 4)[1]);
    if (!(/^[1-9]\d*$/.test(version) && Number(version) <= SESSION_FORMAT_VERSION)) {
      const cure = `This release reads versions up to ${SESSION_FORMAT_VERSION}; upgrade pkm-twin.`;
      throw new InputError(`the session is of format version ${quote(version)}`, cure, { file: this.path });
    }
    this.offset += record.length;
  }

  private attachment(wanted: string): string | undefined {
    const record = this.take(Opcode.ATTACHMENT);
    if (!record) return undefined;
    const [name, end] = stringAt(record, RECORD_PREFIX + 16);
    const sound = crc32(record.subarray(RECORD_PREFIX, -4)) === record.readUInt32LE(record.length - 4);
    if (name !== wanted || !sound) this.refuseDamage();
    this.offset += record.length;
    return record.toString('utf8', stringAt(record, end)[1] + 8, record.length - 4);
  }

  private foreign(problem: string, Refusal = InputError): InputError {
    return new Refusal(problem, 'Name a session as a run recorded it; `pkm-twin sessions` lists them.', {
      file: this.path,
    });
  }

  private refuseCutHead(): never {
    throw new CutHeadError('the session is cut off before its machine is described', 'Use another copy.', {
      file: this.path,
    });
  }

  private refuseDamage(): never {
    throw this.damaged();
  }
}
