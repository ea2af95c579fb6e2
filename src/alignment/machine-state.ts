import type { DataGap } from '../records/aligned-sample.ts';
import type { DisabledSpan } from '../records/report.ts';

/** Spans that are kept for the report: months of shifts, in some 50 kB. */
const MOST_SPANS = 1000;
/** Seconds. Streams that start again with the machine get as long to do so as those of a new run. */
const RESTART_PATIENCE = 2;
/** Gaps that say nothing about the machine's own streams, and so count whatever its state is. */
const ALWAYS: readonly DataGap['reason'][] = ['link', 'overload', 'offline', 'denied'];

/** When the machine was not enabled, by the arrival of its state. Until a state is known, it counts as enabled. */
export class MachineState {
  /** Undefined until a state has come. */
  enabled?: boolean;
  /** True once there was feedback of an enabled machine. */
  everEnabled = false;
  /** The latest spans. The last one has an infinite end while it lasts. */
  private readonly spans: DisabledSpan[] = [];
  private dropped = 0;
  private resumedAt = -Infinity;

  /** `delay` is the most seconds by which a state arrives after the feedback of the same moment. */
  constructor(readonly delay: number) {}

  set(enabled: boolean, now: number, state?: string): void {
    const { spans } = this;
    if (!enabled && this.enabled !== false) spans.push({ start: now, end: Infinity, ...(state && { state }) });
    if (enabled && this.enabled === false) spans[spans.length - 1].end = now;
    if (spans.length > MOST_SPANS) this.dropped += spans.splice(0, 1).length;
    this.enabled = enabled;
  }

  /** Takes the arrival of each feedback sample in turn. `resumed` is the first after the machine was enabled again. */
  at(arrived: number): 'enabled' | 'disabled' | 'resumed' {
    const span = this.spans.findLast(({ start }) => arrived >= start - this.delay);
    if (span && arrived < span.end) return 'disabled';
    this.everEnabled = true;
    if (!span || span.end <= this.resumedAt) return 'enabled';
    this.resumedAt = span.end;
    return 'resumed';
  }

  /** The part of a gap that counts. A machine that is not enabled need not send anything. */
  clip(gap: DataGap): DataGap | undefined {
    const enabledAt = this.spans.at(-1)?.end ?? -Infinity;
    if (gap.from >= enabledAt || ALWAYS.includes(gap.reason)) return gap;
    return gap.to - enabledAt > RESTART_PATIENCE ? { ...gap, from: enabledAt } : undefined;
  }

  /** For the report of a run that ends at `end`. */
  spansUntil(end: number): DisabledSpan[] {
    const tidy = (t: number): number => Number(Math.min(t, end).toFixed(6));
    return this.spans.map((span) => ({ ...span, start: tidy(span.start), end: tidy(span.end) }));
  }

  remarks(): string[] {
    const unlisted = `the first ${this.dropped} times at which the machine was not enabled are left out of the list`;
    return this.dropped > 0 ? [unlisted] : [];
  }
}
