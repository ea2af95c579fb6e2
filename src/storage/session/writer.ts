import { rmSync } from 'node:fs';
import type { Finding, Verdict } from '../../records/finding.ts';
import type { Frame } from '../../records/frame.ts';
import type { Report } from '../../records/report.ts';
import type { Input, LinkHealth } from '../../records/sample.ts';
import type { RunHeader, Sink } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { InputError } from '../../text/input-error.ts';
import { CHANNEL } from './channels.ts';
import { ChunkEncoder } from './chunk-encoder.ts';
import type { Outage } from './description.ts';
import { type PartLimits, PartSeries } from './part-series.ts';
import { Tally, worseOf } from './tally.ts';
import { WrittenInputs } from './written-inputs.ts';

/** Milliseconds that a record may wait to be written. Fewer chunks are smaller, but a killed run may lose only 100. */
const FLUSH_AFTER = 70;
/** Reading the clock costs as much as storing a record, so it is read after one record in so many. */
const CLOCK_EVERY = 8;
/** Findings that are held while they cannot be written. Beyond that the oldest is forgotten. */
const MOST_UNWRITTEN = 1000;

export interface WriterOptions {
  part?: PartLimits;
  /** Makes every sample a message of its own, for other programs to read. The file is several times as large. */
  unpacked?: boolean;
  /** Hears that a part has ended and the next has begun. */
  onPart?(): void;
  /** With this, a failure of the disk is not thrown. Records are passed over from then on, until `resume` succeeds. */
  onFailure?(error: InputError): void;
}

/**
 * Records a run in a new session file. If the disk fails, the next call throws an InputError, and so does `close`;
 * what was written until then can be read.
 */
export class SessionWriter implements Sink {
  /** The file of the first part. */
  readonly path: string;
  private readonly options: WriterOptions;
  private readonly parts: PartSeries;
  private readonly encoder: ChunkEncoder;
  private readonly timer: NodeJS.Timeout;
  private readonly tally = new Tally();
  /** The latest update of each finding that is not in a file yet. */
  private readonly unwritten = new Map<number, Finding>();
  /** The counts as of the last chunk that was written. */
  private written = { inputs: 0, samples: 0 };
  private readonly inputs: WrittenInputs;
  private partVerdict: Verdict = 'pass';
  private dueAt = 0;
  private records = 0;
  /** Messages are filed by seconds from `epoch`. Then time 0 of the run is `origin`. */
  private readonly epoch: number;
  private origin = 0;
  private used = false;
  private closed = false;
  private failure?: InputError;
  private failureTold = false;

  constructor(header: RunHeader, folder: string, options: WriterOptions = {}) {
    this.options = options;
    this.epoch = header.startedAt;
    this.inputs = new WrittenInputs(header.startedAt);
    this.parts = new PartSeries(header, folder, options.part ?? {});
    this.encoder = new ChunkEncoder(header, !options.unpacked);
    this.path = this.parts.path;
    this.attempt(() => this.parts.open());
    if (this.failure && !options.onFailure) throw this.failure;
    this.timer = setTimeout(() => this.flush(), FLUSH_AFTER).unref();
  }

  /** False if not even the first part could be created. */
  get exists(): boolean {
    return this.parts.description.part > 0;
  }

  target(target: Target): void {
    this.tally.target(target);
    if (!this.begin()) return;
    this.encoder.target(target);
    this.end();
  }

  input(input: Input): void {
    const { description } = this.parts;
    if (input.stream !== 'link' && description.startedAt === undefined) {
      description.startedAt = input.received;
      this.origin = input.received - this.epoch;
    }
    this.inputs.add(input);
    this.tally.input(input);
    if (!this.begin()) return;
    this.encoder.input(input);
    this.end();
  }

  frame(frame: Frame): void {
    if (!this.begin()) return;
    this.encoder.frame(this.origin + frame.t, frame);
    this.end();
  }

