import { Anchors } from '../alignment/clock.ts';
import { Follower } from '../alignment/follower.ts';
import { Gaps } from '../alignment/gaps.ts';
import { Health } from '../alignment/health.ts';
import type { Lane } from '../alignment/lane.ts';
import type { Checker } from '../alignment/pilot.ts';
import { type Point, SPARSE } from '../alignment/point.ts';
import { Stream } from '../alignment/stream.ts';
import type { Report } from '../records/report.ts';
import type { Input, LinkEvent, LinkHealth, Sample } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import { counted, figure } from '../text/wording.ts';
import { MachineCheck } from './machine-check.ts';

/** Seconds without feedback that are a gap: while setpoints go on, and when both fall silent, as at the end of a job. */
const FEEDBACK_PATIENCE = 0.5;
const SILENCE_PATIENCE = 2;
/** Without a counter, a hole in the stamps counts from so many periods and, by how even they are, so many seconds. */
const HOLE_PERIODS = 3.5;
const HOLE_SECONDS = { even: 0.02, uneven: 0.1 };
/** Feedback that waits for its setpoints is kept up to this many samples. */
const MOST_WAITING = 60_000;

/**
 * The checks of a mirror or a replay. It puts setpoints and feedback on one time axis, whatever the network has made
 * of them, and holds the machine against its twin. Its result depends on the sequence of inputs and on nothing else.
 */
export class LiveCheck {
  private readonly header: RunHeader;
  private readonly sink: Sink;
  private readonly check: Checker;
  private readonly gaps: Gaps;
  private readonly streams: Record<Sample['stream'], Stream>;
  private readonly follower: Follower;
  private readonly health: Health;
  private readonly waiting: { point: Point; afterGap: boolean }[] = [];
  /** Of each stream's last point: its time, and how long a hole after it may be. */
  private readonly previous = { setpoint: { t: Number.NaN, hole: 0 }, feedback: { t: Number.NaN, hole: 0 } };
  /** Since when the link has been down, and the twin overloaded. */
  private readonly troubles = new Map<'link' | 'overload', number>();
  private origin?: number;
  /** When the first sample came. */
  private began?: number;
  /** Since when only setpoints have come. A stall of both streams does not count, though it ends with one of them. */
  private aloneSince = Infinity;
  private now = 0;
  private skipped = false;
  private firstMalformed?: string;

  /** Must be freed. `origin` is the `received` that is time 0, by default the first sample's. */
  static async create(header: RunHeader, sink: Sink, origin?: number): Promise<LiveCheck> {
    const { machine, fidelity } = header;
    const check = await MachineCheck.create(machine, fidelity === 'kinematic' ? 'fast' : fidelity, sink);
    return new LiveCheck(header, sink, check, origin);
  }

  constructor(header: RunHeader, sink: Sink, check: Checker, origin?: number) {
    const { machine } = header;
    const anchors = new Anchors(machine.mqtt.clocks);
    this.header = header;
    this.sink = sink;
    this.check = check;
    this.origin = origin;
    this.gaps = new Gaps(check.monitor.log);
    this.streams = {
      setpoint: new Stream(machine.mechanism, anchors, (point) => this.takeSetpoint(point)),
      feedback: new Stream(machine.mechanism, anchors, (point) => this.takeFeedback(point)),
    };
    this.follower = new Follower(machine, check, this.gaps, this.streams);
    this.health = new Health(this.streams);
  }

  /** False if a delay that all drives share cannot be told from the network's. */
  get sharesClock(): boolean {
    return this.follower.skew.shared;
  }

  push(input: Input): void {
    if (input.stream !== 'link') this.origin ??= input.received;
    const arrived = input.received - (this.origin ?? input.received);
    this.now = Math.max(this.now, arrived);
    if (input.stream !== 'link') this.began ??= arrived;
    if (input.stream === 'link') this.takeEvent(input);
    else this.takeSample(input, arrived);
    this.drain(this.now);
    this.watchSilence();
    if (this.health.isDue(input.received)) this.sink.health?.(this.linkHealth());
  }

  finish(): Report {
    const { setpoint, feedback } = this.streams;
    this.drain(Infinity);
    if (Number.isNaN(this.previous.feedback.t)) this.gaps.raise('neverFeedback', this.began ?? this.now, this.now);
    const { run, fidelity } = this.header;
    const duration = Math.max(this.check.monitor.frame.t, setpoint.lastArrival, feedback.lastArrival);
    const report = this.check.monitor.finish({ run, fidelity, duration, samples: feedback.taken });
    report.link = this.linkHealth();
    report.warnings.push(...this.remarks());
    return report;
  }

  free(): void {
    this.check.free();
  }

  private takeSample(sample: Sample, arrived: number): void {
    if (sample.q.every(Number.isNaN)) return;
    if (sample.stream === 'feedback') this.health.see(sample);
    this.aloneSince = sample.stream === 'feedback' ? Infinity : Math.min(this.aloneSince, arrived);
    this.streams[sample.stream].push(sample, arrived);
  }

