import { Frame } from '../../records/frame.ts';
import type { Input, LinkEvent } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import type { CdrLayout } from './cdr.ts';
import { CHANNEL, packedStreamsOf, SAMPLE_STREAMS, sourcesOf } from './channels.ts';
import { Chunk, type SealedChunk } from './chunk.ts';
import { extendFrame, frameLayout, LONGEST_REPEAT, RestDetector } from './frames.ts';
import { Packer } from './packing.ts';
import { SceneEncoder } from './scene.ts';

/** Seconds between the messages that are only for viewers. At this pace they are already a quarter of a dry run's file. */
const PREVIEW_PERIOD = { frame: 0.05, other: 0.1 };
/** A viewer reads a whole chunk to show any of it, so a run that is faster than real time ends its chunks early. */
const FULL = { bytes: 1 << 18, records: 4096 };
/** What stands before the length of the packed data in their CDR message: "little-endian CDR". */
const CDR_HEADER = Buffer.from([0, 1, 0, 0, 0, 0, 0, 0]);

/** Of a packed tick only the time is kept. */
const isPlainTick = (event: LinkEvent): boolean => event.event === 'tick' && Object.keys(event).length === 3;

/** Turns the records of one part into chunks. Times are seconds from the header's `startedAt`. */
export class ChunkEncoder {
  /** The log time of the last message. It never falls, because viewers play messages in the order of their log times. */
  private now = -Infinity;
  private readonly epoch: number;
  private readonly sources: ReturnType<typeof sourcesOf>;
  private readonly frameLayout: CdrLayout;
  private readonly chunk: Chunk;
  private readonly scene: SceneEncoder;
  private readonly header: RunHeader;
  private readonly packs: boolean;
  /** The frames since the last one that viewers were given. */
  private readonly span: Frame;
  private packer!: Packer;
  private rest?: RestDetector;
  private resting = false;
  /** For each channel, the time of its last message for viewers. */
  private previewedAt: number[] = [];

  /** Unless it `packs`, every sample and frame is a message of its own. */
  constructor(header: RunHeader, packs: boolean) {
    this.header = header;
    this.packs = packs;
    this.epoch = header.startedAt;
    this.sources = sourcesOf(header);
    this.frameLayout = frameLayout(header);
    this.chunk = new Chunk(header.startedAt);
    this.scene = new SceneEncoder(header.machine.mechanism);
    this.span = new Frame(header.machine.drives.length);
    this.beginPart();
  }

  get empty(): boolean {
    return this.packer.records === 0;
  }

  get full(): boolean {
    return this.chunk.length >= FULL.bytes || this.packer.records >= FULL.records;
  }

  /** Forgets all that earlier chunks held, so that the next part can be read alone. */
  beginPart(): void {
    const { header } = this;
    this.packer = new Packer(packedStreamsOf(header));
    this.rest = this.packs && header.run === 'mirror' ? new RestDetector(header.machine) : undefined;
    this.previewedAt = [];
  }

  target(target: Target): void {
    this.addSource(CHANNEL.target, target.t, target);
  }

  input(input: Input): void {
    const t = input.received - this.epoch;
    if (input.stream !== 'link') this.addSource(SAMPLE_STREAMS[input.stream].id, t, input);
    else if (this.packs && isPlainTick(input)) {
      this.advance(t);
      this.packer.add(CHANNEL.tick, input);
    } else this.json(CHANNEL.link, input, t);
  }

  frame(t: number, frame: Frame): void {
    const { chunk, scene, span, packs } = this;
    const now = this.advance(t);
    if (this.rest?.repeats(frame)) {
      this.resting = true;
      this.packer.add(CHANNEL.repeat, frame);
      return;
    }
    this.resting = false;
    this.packer.add(CHANNEL.frame, packs ? frame : undefined);
    extendFrame(span, frame);
    if (!packs || this.isPreviewDue(CHANNEL.frame, PREVIEW_PERIOD.frame)) {
      this.addBinary(CHANNEL.frame, this.frameLayout, span);
      span.clear();
    }
    if (!this.isPreviewDue(CHANNEL.scene)) return;
    chunk.append(CHANNEL.tf, now, scene.transforms(frame, this.epoch + now));
    chunk.append(CHANNEL.scene, now, scene.scene(frame, this.epoch + now));
  }

  json(channel: number, message: object, t = this.now): void {
    this.packer.add(channel);
    this.chunk.append(channel, this.advance(t), Buffer.from(JSON.stringify(message)));
  }

  /** Completes the chunk, which must not be empty, and starts the next. */
  seal(): SealedChunk {
    const packed = this.packer.take();
    if (packed) {
      const message = Buffer.concat([CDR_HEADER, packed]);
      message.writeUInt32LE(packed.length, 4);
      this.chunk.append(CHANNEL.packed, this.now, message);
    }
    return this.chunk.seal();
  }

  private addSource(channel: number, t: number, message: object): void {
    const source = this.sources.get(channel);
    if (!source) throw new TypeError(`a ${this.header.run} has no channel ${channel}`);
    this.advance(t);
    this.packer.add(channel, this.packs ? message : undefined);
    if (!this.packs || this.isPreviewDue(channel)) this.addBinary(channel, source.layout, message);
  }

  private addBinary(channel: number, layout: CdrLayout, message: object): void {
    const { chunk } = this;
    const start = chunk.reserve(layout.maxSize);
    chunk.add(channel, this.now, layout.write(chunk.view, start, message));
  }

  private isPreviewDue(channel: number, usual = PREVIEW_PERIOD.other): boolean {
    // A little less than the period, so that jitter does not put it off by a whole frame.
    const period = 0.95 * (this.resting ? LONGEST_REPEAT : usual);
    if (this.now - (this.previewedAt[channel] ?? -Infinity) < period) return false;
    this.previewedAt[channel] = this.now;
    return true;
  }

  /** A time that is absurdly far ahead would hold up all later ones, and is ignored. The true time is in the message. */
  private advance(t: number): number {
    if (t > this.now && t < 1e9) this.now = t;
    else if (this.now === -Infinity) this.now = 0;
    return this.now;
  }
}
