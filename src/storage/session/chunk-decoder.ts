import { Opcode } from '@mcap/core';
import { Frame } from '../../records/frame.ts';
import type { Sample } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import type { CdrLayout } from './cdr.ts';
import { CHANNEL, packedStreamsOf, type RecordType, type SessionRecord, sourcesOf } from './channels.ts';
import { MESSAGE_PREFIX, RECORD_PREFIX } from './chunk.ts';
import { frameLayout, hasShortFrames } from './frames.ts';
import { JSON_SCHEMAS } from './json-schemas.ts';
import { Unpacker } from './packing.ts';

interface Message {
  channel: number;
  data: Buffer;
}

/** Bytes before the packed data in their CDR message. */
const PACKED_PREFIX = 8;
const PACKED_TYPES: readonly RecordType[] = ['target', 'input', 'frame'];
const JSON_NAMES = new Map(
  (Object.keys(JSON_SCHEMAS) as (keyof typeof JSON_SCHEMAS)[]).map((name) => [CHANNEL[name], name]),
);

/** Whether records of these types may be packed, so that a chunk can only be decoded after all before it in its part. */
export const dependOnEarlierChunks = (types?: readonly RecordType[]): boolean =>
  !types || types.some((type) => PACKED_TYPES.includes(type));

export const includeFrames = (types?: readonly RecordType[]): boolean => !types || types.includes('frame');

function messagesIn(bytes: Buffer): Message[] {
  const messages: Message[] = [];
  for (let at = 0, end = 0; at < bytes.length; at = end) {
    end = at + RECORD_PREFIX + bytes.readUInt32LE(at + 1);
    if (bytes[at] !== Opcode.MESSAGE || end < at + MESSAGE_PREFIX || end > bytes.length)
      throw new RangeError('not a message');
    messages.push({ channel: bytes.readUInt16LE(at + RECORD_PREFIX), data: bytes.subarray(at + MESSAGE_PREFIX, end) });
  }
  return messages;
}

/** Turns the chunks of one part, of any version, back into records. It throws on a chunk that makes no sense. */
export class ChunkDecoder {
  /** Frames are most of the work, and a replay does not need them. */
  readonly readsFrames: boolean;
  private readonly header: RunHeader;
  private readonly sources: ReturnType<typeof sourcesOf>;
  private readonly frameLayout: CdrLayout;
  private readonly unpacker: Unpacker;
  private lastFrame?: object;

  constructor(header: RunHeader, readsFrames: boolean) {
    const streams = packedStreamsOf(header);
    if (!readsFrames) for (const channel of [CHANNEL.frame, CHANNEL.repeat]) streams.delete(channel);
    this.readsFrames = readsFrames;
    this.header = header;
    this.sources = sourcesOf(header);
    this.frameLayout = frameLayout(header);
    this.unpacker = new Unpacker(streams);
  }

  decode(bytes: Buffer, types?: readonly RecordType[]): SessionRecord[] {
    const messages = messagesIn(bytes);
    const packed = dependOnEarlierChunks(types) && messages.find(({ channel }) => channel === CHANNEL.packed);
    const records = packed ? this.unpack(packed, messages) : messages.map((message) => this.plainRecord(message));
    return records.filter((record): record is SessionRecord => !!record && (!types || types.includes(record.type)));
  }

  private unpack(packed: Message, plain: readonly Message[]): (SessionRecord | undefined)[] {
    const { order, messages } = this.unpacker.unpack(packed.data.subarray(PACKED_PREFIX));
    let next = 0;
    return Array.from(order, (channel) => {
      const stream = messages.get(channel);
      if (stream) {
        const { value } = stream.next();
        return value && this.numericRecord(channel, value);
      }
      // The messages that are passed over here are only for viewers.
      while (plain[next].channel !== channel) next++;
      return this.plainRecord(plain[next++]);
    });
  }

  /** Channels that a later release adds give no record. */
  private plainRecord({ channel, data }: Message): SessionRecord | undefined {
    const layout = channel === CHANNEL.frame && this.readsFrames ? this.frameLayout : this.sources.get(channel)?.layout;
    if (layout) {
      const view = new DataView(data.buffer, data.byteOffset, data.length);
      return this.numericRecord(channel, layout.read(view, 0, data.length, {}));
    }
    const name = JSON_NAMES.get(channel);
    if (!name) return undefined;
    const type = name === 'link' ? 'input' : name;
    return { type, [type]: JSON_SCHEMAS[name].parse(JSON.parse(data.toString())) } as unknown as SessionRecord;
  }

  private numericRecord(channel: number, message: object): SessionRecord {
    if (channel === CHANNEL.frame) this.lastFrame = message;
    if (channel === CHANNEL.frame || channel === CHANNEL.repeat) return { type: 'frame', frame: this.frame(message) };
    const isTarget = channel === CHANNEL.target;
    if (!Number.isFinite(isTarget ? (message as Target).t : (message as Sample).received))
      throw new RangeError('a record has no time');
    if (isTarget) return { type: 'target', target: message as Target };
    const stream = this.sources.get(channel)?.name;
    const input = stream ? { stream, ...message } : { stream: 'link', event: 'tick', ...message };
    return { type: 'input', input: input as Sample };
  }

  private frame(message: object): Frame {
    const { header, lastFrame } = this;
    if (!lastFrame) throw new RangeError('a frame repeats none');
    const frame = Object.assign(new Frame(header.machine.drives.length), lastFrame, message);
    if (hasShortFrames(header)) {
      frame.setpoint.set(frame.drives);
      frame.twinDrives.set(frame.drives);
      frame.twinPose.set(frame.pose);
    }
    return frame;
  }
}
