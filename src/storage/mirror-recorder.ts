import type { Finding } from '../records/finding.ts';
import type { Frame } from '../records/frame.ts';
import type { Report } from '../records/report.ts';
import type { Input, LinkHealth } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import type { InputError } from '../text/input-error.ts';
import { counted } from '../text/wording.ts';
import type { Forwarder } from './influx/forward.ts';
import { Keeper, partLimitsFor } from './keep.ts';
import type { KeepLimits } from './keep-limits.ts';
import { firstPartFrom, outageText } from './session/description.ts';
import { SessionWriter } from './session/writer.ts';

/** Milliseconds between looks at the disk, at the age of the parts, and between reminders that nothing is recorded. */
const LOOK_EVERY = 1000;
const SWEEP_EVERY = 60_000;
const REMIND_EVERY = 600_000;
/** A report lists no more outages than this. */
const MOST_LISTED = 20;

export interface RecorderOptions {
  keep?: KeepLimits;
  /** How many mirrors share the folder and its limits. */
  writers?: number;
  partBytes?: number;
  onNotice(text: string): void;
  /** Starts sending the session to InfluxDB, once its first part is there. */
  forward?(path: string): Forwarder;
}

const isFull = ({ cause }: InputError): boolean =>
  /^(ENOSPC|EDQUOT)$/.test((cause as NodeJS.ErrnoException)?.code ?? '');

/**
 * Records a mirror, which must go on watching whatever happens to the disk. While nothing can be written it says so,
 * and hands findings and the link's health to InfluxDB directly. It also keeps the folder within its limits.
 */
export class MirrorRecorder implements Sink {
  private readonly options: RecorderOptions;
  private readonly writer: SessionWriter;
  private readonly keeper?: Keeper;
  private readonly timer: NodeJS.Timeout;
  private forwarder?: Forwarder;
  private failure?: { error: InputError; since: Date; toldAt: number };
  private readonly outages: string[] = [];
  private outageCount = 0;
  private sweeping?: Promise<void>;
  private sweepAt = 0;
  private readonly sweepEvery: number;

  /** A folder that cannot be written to is an InputError, unless it is only full. */
  constructor(header: RunHeader, folder: string, options: RecorderOptions) {
    const { keep, writers, partBytes, onNotice } = options;
    const part = partLimitsFor(keep ?? {}, writers, partBytes);
    this.options = options;
    this.sweepEvery = Math.min(SWEEP_EVERY, 1000 * part.seconds);
    this.keeper = keep && new Keeper(folder, keep, onNotice);
    this.writer = new SessionWriter(header, folder, {
      part,
      onPart: () => this.sweep(),
      onFailure: (error) => {
        this.failure = { error, since: new Date(), toldAt: -Infinity };
      },
    });
    if (this.failure && !isFull(this.failure.error)) throw this.failure.error;
    this.timer = setInterval(() => this.look(), LOOK_EVERY).unref();
    this.look();
  }

  get recording(): boolean {
    return !this.failure;
  }

  input(input: Input): void {
    this.writer.input(input);
  }

  frame(frame: Frame): void {
    this.writer.frame(frame);
  }

  finding(finding: Finding): void {
    this.writer.finding(finding);
    if (this.failure) this.forwarder?.addUnrecorded({ type: 'finding', finding });
  }

  health(health: LinkHealth): void {
    this.writer.health(health);
    if (this.failure) this.forwarder?.addUnrecorded({ type: 'health', health: { ...health, recording: false } });
  }

  /** Ends the file. `closeForwarder` must follow. */
  async close(report?: Report): Promise<void> {
    const { writer, keeper } = this;
    clearInterval(this.timer);
    this.resume();
    await this.sweeping;
    report?.warnings.push(...this.outages);
    if (this.outageCount > MOST_LISTED)
      report?.warnings.push(`in all, the recording stopped ${this.outageCount} times`);
    if (keeper?.lostParts)
      report?.warnings.push(`--keep deleted ${counted(keeper.lostParts, 'part')} that InfluxDB had not got`);
    writer.close(report);
    if (this.failure) {
      const { error, since } = this.failure;
      const warning = `nothing was recorded from ${since.toISOString()} to the end, because ${error.problem}`;
      if (report) report.warnings.push(warning);
      else this.options.onNotice(warning);
    }
    if (report?.session) report.session = firstPartFrom(report.session);
  }

  async closeForwarder(report?: Report): Promise<void> {
    await this.forwarder?.close(report);
    this.writer.removeIfEmpty();
  }

  private look(): void {
    const now = performance.now();
    this.writer.checkFile();
    this.resume();
    if (now >= this.sweepAt) this.sweep();
    const { failure } = this;
    if (!failure || now - failure.toldAt < REMIND_EVERY) return;
    failure.toldAt = now;
    this.options.onNotice(
      `NOT RECORDING since ${failure.since.toISOString()}: ${failure.error.message} ` +
        'The checks and alarms go on, and recording resumes by itself.',
    );
  }

  private resume(): void {
    const { writer, options, failure } = this;
    this.failure = undefined;
    const outage = failure && writer.resume();
    if (outage) {
      options.onNotice(`recording again; ${outageText(outage)}`);
      if (++this.outageCount <= MOST_LISTED) this.outages.push(outageText(outage));
    } else this.failure = failure;
    if (writer.exists) this.forwarder ??= options.forward?.(writer.path);
  }

  private sweep(): void {
    const { keeper, options } = this;
    // A sweep that is under way may have listed the folder too early, so another follows at the next look.
    this.sweepAt = 0;
    if (!keeper || this.sweeping) return;
    this.sweepAt = performance.now() + this.sweepEvery;
    this.sweeping = keeper
      .sweep(this.writer.path)
      .then((waiting) => {
        if (waiting) this.sweepAt = 0;
      })
      .catch((error: Error) => options.onNotice(`--keep cannot delete old sessions: ${error.message}`))
      .finally(() => {
        this.sweeping = undefined;
      });
  }
}
