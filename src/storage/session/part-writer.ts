import { closeSync, ftruncateSync, openSync, rmSync, writeSync } from 'node:fs';
import { McapRecordBuilder, Opcode } from '@mcap/core';
import type { ChannelDefinition } from './channels.ts';
import type { SealedChunk } from './chunk.ts';
import { ZSTD } from './compression.ts';

export interface PartHead {
  metadata: { name: string; metadata: Map<string, string> };
  attachments: { name: string; mediaType: string; data: Uint8Array }[];
  channels: ChannelDefinition[];
  /** Unix seconds. */
  time: number;
}

/** One MCAP file. All that it is given goes to the system at once. It throws the system's errors. */
export class PartWriter {
  size = 0;
  chunkCount = 0;
  private readonly handle: number;
  private readonly head: PartHead;
  /** The groups of the summary, which are built up as the file is. */
  private readonly schemas = new McapRecordBuilder();
  private readonly channels = new McapRecordBuilder();
  private readonly chunkIndexes = new McapRecordBuilder();
  private readonly attachmentIndexes = new McapRecordBuilder();
  private readonly metadataIndexes = new McapRecordBuilder();
  private readonly counts = new Map<number, bigint>();
  private startTime?: bigint;
  private endTime = 0n;
  private open = true;

  /** Never replaces a file, and leaves none behind if it fails. */
  constructor(path: string, head: PartHead) {
    this.head = head;
    this.handle = openSync(path, 'wx');
    try {
      this.writeHead();
    } catch (error) {
      this.abandon();
      rmSync(path, { force: true });
      throw error;
    }
  }

  writeChunk({ bytes, length, compressedSize, uncompressedSize, startTime, endTime, indexes }: SealedChunk): void {
    this.chunkIndexes.writeChunkIndex({
      messageStartTime: startTime,
      messageEndTime: endTime,
      chunkStartOffset: BigInt(this.size),
      chunkLength: BigInt(length),
      messageIndexOffsets: new Map(indexes.map(({ channel, offset }) => [channel, BigInt(this.size + offset)])),
      messageIndexLength: BigInt(bytes.length - length),
      compression: ZSTD,
      compressedSize: BigInt(compressedSize),
      uncompressedSize: BigInt(uncompressedSize),
    });
    for (const { channel, count } of indexes)
      this.counts.set(channel, (this.counts.get(channel) ?? 0n) + BigInt(count));
    if (this.startTime === undefined || startTime < this.startTime) this.startTime = startTime;
    if (endTime > this.endTime) this.endTime = endTime;
    this.chunkCount++;
    this.write(bytes);
  }

  /** Writes the last metadata, then the summary, and closes the file. */
  finish(last: PartHead['metadata']): void {
    const out = new McapRecordBuilder();
    this.addMetadata(out, last);
    out.writeDataEnd({ dataSectionCrc: 0 });
    this.write(out.buffer);
    out.reset();
    const summaryStart = BigInt(this.size);
    const groups: [Opcode, McapRecordBuilder][] = [
      [Opcode.SCHEMA, this.schemas],
      [Opcode.CHANNEL, this.channels],
      [Opcode.STATISTICS, this.statistics()],
      [Opcode.METADATA_INDEX, this.metadataIndexes],
      [Opcode.ATTACHMENT_INDEX, this.attachmentIndexes],
      [Opcode.CHUNK_INDEX, this.chunkIndexes],
    ];
    for (const [groupOpcode, group] of groups.filter(([, { length }]) => length > 0)) {
      out.writeSummaryOffset({ groupOpcode, groupStart: BigInt(this.size), groupLength: BigInt(group.length) });
      this.write(group.buffer);
    }
    out.writeFooter({ summaryStart, summaryOffsetStart: BigInt(this.size), summaryCrc: 0 });
    out.writeMagic();
    this.write(out.buffer);
    this.abandon();
  }

  /** Closes the file as it is. */
  abandon(): void {
    if (!this.open) return;
    this.open = false;
    closeSync(this.handle);
  }

  private writeHead(): void {
    const { metadata, attachments, channels, time } = this.head;
    const out = new McapRecordBuilder();
    const logTime = BigInt(Math.max(0, Math.round(time * 1e3))) * 1_000_000n;
    out.writeMagic();
    out.writeHeader({ profile: '', library: 'pkm-twin' });
    this.addMetadata(out, metadata);
    for (const attachment of attachments) {
      const stamped = { ...attachment, logTime, createTime: logTime };
      const offset = BigInt(out.length);
      const length = out.writeAttachment(stamped);
      this.attachmentIndexes.writeAttachmentIndex({
        ...stamped,
        offset,
        length,
        dataSize: BigInt(stamped.data.length),
      });
    }
    for (const { id, topic, encoding, schema } of channels) {
      this.schemas.writeSchema({ id, ...schema });
      this.channels.writeChannel({ id, schemaId: id, topic, messageEncoding: encoding, metadata: new Map() });
    }
    this.write(Buffer.concat([out.buffer, this.schemas.buffer, this.channels.buffer]));
  }

  private addMetadata(out: McapRecordBuilder, metadata: PartHead['metadata']): void {
    const offset = BigInt(this.size + out.length);
    this.metadataIndexes.writeMetadataIndex({ name: metadata.name, offset, length: out.writeMetadata(metadata) });
  }

  private statistics(): McapRecordBuilder {
    const { channels, attachments } = this.head;
    const out = new McapRecordBuilder();
    out.writeStatistics({
      messageCount: [...this.counts.values()].reduce((sum, count) => sum + count, 0n),
      schemaCount: channels.length,
      channelCount: channels.length,
      attachmentCount: attachments.length,
      metadataCount: 2,
      chunkCount: this.chunkCount,
      messageStartTime: this.startTime ?? 0n,
      messageEndTime: this.endTime,
      channelMessageCounts: this.counts,
    });
    return out;
  }

  private write(bytes: Uint8Array): void {
    try {
      for (let done = 0; done < bytes.length; ) done += writeSync(this.handle, bytes, done);
    } catch (error) {
      // Some viewers refuse a file that ends within a record.
      ftruncateSync(this.handle, this.size);
      throw error;
    }
    this.size += bytes.length;
  }
}
