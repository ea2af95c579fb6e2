// The sensor_msgs/JointState messages in the MCAP files of a ROS 2 bag.
import { closeSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CdrReader } from '@foxglove/cdr';
import decompressLz4 from '@foxglove/wasm-lz4';
import { type DecompressHandlers, McapStreamReader } from '@mcap/core';
import { fileError, InputError } from '../../text/input-error.ts';
import { quote } from '../../text/wording.ts';
import { decompress } from '../session/compression.ts';
import { readAt } from '../session/magic.ts';

await decompressLz4.isLoaded;

export interface JointState {
  topic: string;
  /** Unix seconds: when it was recorded, and its header's stamp unless that is zero. */
  received: number;
  stamp?: number;
  names: string[];
  /** In metres and radians, and in N and N m. Either may be empty. */
  positions: Float64Array;
  efforts: Float64Array;
}

const JOINT_STATE = /^sensor_msgs\/(msg\/)?JointState$/;
const READ_SIZE = 1 << 18;
/** Bytes of one record. A chunk is under 1 MB by default, but must hold a whole camera image or point cloud. */
const LARGEST_RECORD = 256e6;
const ZSTD_MAGIC = 0xfd2fb528;
export const CONVERT = 'Write it again as plain MCAP with `ros2 bag convert`.';

export const naturalOrder = new Intl.Collator('en', { numeric: true }).compare;

const bounded =
  (handler: (bytes: Uint8Array, size: number) => Uint8Array): DecompressHandlers[string] =>
  (bytes, size) => {
    if (size > LARGEST_RECORD) throw new RangeError(`a chunk is larger than ${LARGEST_RECORD / 1e6} MB`);
    return handler(bytes, Number(size));
  };

/** The files of a bag in their order. `path` is one file, or the folder that `ros2 bag record` made. */
export function bagFiles(path: string): string[] {
  try {
    if (!statSync(path).isDirectory()) return [path];
    const names = readdirSync(path).sort(naturalOrder);
    const files = names.filter((name) => /\.mcap$/i.test(name));
    if (files.length > 0) return files.map((name) => join(path, name));
    const other = names.find((name) => /\.(db3|zstd)$/i.test(name));
    throw new InputError(`this bag has ${other ? `${quote(other)} and ` : ''}no .mcap file`, CONVERT, { file: path });
  } catch (error) {
    throw fileError(error, path);
  }
}

function decode(data: Uint8Array): Omit<JointState, 'topic' | 'received'> {
  const cdr = new CdrReader(data);
  const stamp = cdr.int32() + cdr.uint32() / 1e9;
  const length = (): number => {
    const count = cdr.sequenceLength();
    if (count > data.length) throw new RangeError('a list is longer than its message');
    return count;
  };
  // The header's frame_id, and later the velocities, are not used.
  cdr.string();
  const names = cdr.stringArray(length());
  const [positions, , efforts] = [0, 1, 2].map(() => cdr.float64Array(length()));
  return { stamp: stamp || undefined, names, positions, efforts };
}

/** One pass through a bag. It holds one chunk at a time, and needs no index, so a file that is cut opens too. */
export class JointStateReader {
  /** The share that has been read, from 0 to 1. */
  progress = 0;
  /** The type of every topic so far, and the files that ended too soon. */
  readonly types = new Map<string, string>();
  readonly cutFiles: string[] = [];
  private readonly files: readonly string[];

  constructor(files: readonly string[]) {
    this.files = files;
  }

  /** `wanted` is asked before each message is decoded. Anything wrong with a file is an InputError. */
  *messages(wanted: (topic: string) => boolean): Generator<JointState> {
    for (const [index, file] of this.files.entries()) {
      let handle: number | undefined;
      try {
        handle = openSync(file, 'r');
        yield* this.messagesIn(handle, index, wanted);
      } catch (error) {
        const known = fileError(error, file);
        if (known instanceof InputError) throw known;
        const problem = `the bag cannot be read (${(error as Error).message.slice(0, 120)})`;
        throw new InputError(problem, 'Use another copy, or try `mcap recover`.', { file });
      } finally {
        if (handle !== undefined) closeSync(handle);
      }
    }
  }

  private *messagesIn(handle: number, index: number, wanted: (topic: string) => boolean): Generator<JointState> {
    const file = this.files[index];
    const { size } = statSync(file);
    const reader = new McapStreamReader({
      decompressHandlers: { zstd: bounded(decompress), lz4: bounded(decompressLz4) },
    });
    const schemas = new Map<number, string>();
    const topics = new Map<number, string>();
    for (let offset = 0; offset < size && !reader.done(); offset += READ_SIZE) {
      reader.append(readAt(handle, offset, READ_SIZE));
      this.progress = (index + offset / size) / this.files.length;
      for (let record = reader.nextRecord(); record; record = reader.nextRecord()) {
        if (record.type === 'Schema') schemas.set(record.id, record.name);
        else if (record.type === 'Channel') {
          const type = schemas.get(record.schemaId) ?? 'no type';
          const readable = JOINT_STATE.test(type) && record.messageEncoding === 'cdr';
          this.types.set(
            record.topic,
            JOINT_STATE.test(type) && !readable ? `${type} as ${record.messageEncoding}` : type,
          );
          if (readable) topics.set(record.id, record.topic);
        } else if (record.type === 'Message') {
          const { channelId, logTime, data } = record;
          const topic = topics.get(channelId);
          if (topic === undefined || !wanted(topic)) continue;
          if (data.length >= 4 && new DataView(data.buffer, data.byteOffset).getUint32(0, true) === ZSTD_MAGIC)
            throw new InputError('each message of this bag is compressed by itself', CONVERT, { file });
          yield { topic, received: Number(logTime / 1000n) / 1e6, ...decode(data) };
        }
      }
      if (reader.bytesRemaining() > LARGEST_RECORD)
        throw new RangeError(`a record is larger than ${LARGEST_RECORD / 1e6} MB`);
    }
    if (!reader.done()) this.cutFiles.push(file);
  }
}
