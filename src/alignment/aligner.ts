import type { Machine } from '../machine/machine.ts';
import type { AlignedSink, DataGap } from '../records/aligned-sample.ts';
import type { DriveStream, Input, LinkEvent } from '../records/sample.ts';
import { figure } from '../text/wording.ts';
import { MachineState } from './machine-state.ts';
import { Pairing, type TimedBy } from './pairing.ts';
import type { ReorderBuffer } from './reorder-buffer.ts';
import { SampleAndHold } from './sample-and-hold.ts';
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

type Outage = 'link' | 'offline' | 'overload' | 'denied';
const OUTAGE_BEGINS: Partial<Record<LinkEvent['event'], Outage>> = {
  down: 'link',
  offline: 'offline',
  overload: 'overload',
  denied: 'denied',
};
const OUTAGE_ENDS: typeof OUTAGE_BEGINS = { up: 'link', online: 'offline', recovered: 'overload', allowed: 'denied' };

/**
 * Puts setpoints and feedback on one time axis, whatever the network has made of them, and says what is missing.
 * Its output depends on the sequence of inputs and on nothing else. docs/alignment.md explains the method.
 *
 *     const aligner = new Aligner(machine, { sample: (each) => check.update(each), gap: (gap) => gaps.push(gap) });
 *     for (const input of inputs) aligner.push(input);
 *     aligner.finish();
 */
export class Aligner {
  readonly streams: Record<DriveStream, Stream>;
  readonly pairing: Pairing;
  /** The latest arrival, in seconds of the run. */
  now = 0;
  readonly state: MachineState;
  /** The outages that are under way, each with its start. */
  readonly outages = new Map<Outage, { from: number; detail?: string }>();
  /** Of feedback that is published only on change. */
  private readonly hold?: SampleAndHold;
  private readonly waiting: { sample: TimedSample; afterGap: boolean }[] = [];
  /** Of each stream's last sample: its time, and the longest interval after it that is not a hole. */
  private readonly previous: Partial<Record<DriveStream, { t: number; longest: number }>> = {};
  private firstArrival?: number;
  /** Since when only setpoints have come. A stall of both streams does not count, though it ends with one of them. */
  private aloneSince = Infinity;
  private skipped = false;

  /** `origin` is the `received` that is time 0, by default the first sample's. */
  constructor(
    private readonly machine: Machine,
    private readonly sink: AlignedSink,
    private origin?: number,
    timedBy: TimedBy = 'motion',
  ) {
    const { mechanism, mqtt } = machine;
    const epochs = new Epochs(mqtt.clocks === 'shared');
    const setpoint = new Stream(mechanism, epochs, (sample) => this.takeSetpoint(sample), mqtt.setpoint.onChange);
    const feedback = new Stream(mechanism, epochs, (sample) => this.takeFeedback(sample), mqtt.feedback.onChange);
    this.streams = { setpoint, feedback };
    this.state = new MachineState(mqtt.enabled?.delay ?? 0);
    this.pairing = new Pairing(
      machine,
      setpoint,
      feedback,
      { sample: sink.sample, gap: (gap) => this.report(gap) },
      timedBy,
    );
    if (mqtt.feedback.onChange) this.hold = new SampleAndHold(this.queue.bind(this), mqtt.feedback.silence);
  }

  /** The arrival time up to which the feedback is known. */
  get feedbackAt(): number {
    return Math.max(this.streams.feedback.lastArrival, this.hold?.knownUntil ?? -Infinity);
  }

  /** A log has a row for every instant, also if its machine publishes only on change. */
  private get holding(): SampleAndHold | undefined {
    return this.streams.feedback.timing?.logged ? undefined : this.hold;
  }

  push(input: Input): void {
    this.receive(input);
    this.reorder(this.now);
    this.holdFeedback();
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
    remarks.push(...this.state.remarks());
    if (feedback.taken === 0) return remarks;
    if (this.machine.mqtt.enabled && this.state.enabled === undefined && !feedback.timing?.logged)
      remarks.push('no state came for mqtt.enabled, so the machine was taken to be enabled throughout');
    if (!this.state.everEnabled && this.state.enabled !== undefined)
      return [...remarks, 'the machine was never enabled, so it was checked for limits only'];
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
    if (input.stream === 'link' || input.stream === 'measurement') return;
    this.firstArrival ??= arrived;
    if (input.q.every(Number.isNaN)) return;
    this.aloneSince = input.stream === 'feedback' ? Infinity : Math.min(this.aloneSince, arrived);
    const stream = this.streams[input.stream];
    if (input.stream === 'setpoint' && arrived - stream.lastArrival > SPARSE) this.hold?.expectBacklog(arrived);
    stream.push(input, arrived);
  }

