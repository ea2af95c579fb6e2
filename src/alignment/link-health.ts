import type { Input, LinkHealth } from '../records/sample.ts';
import { counted } from '../text/wording.ts';
import type { Aligner } from './aligner.ts';
import type { MessageCounts } from './reorder-buffer.ts';

/** Seconds between reports, as often as the status is published. */
const EVERY = 1;
/** The weight of each sample in the mean latency, which then averages the jitter of 20 samples. */
const WEIGHT = 0.05;
const STATES = ['enabled', 'disabled', 'denied', 'allowed'];

const tidy = (value: number): number => Number(value.toFixed(6));

/** Sums up the state of the link. */
export class LinkMeter {
  private malformed = 0;
  /** Messages that are missing from a counter which several topics share. */
  private lost = 0;
  private firstMalformed?: string;
  private latency?: number;
  private dueAt = Number.NaN;
  private earlier = { t: 0, setpoints: 0, feedback: 0 };
  private rates = { setpointRate: 0, feedbackRate: 0 };

  constructor(private readonly aligner: Aligner) {}

  push(input: Input): void {
    if (input.stream === 'link' && input.event === 'malformed') {
      this.malformed++;
      this.firstMalformed ??= input.detail;
    }
    if (input.stream === 'link' && input.event === 'lost') this.lost += input.count ?? 0;
    // A change of state is reported at once.
    if (input.stream === 'link' && STATES.includes(input.event)) this.dueAt = -Infinity;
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

  read(): LinkHealth {
    const { now: t, outages, state, streams, feedbackAt } = this.aligner;
    const { setpoint, feedback } = streams;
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
      connected: !outages.has('link'),
      ...(outages.has('denied') && { publishing: false }),
      ...(state.enabled !== undefined && { enabled: state.enabled }),
      ...counts,
      ...this.rates,
      lost: total('lost') + this.lost,
      duplicates: total('duplicates'),
      reordered: total('reordered'),
      malformed: this.malformed,
      age: tidy(t - Math.max(0, feedbackAt)),
      latency: tidy(this.latency ?? 0),
      jitter: tidy(feedback.timing ? feedback.timing.jitter.value + feedback.timing.timeError : 0),
    };
  }
}
