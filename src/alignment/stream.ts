import { nearestTurn } from '../geometry/angles.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import type { Sample } from '../records/sample.ts';
import { type MessageCounts, ReorderBuffer } from './reorder-buffer.ts';
import { CHANGE_WAIT, ScanAssembler, STALL_WAIT } from './scan-assembler.ts';
import type { Epochs } from './sender-clock.ts';
import { SPARSE, type TimedSample } from './timed-sample.ts';

/** Seconds for which a sample waits for a drive that lags while the others stream: over one period at 10 Hz. */
const SCAN_WAIT = 0.15;

/** The messages about one set of drives, which is one topic's. */
type Source = { buffer: ReorderBuffer; drives: number[]; queue: TimedSample[]; last?: TimedSample };

/** The setpoints, or the feedback. It turns messages about some or all drives into whole samples, in order of time. */
export class Stream {
  /** When the last message arrived. */
  lastArrival = -Infinity;
  /** The topic whose timing stands for the stream's. */
  timing?: ReorderBuffer;
  private readonly sources: Source[] = [];
  private readonly scans: ScanAssembler;
  private lastTime = -Infinity;

  constructor(
    private readonly mechanism: Mechanism,
    private readonly epochs: Epochs,
    private readonly release: (sample: TimedSample) => void,
    /** True if a drive sends nothing while it stands still. */
    private readonly onChange = false,
  ) {
    this.scans = new ScanAssembler(mechanism.driveCount, onChange, (scan, arrived) => this.enter(scan, arrived));
  }

  /** Seconds between samples, or NaN. */
  get period(): number {
    return this.timing?.period.value ?? Number.NaN;
  }

  /** Seconds by which the drives of one sample may differ in their time. */
  get scanTime(): number {
    return this.scans.span.value || 0;
  }

  /** The arrival of the oldest sample that is held back. */
  get waitingSince(): number {
    let since = this.scans.waitingSince;
    for (const { buffer, queue } of this.sources)
      since = Math.min(since, buffer.waitingSince, queue[0]?.arrived ?? Infinity);
    return since;
  }

  /** How many samples have come. With a topic for each drive, one message from each makes a sample. */
  get taken(): number {
    const of = (drive: number): number =>
      this.sources.reduce((sum, { buffer, drives }) => sum + (drives.includes(drive) ? buffer.counts.taken : 0), 0);
    return Math.max(...this.mechanism.quantities.map((_, drive) => of(drive)));
  }

  /** The drives, from 0, of which nothing has been heard. */
  get unheard(): number[] {
    return [...this.mechanism.quantities.keys()].filter((i) => !this.sources.some(({ drives }) => drives.includes(i)));
  }

  total(count: keyof MessageCounts): number {
    return this.sources.reduce((sum, { buffer }) => sum + buffer.counts[count], 0);
  }

  push(sample: Sample, arrived: number): void {
    this.lastArrival = arrived;
    if (sample.stamp === undefined && sample.q.some(Number.isNaN)) this.scans.push(sample, arrived);
    else this.enter(sample, arrived);
  }

  drain(now: number): void {
    this.scans.drain(now);
    for (const { buffer } of this.sources) buffer.drain(now);
    while (this.merge(now));
  }

  private enter(sample: Sample, arrived: number): void {
    const { buffer, drives } = this.sourceOf(sample.q);
    buffer.push(sample, arrived);
    const busiest = buffer.counts.taken > (this.timing?.counts.taken ?? -Infinity) + 1;
    if (busiest || drives.length === sample.q.length) this.timing = buffer;
  }

  private sourceOf(q: Float64Array): Source {
    let count = 0;
    for (let i = 0; i < q.length; i++) if (!Number.isNaN(q[i])) count++;
    for (const known of this.sources) {
      const { drives } = known;
      if (drives.length === count && (count === q.length || drives.every((i) => !Number.isNaN(q[i])))) return known;
    }
    return this.addSource(q);
  }

