import type { Machine } from '../machine/machine.ts';
import type { AlignedSink } from '../records/aligned-sample.ts';
import type { Input, LinkEvent, Sample } from '../records/sample.ts';
import { figure } from '../text/wording.ts';
import { Pairing } from './pairing.ts';
import type { ReorderBuffer } from './reorder-buffer.ts';
import { Epochs } from './sender-clock.ts';
import { Stream } from './stream.ts';
import { SPARSE, type TimedSample } from './timed-sample.ts';

/** Seconds without feedback that are a gap while setpoints go on: longer than TCP takes to resend a packet. */
const FEEDBACK_PATIENCE = 0.5;
/** The same when both streams fall silent. It is longer, so that the end of a job or a stall of this host is no gap. */
const SILENCE_PATIENCE = 2;
/** Without a counter, samples are missing if an interval is longer than a late timer explains, in periods and seconds. */
const HOLE = { periods: 3.5, ifEven: 0.02, ifUneven: 0.1 };
/** Feedback that waits for its setpoints is kept up to this many samples: a minute's worth at 1 kHz. */
const MOST_WAITING = 60_000;

/**
 * Puts setpoints and feedback on one time axis, whatever the network has made of them, and says what is missing.
 * Its output depends on the sequence of inputs and on nothing else. docs/alignment.md explains the method.
 *
 *     const aligner = new Aligner(machine, { sample: (each) => check.update(each), gap: (gap) => gaps.push(gap) });
 *     for (const input of inputs) aligner.push(input);
 *     aligner.finish();
 */
export class Aligner {
  readonly streams: Record<Sample['stream'], Stream>;
  readonly pairing: Pairing;
  /** The latest arrival, in seconds of the run. */
  now = 0;
  /** Since when the link has been down, and the twin overloaded. */
  readonly outages = new Map<'link' | 'overload', number>();
  private readonly waiting: { sample: TimedSample; afterGap: boolean }[] = [];
  /** Of each stream's last sample: its time, and the longest interval after it that is not a hole. */
  private readonly previous: Partial<Record<Sample['stream'], { t: number; longest: number }>> = {};
  private firstArrival?: number;
  /** Since when only setpoints have come. A stall of both streams does not count, though it ends with one of them. */
  private aloneSince = Infinity;
  private skipped = false;

  /** `origin` is the `received` that is time 0, by default the first sample's. */
  constructor(
    machine: Machine,
    private readonly sink: AlignedSink,
    private origin?: number,
  ) {
    const epochs = new Epochs(machine.mqtt.clocks === 'shared');
    const setpoint = new Stream(machine.mechanism, epochs, (sample) => this.takeSetpoint(sample));
    const feedback = new Stream(machine.mechanism, epochs, (sample) => this.takeFeedback(sample));
    this.streams = { setpoint, feedback };
    this.pairing = new Pairing(machine, setpoint, feedback, sink);
  }

  push(input: Input): void {
    this.receive(input);
    this.reorder(this.now);
    this.pair(this.now);
    this.reportSilence();
  }

  /** Hands on all that is still waiting. */
  finish(): void {
    const { now, firstArrival = now } = this;
    this.reorder(Infinity);
    this.pair(Infinity);
    if (!this.previous.feedback) this.sink.gap({ reason: 'neverFeedback', from: firstArrival, to: now });
  }

  /** What the report should say about how closely the machine could be checked. */
  remarks(): string[] {
    const { setpoint, feedback } = this.streams;
    const { clocks, leewayUsed } = this.pairing;
    const remarks = Object.entries(this.streams)
      .filter(([, { taken, unheard }]) => taken > 0 && unheard.length > 0)
      .map(([name, { unheard }]) => `no ${name} came for drive ${unheard.map((i) => i + 1).join(', ')}`);
    if (feedback.taken === 0) return remarks;
    if (setpoint.taken === 0) return [...remarks, 'there were no setpoints, so motion was checked for limits only'];
    if (!clocks.shared) {
      const hidden = `the first ${figure(1000 * clocks.hiddenDelay, 2)} ms of a delay that all drives share`;
      remarks.push(`the two streams have no shared clock, so ${hidden} would be put down to the network`);
    }
    if (leewayUsed) {
      const curve = `the curve through setpoints at ${figure(1 / setpoint.period, 2)} Hz`;
      remarks.push(`the drives leave ${curve}; state mqtt.setpoint.between for a closer check`);
    }
    return remarks;
  }