  private reorder(now: number): void {
    this.streams.setpoint.drain(now);
    this.streams.feedback.drain(now);
  }

  private holdFeedback(): void {
    if (this.outages.has('link') || this.outages.has('offline')) this.holding?.skip(this.now);
    else this.holding?.fill(this.now, this.streams.feedback);
  }

  private pair(now: number): void {
    const { waiting, state, pairing } = this;
    let done = 0;
    for (const { sample, afterGap } of waiting) {
      const deadline = waiting.length - done > MOST_WAITING ? Infinity : now;
      // The message that the machine is no longer enabled may still be on its way.
      if (deadline - sample.arrived < state.delay) break;
      const was = state.at(sample.arrived);
      if (was === 'resumed') pairing.resume(sample, state.delay + SPARSE);
      if (was === 'disabled') pairing.passDisabled(sample);
      else if (!pairing.pair(sample, deadline, afterGap)) break;
      done++;
    }
    if (done > 0) waiting.splice(0, done);
  }

  /** Reports what is missing while it is missing, and not only once it is back. */
  private reportSilence(): void {
    const { now, firstArrival } = this;
    const { setpoint, feedback } = this.streams;
    for (const [reason, outage] of this.outages) {
      // A broker that is away before the machine has said anything has hidden nothing that we know of.
      if (firstArrival !== undefined || reason === 'denied' || reason === 'offline')
        this.report({ reason, ...outage, to: now });
    }
    if (firstArrival === undefined) return;
    if (this.previous.feedback) {
      const { t, longest } = this.previous.feedback;
      const patience =
        setpoint.lastArrival - this.aloneSince > FEEDBACK_PATIENCE ? FEEDBACK_PATIENCE : SILENCE_PATIENCE;
      const silence = now - feedback.lastArrival;
      const overdue = silence > Math.max(patience, Math.min(longest, 10 * SILENCE_PATIENCE));
      if (overdue && !this.holding) this.report({ reason: 'feedback', from: t, to: t + silence });
    } else if (now - firstArrival > SILENCE_PATIENCE && !setpoint.timing?.logged) {
      const drive = feedback.taken > 0 ? feedback.unheard[0] : undefined;
      this.report({ reason: 'neverFeedback', from: firstArrival, to: now, drive });
    }
  }

  private report(gap: DataGap): void {
    const counted = this.state.clip(gap);
    if (counted) this.sink.gap(counted);
  }

  private takeEvent({ event, detail }: LinkEvent): void {
    const { now, outages, state } = this;
    const [begins, ends] = [OUTAGE_BEGINS[event], OUTAGE_ENDS[event]];
    if (begins) outages.set(begins, { from: outages.get(begins)?.from ?? now, detail });
    if (ends) this.reportSilence();
    if (ends) outages.delete(ends);
    if (event === 'enabled' || event === 'disabled') state.set(event === 'enabled', now, detail);
    if (event === 'lost') this.report({ reason: 'lostMessages', from: now, to: now });
    if (event === 'lost' || event === 'malformed') this.hold?.doubt(now);
  }

  private takeSetpoint(sample: TimedSample): void {
    const { join } = this.pairing.addSetpoint(sample);
    const { from, hole } = this.intervalBefore('setpoint', sample);
    const missing = sample.lost > 0 || (hole && join === 'hole' && !this.machine.mqtt.setpoint.onChange);
    if (missing) this.report({ reason: 'lostSetpoints', from, to: sample.t });
  }

  private takeFeedback(sample: TimedSample): void {
    const { holding } = this;
    const { from, hole } = this.intervalBefore('feedback', sample);
    const missing = sample.lost > 0 || (hole && !holding);
    if (missing) this.report({ reason: 'feedback', from, to: sample.t });
    if (holding) holding.push(sample);
    else this.queue(sample, missing && sample.t - from > SPARSE);
  }

  private queue(sample: TimedSample, afterGap: boolean): void {
    const overloaded = this.outages.has('overload');
    if (!overloaded) this.waiting.push({ sample, afterGap: afterGap || this.skipped });
    this.skipped = overloaded;
  }

  /** Takes a stream's next sample. Returns the time of the one before, and whether there is a hole between the two. */
  private intervalBefore(name: DriveStream, { t }: TimedSample): { from: number; hole: boolean } {
    const { period, unevenness, clock } = this.streams[name].timing as ReorderBuffer;
    const before = this.previous[name] ?? { t, longest: 0 };
    const seconds = Math.min(HOLE.ifUneven, clock ? HOLE.ifEven + 50 * unevenness.value : Infinity);
    this.previous[name] = { t, longest: Math.max(HOLE.periods * period.value, seconds) || Infinity };
    return { from: before.t, hole: t - before.t > before.longest };
  }
}