  private addSource(q: Float64Array): Source {
    const queue: TimedSample[] = [];
    const drives = [...q.keys()].filter((i) => !Number.isNaN(q[i]));
    const source = { buffer: new ReorderBuffer(this.epochs, (timed) => queue.push(timed)), drives, queue };
    this.sources.push(source);
    return source;
  }

  /** Releases the earliest sample, with every other drive's value for that time. False if it must wait. */
  private merge(now: number): boolean {
    let first: Source | undefined;
    for (const source of this.sources)
      if (source.queue.length > 0 && !(first && first.queue[0].t <= source.queue[0].t)) first = source;
    if (!first) return false;
    const head = first.queue[0];
    if (first.drives.length === head.q.length) {
      first.last = first.queue.shift();
      this.release(head);
      return true;
    }
    const latest = first.queue[first.queue.length - 1];
    if (this.sources.some((source) => this.isAwaited(source, head, latest, now))) return false;
    const merged: TimedSample = { ...head, q: new Float64Array(head.q.length).fill(Number.NaN), effort: undefined };
    // A drive that is published on change may skip scans, so the busiest tells their period.
    const periods = (this.onChange ? this.sources : [first]).map(({ buffer }) => buffer.period.value || Infinity);
    for (const source of this.sources) this.contribute(source, merged, Math.min(...periods));
    // The end of the run may come in the middle of a scan.
    const cut = now === Infinity && merged.stale !== undefined;
    if ((merged.t > this.lastTime || merged.restarted) && !cut && !merged.q.some(Number.isNaN)) {
      this.lastTime = merged.t;
      this.release(merged);
    }
    return true;
  }

  private isAwaited({ buffer, queue, last }: Source, head: TimedSample, latest: TimedSample, now: number): boolean {
    if (queue.length > 0) return false;
    const waited = now - head.arrived;
    if (buffer.waitingSince < Infinity) return waited < STALL_WAIT;
    const streaming = last !== undefined && head.t - last.t < Math.min(SPARSE, 2.5 * buffer.period.value);
    if (!streaming) return waited < CHANGE_WAIT;
    // While the other drives are silent too, it is the link that is held up.
    return waited < (latest.t - head.t < SCAN_WAIT / 2 ? STALL_WAIT : SCAN_WAIT);
  }

  /** Writes a source's drives into the sample, and uses up its sample of the same scan. */
  private contribute(source: Source, merged: TimedSample, period: number): void {
    const { buffer, drives, queue, last } = source;
    const next: TimedSample | undefined = queue[0];
    const ahead = next ? next.t - merged.t : Infinity;
    const sameScan = ahead < (period < SPARSE ? 0.9 * period : CHANGE_WAIT);
    const streaming = last && next && next.t - last.t < Math.min(SPARSE, 3.5 * buffer.period.value);
    const from = sameScan && (ahead <= 0 || !streaming) ? next : last;
    if (!from) return;
    // On change, the drive stood still until the scan before its next sample.
    const since = streaming && this.onChange ? Math.max(last.t, next.t - period) : from.t;
    const share = from === last && streaming ? Math.max(0, merged.t - since) / (next.t - since) : 0;
    for (const i of drives) {
      const to = share > 0 ? next.q[i] : from.q[i];
      const change = (this.mechanism.quantities[i] === 'angle' ? nearestTurn(to, from.q[i]) : to) - from.q[i];
      merged.q[i] = from.q[i] + share * change;
      if (!from.effort) continue;
      merged.effort ??= new Float64Array(merged.q.length).fill(Number.NaN);
      merged.effort[i] = from.effort[i];
    }
    if (from === last && !streaming && merged.t - last.t > 1e-6 && drives.length < merged.q.length) {
      merged.stale = [...(merged.stale ?? []), ...drives];
    }
    if (!sameScan) return;
    merged.lost = Math.max(merged.lost, next.lost);
    merged.restarted ||= next.restarted;
    source.last = queue.shift();
  }
}
