import type { LinkHealth, Sample } from '../records/sample.ts';
import type { LaneCounts } from './lane.ts';
import type { Stream } from './stream.ts';

/** Seconds between reports. */
const EVERY = 1;
/** The weight of each sample in the mean latency. */
const WEIGHT = 0.05;

const tidy = (value: number): number => Number(value.toFixed(6));

/** Sums up the state of the link. */
export class Health {
  malformed = 0;
  private readonly streams: Record<Sample['stream'], Stream>;
  private latency?: number;
  private dueAt = Number.NaN;
  private earlier = { t: 0, setpoints: 0, feedback: 0 };
  private rates = { setpointRate: 0, feedbackRate: 0 };

  constructor(streams: Record<Sample['stream'], Stream>) {
    this.streams = streams;
  }

  see({ received, stamp = received }: Sample): void {
    const mean = this.latency ?? received - stamp;
    // After a step of the clock, the old mean says nothing.
    this.latency = Math.abs(received - stamp - mean) > 1 ? received - stamp : mean + WEIGHT * (received - stamp - mean);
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
    const total = (count: keyof LaneCounts): number => setpoint.total(count) + feedback.total(count);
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
      jitter: tidy(feedback.timing ? feedback.timing.jitter.value + feedback.timing.spread : 0),
    };
  }
}
