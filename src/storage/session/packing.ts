// The message on /packed: all of a chunk's samples and frames, column by column, and the order of all of its records.
// As messages of their own, samples at 1 kHz would take 120 MB an hour in MCAP's uncompressed indexes alone.
import { ByteReader, ByteWriter } from './bytes.ts';
import { type Field, rounded } from './cdr.ts';
import { ColumnCodec } from './column-codec.ts';

/** The fields of each stream, by the id of its channel. */
export type PackedStreams = ReadonlyMap<number, readonly Field[]>;

/** No chunk has more records, so that no file can make a reader run out of memory. */
export const MOST_RECORDS = 1 << 14;

type Values = Record<string, number | Float64Array | undefined>;

/** A column for each number. An optional array has one more before it, which is 1 where the array is there. */
const unitsOfColumns = (fields: readonly Field[]): number[] =>
  fields.flatMap(({ count = 0, optional, units, step = 1 }) => [
    ...(count > 0 && optional ? [1] : []),
    ...(units ?? Array<number>(count || 1).fill(step)),
  ]);

/** Rows that are gathered before they are coded. A column is coded many times faster in a run than value by value. */
const BLOCK = 40;

class StreamPacker {
  /** Of the present chunk. */
  rows = 0;
  private readonly fields: readonly Required<Pick<Field, 'key' | 'count' | 'optional' | 'step'>>[];
  private readonly columns: { codec: ColumnCodec; out: ByteWriter }[];
  /** The rows that have not been coded yet, column after column. */
  private readonly block: Float64Array;
  private gathered = 0;

  constructor(fields: readonly Field[]) {
    this.fields = fields.map(({ key, count = 0, optional = false, step = 0 }) => ({ key, count, optional, step }));
    this.columns = unitsOfColumns(fields).map((unit) => ({ codec: new ColumnCodec(unit), out: new ByteWriter() }));
    this.block = new Float64Array(BLOCK * this.columns.length);
  }

  add(message: object): void {
    const { block } = this;
    let at = this.gathered;
    for (const { key, count, optional, step } of this.fields) {
      const value = (message as Values)[key];
      if (count === 0 || optional) {
        block[at] = count === 0 ? rounded((value as number | undefined) ?? Number.NaN, step) : Number(!!value);
        at += BLOCK;
      }
      if (value) for (let i = 0; i < count; i++, at += BLOCK) block[at] = rounded((value as Float64Array)[i], step);
      else for (let i = 0; i < count; i++, at += BLOCK) block[at] = Number.NaN;
    }
    this.rows++;
    if (++this.gathered === BLOCK) this.codeBlock();
  }

  /** Writes the length of the chunk's columns, and then the columns. */
  moveTo(packed: ByteWriter): void {
    this.codeBlock();
    packed.varint(this.columns.reduce((sum, { out }) => sum + out.length, 0));
    for (const { out } of this.columns) out.moveTo(packed);
    this.rows = 0;
  }

  private codeBlock(): void {
    const { block, columns, gathered } = this;
    for (let i = 0; i < columns.length; i++)
      columns[i].codec.write(columns[i].out, block, i * BLOCK, i * BLOCK + gathered);
    this.gathered = 0;
  }
}

/** Packs the chunks of one part. Predictions carry over from each chunk to the next. */
export class Packer {
  /** The records of the present chunk, packed or not. */
  records = 0;
  private readonly streams: Map<number, StreamPacker>;
  private readonly order = new ByteWriter();
  private readonly out = new ByteWriter();

  constructor(streams: PackedStreams) {
    this.streams = new Map([...streams].map(([id, fields]) => [id, new StreamPacker(fields)]));
  }

  /** Without `message`, it only notes the place of a record that is a message of its own. */
  add(channel: number, message?: object): void {
    this.records++;
    this.order.byte(channel);
    if (message) this.streams.get(channel)?.add(message);
  }

  /** The chunk's packed data, which are good until the next call. Undefined if nothing was packed. */
  take(): Buffer | undefined {
    const { out, order } = this;
    const used = [...this.streams].filter(([, { rows }]) => rows > 0);
    this.records = 0;
    if (used.length === 0) {
      order.take();
      return undefined;
    }
    out.varint(order.length);
    order.moveTo(out);
    for (const [id, stream] of used) {
      out.byte(id);
      stream.moveTo(out);
    }
    return out.take();
  }
}

function messagesOf(fields: readonly Field[], columns: readonly number[][]): object[] {
  return columns[0].map((_, row) => {
    const message: Values = {};
    let column = 0;
    for (const { key, count = 0, optional } of fields) {
      if (count === 0) {
        const value = columns[column++][row];
        if (!(optional && Number.isNaN(value))) message[key] = value;
        continue;
      }
      const present = !optional || columns[column++][row] === 1;
      const array = new Float64Array(count);
      for (let i = 0; i < count; i++) array[i] = columns[column++][row];
      if (present) message[key] = array;
    }
    return message;
  });
}

export interface Unpacked {
  /** The channel of each record of the chunk. */
  order: Uint8Array;
  /** For each packed channel, its messages in order. A stream that a later release adds gives none. */
  messages: Map<number, Iterator<object, undefined>>;
}

/** Unpacks the chunks of one part, each in its turn. Data that make no sense throw a RangeError. */
export class Unpacker {
  private readonly streams: Map<number, { fields: readonly Field[]; codecs: ColumnCodec[] }>;

  constructor(streams: PackedStreams) {
    const codecsOf = (fields: readonly Field[]): ColumnCodec[] => unitsOfColumns(fields).map(() => new ColumnCodec());
    this.streams = new Map([...streams].map(([id, fields]) => [id, { fields, codecs: codecsOf(fields) }]));
  }

  unpack(bytes: Buffer): Unpacked {
    const data = new ByteReader(bytes);
    const order = data.bytes(data.varint());
    if (order.length > MOST_RECORDS) throw new RangeError('a chunk has too many records');
    const messages: Unpacked['messages'] = new Map();
    while (!data.done) {
      const id = data.byte();
      if (messages.has(id)) throw new RangeError('a stream is packed twice');
      const rows = order.reduce((sum, channel) => sum + Number(channel === id), 0);
      messages.set(id, this.unpackStream(id, rows, new ByteReader(data.bytes(data.varint()))).values());
    }
    return { order, messages };
  }

  private unpackStream(id: number, rows: number, data: ByteReader): object[] {
    const stream = this.streams.get(id);
    if (!stream) return [];
    const columns = stream.codecs.map((codec) => {
      const values: number[] = [];
      for (let row = 0; row < rows; row++) values.push(codec.read(data));
      return values;
    });
    if (!data.done) throw new RangeError('a stream has the wrong length');
    return messagesOf(stream.fields, columns);
  }
}
