import { setTimeout as sleep } from 'node:timers/promises';
import type { Machine } from '../machine/machine.ts';
import { type BrokerOptions, brokerName, Connection, clockNow } from '../mqtt/connection.ts';
import { Intake } from '../mqtt/intake.ts';
import { Mapping } from '../mqtt/mapping.ts';
import { TwinPublisher } from '../mqtt/twin-publisher.ts';
import { LiveCheck } from '../pipeline/live-check.ts';
import { type PhysicsFidelity, STEP } from '../records/fidelity.ts';
import type { Finding } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import type { LinkEvent } from '../records/sample.ts';
import { allOf, type RunHeader, type Sink } from '../records/sink.ts';
import { quote } from '../text/wording.ts';
import { type OutputOptions, openOutputs } from './outputs.ts';

export interface MirrorOptions extends BrokerOptions, OutputOptions {
  fidelity?: PhysicsFidelity;
  /** Seconds from `onReady`. Without it, the mirror runs until the signal. */
  duration?: number;
  signal?: AbortSignal;
  /** Unix seconds, for a machine that does not run on the wall clock. */
  clock?(): number;
  sinks?(header: RunHeader): Sink[];
  /** It is subscribed: nothing that is published from now on is missed. */
  onReady?(): void;
  /** Hears of each episode when it opens, changes and ends. */
  onFinding?(finding: Finding): void;
  /** Hears what an operator should know and is no finding, such as a lost connection. */
  onNotice?(text: string): void;
}

/** Seconds after which a mirror that has heard nothing says where it is listening. */
const QUIET_NOTICE = 10;
/** Seconds of motion. */
const WARM_UP = 0.3;
/** Seconds that messages which were sent before the end are given to arrive. */
const IN_FLIGHT = 0.05;
/** A day: a timer cannot be set for much more than three weeks. */
const LONGEST_TIMER = 86_400;

/** Follows one live machine, until the duration is over or the signal says so. */
export async function mirror(machine: Machine, options: MirrorOptions): Promise<Report> {
  const { fidelity = 'standard', clock = clockNow } = options;
  const header: RunHeader = { run: 'mirror', machine, fidelity, startedAt: clock() };
  const run = new MirrorRun(header, options, clock);
  const extra = [{ finding: options.onFinding }, ...(options.sinks?.(header) ?? [])];
  const outputs = await openOutputs(header, options, extra);
  let report: Report | undefined;
  try {
    report = await run.follow(outputs);
    return report;
  } finally {
    await outputs.close(report);
  }
}

/** Code that has never run is slow at first. This runs it on made-up motion, so that the first real fault need not wait. */
async function warmUp(header: RunHeader): Promise<void> {
  const { home, mechanism } = header.machine;
  const check = await LiveCheck.create(header, {});
  for (let t = 0; t < WARM_UP; t += STEP) {
    const q = home.drives.map((value, i) => value + (1e-3 * t) / mechanism.levers[i]);
    for (const stream of ['setpoint', 'feedback'] as const) check.push({ stream, received: t + STEP, stamp: t, q });
  }
  check.free();
}

class MirrorRun {
  private readonly header: RunHeader;
  private readonly options: MirrorOptions;
  private readonly clock: () => number;
  private readonly mappings: Mapping[];
  private readonly publisher: TwinPublisher;
  private readonly noticed = new Set<string>();
  private rival?: string;
  private started = false;

  constructor(header: RunHeader, options: MirrorOptions, clock: () => number) {
    this.clock = clock;
    this.header = header;
    this.options = options;
    this.mappings = [new Mapping(header.machine, 'setpoint'), new Mapping(header.machine, 'feedback')];
    this.publisher = new TwinPublisher(header);
  }

  async follow(outputs: Required<Sink>): Promise<Report> {
    const { publisher } = this;
    await warmUp(this.header);
    // The broker hears first, since a controller may be waiting to stop on a finding.
    const check = await LiveCheck.create(this.header, allOf([publisher, outputs]));
    const failure = new AbortController();
    const intake = new Intake({
      record: outputs.input,
      check: (input) => check.push(input),
      fail: (error) => failure.abort(error),
      now: this.clock,
    });
    let report: Report | undefined;
    try {
      await this.connect(intake);
      await this.untilEnd(failure.signal);
      intake.close();
      failure.signal.throwIfAborted();
      report = check.finish();
      if (this.rival) report.warnings.push(this.rival);
      return report;
    } finally {
      intake.close();
      check.free();
      publisher.leave(report);
      await publisher.connection?.close();
    }
  }

  private async connect(intake: Intake): Promise<void> {
    const { options, publisher, header } = this;
    const { status } = header.machine.mqtt.twin;
    const broker = brokerName(options.broker);
    publisher.connection = await Connection.open(options, {
      will: publisher.will,
      onMessage: (topic, payload, retained) => {
        // A retained message is from some earlier time, and neither a command nor news.
        if (retained) return;
        if (topic === status) this.seeStatus(payload);
        else this.receive(topic, payload, intake);
      },
      onDown() {
        intake.event('down');
        options.onNotice?.(`the connection to ${broker} is lost; trying again`);
      },
      onUp() {
        intake.event('up');
        publisher.announce();
        options.onNotice?.(`connected to ${broker} again`);
      },
    });
    await publisher.connection.subscribe([...new Set(this.mappings.flatMap(({ topics }) => topics))]);
    await publisher.connection.subscribe([status]).catch(() => {
      options.onNotice?.(`the broker does not let it read ${quote(status)}, so a second mirror would go unnoticed`);
    });
    publisher.announce();
    options.onReady?.();
  }

  /** On a topic that both streams use, a message need only be good for one of them. */
  private receive(topic: string, payload: Uint8Array, intake: Intake): void {
    const received = this.clock();
    let malformed: LinkEvent | undefined;
    let used = false;
    for (const mapping of this.mappings) {
      const input = mapping.decode(topic, payload, received);
      if (!input) continue;
      if (input.stream === 'link' && input.event === 'malformed') {
        malformed ??= input;
        continue;
      }
      if (!this.started && input.stream !== 'link') {
        this.started = true;
        this.header.startedAt = received;
      }
      used = true;
      intake.take(input);
    }
    if (used || !malformed) return;
    this.noticeOnce(topic, `malformed messages are skipped and counted: ${malformed.detail}`);
    intake.take(malformed);
  }

  private seeStatus(payload: Uint8Array): void {
    const rival = this.publisher.rivalIn(payload);
    if (!rival) return;
    this.rival = `another mirror of this machine is running ${rival}, so each finding is published twice`;
    this.noticeOnce('', this.rival);
  }

  private noticeOnce(key: string, text: string): void {
    if (!this.noticed.has(key)) this.options.onNotice?.(text);
    this.noticed.add(key);
  }

  private async untilEnd(failure: AbortSignal): Promise<void> {
    const { duration = Infinity, signal, onNotice } = this.options;
    const ended = AbortSignal.any(signal ? [signal, failure] : [failure]);
    const end = clockNow() + duration;
    const quiet = setTimeout(() => {
      const [setpoint, feedback] = this.mappings.map(({ topics }) => quote(topics[0]));
      if (!this.started) onNotice?.(`nothing has come yet on ${setpoint} or ${feedback}`);
    }, 1000 * QUIET_NOTICE);
    while (!ended.aborted && clockNow() < end) {
      await sleep(1000 * Math.min(LONGEST_TIMER, end - clockNow()), undefined, { signal: ended }).catch(() => {});
    }
    clearTimeout(quiet);
    await sleep(1000 * IN_FLIGHT);
  }
}
