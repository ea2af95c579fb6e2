import type { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { VirtualMachine } from '../physics/virtual-machine.ts';
import { STEP } from '../records/fidelity.ts';
import type { Sample } from '../records/sample.ts';
import { SetpointPlayout } from './setpoint-playout.ts';

export interface PacingOptions {
  /** Feedback samples per second, up to one for every step. Default 250. */
  rate?: number;
  /** Seconds from taking a sample to publishing it. Its stamp says when it was taken. */
  delay?: number;
  /** Go to each setpoint as it arrives, and never run behind the clock. */
  immediate?: boolean;
}

export const DEFAULT_RATE = 250;
/** Steps in one go, after which the socket gets a turn. */
const SLICE = 20;
/** Seconds behind, as after the computer has slept, from which time is skipped and no longer made up for. */
const MOST_BEHIND = 10;

/** Runs a virtual machine in real time. The caller reads the clock. Times that go in and out are Unix seconds. */
export class PacedMachine {
  /** Seconds that it still has to simulate before it has caught up. */
  behind = 0;
  /** Those of the last step. */
  setpoints: Float64Array;
  private readonly playout: SetpointPlayout;
  private readonly delayed: Sample[] = [];
  private steps = 0;
  private seq = 0;

  constructor(
    readonly virtual: VirtualMachine,
    start: ConfigurationTracker,
    private readonly origin: number,
    private readonly options: PacingOptions,
  ) {
    this.setpoints = start.drives;
    this.playout = new SetpointPlayout(start.machine, start.drives, origin, options.immediate ?? false);
  }

  /** Simulated seconds. */
  get time(): number {
    return this.steps * STEP;
  }

  take(setpoint: Sample): void {
    this.playout.push(setpoint);
  }

  /** Simulates for a moment at most, and returns the samples that are due. Call it again while it is `behind`. */
  advance(now: number): Sample[] {
    const { delayed } = this;
    const end = Math.floor(this.playout.horizon(now - this.origin) / STEP);
    // A mirror judges our clock by the first sample, so that one must be fresh.
    if (end - this.steps > (this.seq === 0 ? SLICE : MOST_BEHIND / STEP)) this.steps = end - SLICE;
    for (let i = 0; i < SLICE && this.steps < end; i++) this.step();
    this.behind = Math.max(0, end - this.steps) * STEP;
    const early = delayed.findIndex(({ received }) => received > now);
    return [...delayed.splice(0, early < 0 ? delayed.length : early), ...(this.virtual.instrument?.dueBy(now) ?? [])];
  }

  private step(): void {
    const { playout, virtual } = this;
    const { rate = DEFAULT_RATE, delay = 0 } = this.options;
    const before = Math.floor((this.steps * rate) / (1 / STEP));
    const t = ++this.steps * STEP;
    this.setpoints = playout.at(t);
    virtual.step(Math.max(0, t - playout.began), this.setpoints);
    const stamp = this.origin + t;
    virtual.instrument?.step(stamp);
    if (Math.floor((this.steps * rate) / (1 / STEP)) === before) return;
    const feedback = virtual.read();
    if (feedback) this.delayed.push({ stream: 'feedback', received: stamp + delay, stamp, seq: this.seq, ...feedback });
    this.seq++;
  }
}
