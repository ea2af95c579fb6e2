// MCAP's own chunk builder costs microseconds a message, in BigInts and copies. Here messages are encoded in place.
import { crc32 } from 'node:zlib';
import { Opcode } from '@mcap/core';
import { compress, ZSTD } from './compression.ts';

/** Bytes before the content of any record, and before the data of a message. */
export const RECORD_PREFIX = 9;
export const MESSAGE_PREFIX = RECORD_PREFIX + 22;
/** Where a chunk record holds the size of its records before compression, their CRC, and the name of the compression. */
export const CHUNK_FIELDS = { size: RECORD_PREFIX + 16, crc: RECORD_PREFIX + 24, compression: RECORD_PREFIX + 28 };

/** Bytes before the compressed records of a chunk. */
const CHUNK_PREFIX = CHUNK_FIELDS.compression + 4 + ZSTD.length + 8;
const LOG_TIME = RECORD_PREFIX + 6;
const INDEX_PREFIX = RECORD_PREFIX + 6;
const INDEX_ENTRY = 16;
const WORD = 2 ** 32;

/** A chunk and its message indexes, as bytes that are good until the next message is added. */
export interface SealedChunk {
  bytes: Uint8Array;
  /** Of the chunk record alone. */
  length: number;
  compressedSize: number;
  uncompressedSize: number;
  startTime: bigint;
  endTime: bigint;
  /** Per channel that has messages: how many, and where in `bytes` their index is. */
  indexes: { channel: number; count: number; offset: number }[];
}

/** The messages that have not been written yet. Times are seconds from `startedAt`, and must not fall. */
export class Chunk {
  bytes = Buffer.alloc(1 << 16);
  view = new DataView(this.bytes.buffer);
  /** Of the messages so far. */
  length = 0;
  private readonly startedAt: number;
  /** `startedAt` in nanoseconds, as two words, since a double cannot hold it. */
  private readonly high: number;
  private readonly low: number;
  private readonly offsets: number[][] = [];
  private readonly sequence: number[] = [];
  private first = Infinity;
  private last = -Infinity;

  constructor(startedAt: number) {
    const nanoseconds = BigInt(Math.round(startedAt * 1e6)) * 1000n;
    this.startedAt = startedAt;
    this.high = Number(nanoseconds >> 32n);
    this.low = Number(nanoseconds & 0xffffffffn);
  }

  /** Makes room for a message of up to `size` bytes, and returns where in `bytes` to encode it. */
  reserve(size: number): number {
    const start = this.length + MESSAGE_PREFIX;
    if (start + size > this.bytes.length) this.grow(start + size);
    return start;
  }

  /** Adds the message that was encoded up to `end`. */
  add(channel: number, t: number, end: number): void {
    const { view, length: at } = this;
    // MCAP has no times before 1970. The true time is in the message.
    const time = Math.max(t, 1e-6 - this.startedAt);
    this.offsets[channel] ??= [];
    this.offsets[channel].push(at);
    this.sequence[channel] = (this.sequence[channel] ?? 0) + 1;
    this.putPrefix(at, Opcode.MESSAGE, end);
    view.setUint16(at + RECORD_PREFIX, channel, true);
    view.setUint32(at + RECORD_PREFIX + 2, this.sequence[channel], true);
    this.putTime(at + LOG_TIME, time);
    this.copyTime(at + LOG_TIME, at + LOG_TIME + 8);
    if (time < this.first) this.first = time;
    if (time > this.last) this.last = time;
    this.length = end;
  }

  /** Adds a message that is encoded already. */
  append(channel: number, t: number, message: Uint8Array): void {
    const start = this.reserve(message.length);
    this.bytes.set(message, start);
    this.add(channel, t, start + message.length);
  }

  /** Completes the chunk, and starts the next. The chunk record and its indexes are built behind the messages. */
  seal(): SealedChunk {
    const start = this.length;
    const compressed = compress(this.bytes.subarray(0, start));
    const length = CHUNK_PREFIX + compressed.length;
    this.reserve(this.offsets.reduce((sum, offsets) => sum + INDEX_PREFIX + INDEX_ENTRY * offsets.length, length));
    const { view, bytes } = this;
    this.putPrefix(start, Opcode.CHUNK, start + length);
    this.putTime(start + RECORD_PREFIX, this.first);
    this.putTime(start + RECORD_PREFIX + 8, this.last);
    this.putSize(start + CHUNK_FIELDS.size, start);
    view.setUint32(start + CHUNK_FIELDS.crc, crc32(bytes.subarray(0, start)), true);
    view.setUint32(start + CHUNK_FIELDS.compression, bytes.write(ZSTD, start + CHUNK_FIELDS.compression + 4), true);
    this.putSize(start + CHUNK_PREFIX - 8, compressed.length);
    bytes.set(compressed, start + CHUNK_PREFIX);
    const indexes: SealedChunk['indexes'] = [];
    let end = start + length;
    this.offsets.forEach((offsets, channel) => {
      if (offsets.length === 0) return;
      indexes.push({ channel, count: offsets.length, offset: end - start });
      end = this.putIndex(end, channel, offsets);
      offsets.length = 0;
    });
    this.length = 0;
    this.first = Infinity;
    this.last = -Infinity;
    return {
      bytes: bytes.subarray(start, end),
      length,
      compressedSize: compressed.length,
      uncompressedSize: start,
      startTime: view.getBigUint64(start + RECORD_PREFIX, true),
      endTime: view.getBigUint64(start + RECORD_PREFIX + 8, true),
      indexes,
    };
  }

  private putIndex(start: number, channel: number, offsets: readonly number[]): number {
    let at = start + INDEX_PREFIX;
    for (const offset of offsets) {
      this.copyTime(offset + LOG_TIME, at);
      this.putSize(at + 8, offset);
      at += INDEX_ENTRY;
    }
    this.putPrefix(start, Opcode.MESSAGE_INDEX, at);
    this.view.setUint16(start + RECORD_PREFIX, channel, true);
    this.view.setUint32(start + RECORD_PREFIX + 2, INDEX_ENTRY * offsets.length, true);
    return at;
  }

  private putPrefix(at: number, opcode: Opcode, end: number): void {
    this.view.setUint8(at, opcode);
    this.putSize(at + 1, end - at - RECORD_PREFIX);
  }

  private putSize(at: number, size: number): void {
    this.view.setUint32(at, size, true);
    this.view.setUint32(at + 4, 0, true);
  }

  private putTime(at: number, t: number): void {
    const low = this.low + Math.round(t * 1e9);
    const carry = Math.floor(low / WORD);
    this.view.setUint32(at, low - carry * WORD, true);
    this.view.setUint32(at + 4, this.high + carry, true);
  }

  private copyTime(from: number, to: number): void {
    this.view.setInt32(to, this.view.getInt32(from, true), true);
    this.view.setInt32(to + 4, this.view.getInt32(from + 4, true), true);
  }

  private grow(size: number): void {
    const bytes = Buffer.alloc(Math.max(size, 2 * this.bytes.length));
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}
