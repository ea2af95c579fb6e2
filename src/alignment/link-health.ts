import type { Input, LinkHealth, Sample } from '../records/sample.ts';
import { counted } from '../text/wording.ts';
import type { MessageCounts } from './reorder-buffer.ts';
import type { Stream } from './stream.ts';

/** Seconds between reports, as often as the status is published. */
const EVERY = 1;
/** The weight of each sample in the mean latency, which then averages the jitter of 20 samples. */
const WEIGHT = 0.05;

const tidy = (value: number): number => Number(value.toFixed(6));

/** Sums up the state of the link. */
export class LinkMeter {
  private malformed = 0;
  private firstMalformed?: string;
  private latency?: number;
  private dueAt = Number.NaN;
  private earlier = { t: 0, setpoints: 0, feedback: 0 };
  private rates = { setpointRate: 0, feedbackRate: 0 };

  constructor(private readonly streams: Record<Sample['stream'], Stream>) {}

  push(input: Input): void {
    if (input.stream === 'link' && input.event === 'malformed') {
      this.malformed++;
      this.firstMalformed ??= input.detail;
    }
    if (input.stream !== 'feedback' || input.q.every(Number.isNaN)) return;
    const { received, stamp = received } = input;
    const mean = this.latency ?? received - stamp;
    // After a step of the clock, the old mean says nothing.
    this.latency = Math.abs(received - stamp - mean) > 1 ? received - stamp : mean + WEIGHT * (received - stamp - mean);
  }

  remarks(): string[] {
    const count = `${counted(this.malformed, 'malformed message was', 'malformed messages were')} skipped`;
    return this.malformed === 0 ? [] : [this.firstMalformed ? `${count}; the first: ${this.firstMalformed}` : count];
  }

  isDue(received: number): boolean {
    const due = received >= this.dueAt;
    if (due || Number.isNaN(this.dueAt)) this.dueAt = received + EVERY;
    return due;
  }

  at(t: number, connected: boolean): LinkHealth {
    const { setpoint, feedback } = this.streams;
    const { earlier } = this;
    const counts = { setpoints: setpoint.taken, feedback: feedback.taken };
    const total = (count: keyof MessageCounts): number => setpoint.total(count) + feedback.total(count);
    if (t - earlier.t > EVERY / 2) {
      const rate = (key: keyof typeof counts): number =>
        Number(((counts[key] - earlier[key]) / (t - earlier.t)).toFixed(1));
      this.rates = { setpointRate: rate('setpoints'), feedbackRate: rate('feedback') };
      this.earlier = { t, ...counts };
    }
    return {
      t: tidy(t),
      connected,
      ...counts,
      ...this.rates,
      lost: total('lost'),
      duplicates: total('duplicates'),
      reordered: total('reordered'),
      malformed: this.malformed,
      age: tidy(t - Math.max(0, feedback.lastArrival)),
      latency: tidy(this.latency ?? 0),
      jitter: tidy(feedback.timing ? feedback.timing.jitter.value + feedback.timing.timeError : 0),
    };
  }
}