  private receive(input: Input): void {
    if (input.stream !== 'link') this.origin ??= input.received;
    const arrived = input.received - (this.origin ?? input.received);
    this.now = Math.max(this.now, arrived);
    if (input.stream === 'link') this.takeEvent(input);
    else this.firstArrival ??= arrived;
    if (input.stream === 'link' || input.q.every(Number.isNaN)) return;
    this.aloneSince = input.stream === 'feedback' ? Infinity : Math.min(this.aloneSince, arrived);
    this.streams[input.stream].push(input, arrived);
  }

  private reorder(now: number): void {
    this.streams.setpoint.drain(now);
    this.streams.feedback.drain(now);
  }

  private pair(now: number): void {
    const { waiting } = this;
    let done = 0;
    for (const { sample, afterGap } of waiting) {
      if (!this.pairing.pair(sample, waiting.length - done > MOST_WAITING ? Infinity : now, afterGap)) break;
      done++;
    }
    if (done > 0) waiting.splice(0, done);
  }

  /** Reports what is missing while it is missing, and not only once it is back. */
  private reportSilence(): void {
    const { now, sink, firstArrival } = this;
    const { setpoint, feedback } = this.streams;
    if (firstArrival === undefined) return;
    for (const [reason, from] of this.outages) sink.gap({ reason, from, to: now });
    if (this.previous.feedback) {
      const { t, longest } = this.previous.feedback;
      const patience =
        setpoint.lastArrival - this.aloneSince > FEEDBACK_PATIENCE ? FEEDBACK_PATIENCE : SILENCE_PATIENCE;
      const silence = now - feedback.lastArrival;
      const overdue = silence > Math.max(patience, Math.min(longest, 10 * SILENCE_PATIENCE));
      if (overdue) sink.gap({ reason: 'feedback', from: t, to: t + silence });
    } else if (now - firstArrival > SILENCE_PATIENCE && !setpoint.timing?.logged) {
      const drive = feedback.taken > 0 ? feedback.unheard[0] : undefined;
      sink.gap({ reason: 'neverFeedback', from: firstArrival, to: now, drive });
    }
  }

  private takeEvent({ event }: LinkEvent): void {
    const outage = event === 'down' || event === 'up' ? 'link' : 'overload';
    if ((event === 'down' || event === 'overload') && !this.outages.has(outage)) this.outages.set(outage, this.now);
    if (event !== 'up' && event !== 'recovered') return;
    this.reportSilence();
    this.outages.delete(outage);
  }

  private takeSetpoint(sample: TimedSample): void {
    const { join } = this.pairing.addSetpoint(sample);
    const { from, hole } = this.intervalBefore('setpoint', sample);
    if (sample.lost > 0 || (hole && join === 'hole')) this.sink.gap({ reason: 'lostSetpoints', from, to: sample.t });
  }

  private takeFeedback(sample: TimedSample): void {
    const { from, hole } = this.intervalBefore('feedback', sample);
    const missing = hole || sample.lost > 0;
    if (missing) this.sink.gap({ reason: 'feedback', from, to: sample.t });
    const afterGap = this.skipped || (missing && sample.t - from > SPARSE);
    this.skipped = this.outages.has('overload');
    if (!this.skipped) this.waiting.push({ sample, afterGap });
  }

  /** Takes a stream's next sample. Returns the time of the one before, and whether there is a hole between the two. */
  private intervalBefore(name: Sample['stream'], { t }: TimedSample): { from: number; hole: boolean } {
    const { period, unevenness, clock } = this.streams[name].timing as ReorderBuffer;
    const before = this.previous[name] ?? { t, longest: 0 };
    const seconds = Math.min(HOLE.ifUneven, clock ? HOLE.ifEven + 50 * unevenness.value : Infinity);
    this.previous[name] = { t, longest: Math.max(HOLE.periods * period.value, seconds) || Infinity };
    return { from: before.t, hole: t - before.t > before.longest };
  }
}