  private takeEvent({ event, detail, miss = 0 }: LinkEvent): void {
    if (event === 'malformed') {
      this.health.malformed++;
      this.firstMalformed ??= detail;
    } else if (event === 'unreachable') {
      this.check.monitor.checks.rejectedPose(this.now, 0, miss);
    } else if (event === 'down' || event === 'overload') {
      const trouble = event === 'down' ? 'link' : event;
      if (!this.troubles.has(trouble)) this.troubles.set(trouble, this.now);
    } else if (event !== 'tick') {
      this.watchSilence();
      this.troubles.delete(event === 'up' ? 'link' : 'overload');
    }
  }

  private takeSetpoint(point: Point): void {
    const { setpoint, feedback } = this.streams;
    const { t, hole } = this.previous.setpoint;
    // In a log whose rows are far apart, the setpoints are samples of a path just as the feedback is.
    const sampled = setpoint.timing?.logged && !(feedback.period < setpoint.period / 2);
    const stated = (this.header.machine.mqtt.setpoint.between ?? 'hold') !== 'hold';
    const longest = sampled || stated ? Math.max(SPARSE, 1.5 * (setpoint.period || 0)) : SPARSE;
    const knot = this.follower.addSetpoint(point, longest);
    if (point.lost > 0 || (knot.join === 'hole' && point.t - t > hole)) this.gaps.raise('lostSetpoints', t, point.t);
    this.remember('setpoint', point);
  }

  private takeFeedback(point: Point): void {
    const { t, hole } = this.previous.feedback;
    const missing = point.lost > 0 || point.t - t > hole;
    if (missing) this.gaps.raise('feedback', t, point.t);
    this.remember('feedback', point);
    if (!this.troubles.has('overload')) {
      this.waiting.push({ point, afterGap: this.skipped || (missing && point.t - t > SPARSE) });
    }
    this.skipped = this.troubles.has('overload');
  }

  private remember(name: Sample['stream'], { t }: Point): void {
    const { period, unevenness, clock } = this.streams[name].timing as Lane;
    const seconds = Math.min(HOLE_SECONDS.uneven, clock ? HOLE_SECONDS.even + 50 * unevenness.value : Infinity);
    const hole = Number.isNaN(period.value) ? Infinity : Math.max(HOLE_PERIODS * period.value, seconds);
    this.previous[name] = { t, hole };
  }

  private drain(now: number): void {
    const { waiting, streams, follower } = this;
    streams.setpoint.drain(now);
    streams.feedback.drain(now);
    let done = 0;
    for (const { point, afterGap } of waiting) {
      const deadline = waiting.length - done > MOST_WAITING ? Infinity : now;
      if (!follower.follow(point, deadline, afterGap)) break;
      done++;
    }
    if (done > 0) waiting.splice(0, done);
  }

  /** Reports what is missing while it is missing, and not only once it is back. */
  private watchSilence(): void {
    const { now, gaps, began } = this;
    const { setpoint, feedback } = this.streams;
    if (began === undefined) return;
    for (const [trouble, since] of this.troubles) gaps.raise(trouble, since, now);
    const { t, hole } = this.previous.feedback;
    if (Number.isNaN(t)) {
      const overdue = now - began > SILENCE_PATIENCE && !setpoint.timing?.logged;
      if (overdue) gaps.raise('neverFeedback', began, now, this.muteDrive());
      return;
    }
    const alone = setpoint.lastArrival - this.aloneSince > FEEDBACK_PATIENCE;
    const silence = now - feedback.lastArrival;
    if (silence > (alone ? FEEDBACK_PATIENCE : SILENCE_PATIENCE) && silence > Math.min(hole, 10 * SILENCE_PATIENCE)) {
      gaps.raise('feedback', t, t + silence);
    }
  }

  private muteDrive(): number | undefined {
    const { feedback } = this.streams;
    return feedback.taken > 0 ? feedback.unheard[0] : undefined;
  }

  private linkHealth(): LinkHealth {
    return this.health.at(this.now, !this.troubles.has('link'));
  }

  private remarks(): string[] {
    const { setpoint, feedback } = this.streams;
    const { malformed } = this.health;
    const remarks: string[] = [];
    if (malformed > 0) {
      const count = `${counted(malformed, 'malformed message was', 'malformed messages were')} skipped`;
      remarks.push(this.firstMalformed ? `${count}; the first: ${this.firstMalformed}` : count);
    }
    for (const [name, { taken, unheard }] of Object.entries(this.streams)) {
      if (taken > 0 && unheard.length > 0)
        remarks.push(`no ${name} came for drive ${unheard.map((i) => i + 1).join(', ')}`);
    }
    if (feedback.taken === 0) return remarks;
    if (setpoint.taken === 0) remarks.push('there were no setpoints, so motion was checked for limits only');
    else if (!this.sharesClock) {
      const hidden = `the first ${figure(1000 * this.follower.skew.forgiven, 2)} ms of a delay that all drives share`;
      remarks.push(`the two streams have no shared clock, so ${hidden} would be put down to the network`);
    }
    const { checked, covered } = this.follower.counts;
    if (setpoint.taken > 0 && covered < checked / 2) {
      remarks.push(`only ${covered} of ${checked} samples could be compared with the twin`);
    }
    if (this.follower.pilot.leewayUsed) {
      const rate = `at ${figure(1 / setpoint.period, 2)} Hz`;
      remarks.push(
        `the drives leave the curve through setpoints ${rate}; state mqtt.setpoint.between for a closer check`,
      );
    }
    return remarks;
  }
}