  finding(finding: Finding): void {
    const { unwritten } = this;
    this.tally.finding(finding);
    this.partVerdict = worseOf(this.partVerdict, finding);
    unwritten.set(finding.id, { ...finding });
    if (unwritten.size > MOST_UNWRITTEN) unwritten.delete(unwritten.keys().next().value as number);
    this.addJson(CHANNEL.finding, finding);
  }

  health(health: LinkHealth): void {
    this.addJson(CHANNEL.health, health);
  }

  /** Treats it as a failure if the open part has been deleted. */
  checkFile(): void {
    if (!this.parts.isDeleted) return;
    this.parts.abandon();
    this.fail(new InputError('the file has been deleted', 'Leave the newest part of a running session alone.'));
  }

  /**
   * After a failure, goes on in a new part if the disk has room. That part begins with link events that mark the
   * outage, and with the findings of that time. Returns the outage, or undefined if it goes on.
   */
  resume(): Outage | undefined {
    const { parts, tally, inputs, failure } = this;
    if (!failure || !parts.hasRoom()) return undefined;
    const outage = { from: inputs.completeUntil, to: inputs.lastReceived, reason: failure.problem };
    Object.assign(tally, this.written);
    try {
      parts.open({ before: tally.totals, outage });
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
    this.failure = undefined;
    this.beginPart();
    for (const event of tally.bridge(outage.from, outage.to)) this.input(event);
    for (const finding of [...this.unwritten.values()]) this.finding(finding);
    return outage;
  }

  close(report?: Report): void {
    if (this.closed) return;
    this.writeChunk();
    if (report && this.exists) {
      report.session = this.path;
      // A chunk of its own, the last, where a list of sessions finds it without reading the rest.
      if (this.begin()) this.encoder.json(CHANNEL.report, report);
      this.writeChunk();
    }
    this.closed = true;
    clearTimeout(this.timer);
    this.attempt(() => this.parts.finish(this.partVerdict));
    if (this.failure && !this.options.onFailure) throw this.failure;
  }

  /** Removes the closed file of a run that broke off before anything happened. */
  removeIfEmpty(): void {
    if (!this.used) rmSync(this.path, { force: true });
  }

  private addJson(channel: number, message: object): void {
    if (!this.begin()) return;
    this.encoder.json(channel, message);
    this.end();
  }

  /** Comes before each record. False if the record is to be passed over. */
  private begin(): boolean {
    if (this.failure && !this.failureTold && !this.options.onFailure) {
      this.failureTold = true;
      throw this.failure;
    }
    if (this.failure || this.closed) return false;
    if (this.encoder.empty) {
      this.dueAt = performance.now() + FLUSH_AFTER;
      this.timer.refresh();
      this.used = true;
    }
    return true;
  }

  /** Comes after each record. The timer serves when traffic stops, and the clock when the thread is too busy for timers. */
  private end(): void {
    if (this.encoder.full || (++this.records % CLOCK_EVERY === 0 && performance.now() >= this.dueAt)) this.flush();
  }

  private flush(): void {
    if (!this.writeChunk() || !this.parts.isFull) return;
    this.attempt(() => {
      this.parts.rollOver(this.tally.totals, this.partVerdict);
      this.beginPart();
    });
  }

  private writeChunk(): boolean {
    if (this.encoder.empty) return false;
    const sealed = this.encoder.seal();
    this.attempt(() => this.parts.write(sealed));
    if (this.failure) return false;
    this.written = { inputs: this.tally.inputs, samples: this.tally.samples };
    this.inputs.confirm();
    this.unwritten.clear();
    return true;
  }

  private beginPart(): void {
    if (!this.encoder.empty) this.encoder.seal();
    this.encoder.beginPart();
    this.partVerdict = 'pass';
    this.options.onPart?.();
  }

  /** Keeps a failure for later, since this may be running from the timer. */
  private attempt(write: () => void): void {
    try {
      if (!this.failure) write();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.fail(error);
    }
  }

  private fail(error: InputError): void {
    this.failure = error;
    this.options.onFailure?.(error);
  }
}
