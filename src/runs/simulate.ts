import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { configurationAt, PathPoint } from '../checks/path.ts';
import { POSE_QUANTITIES, show, toSI } from '../geometry/units.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { type BrokerOptions, brokerName, Connection, clockNow } from '../mqtt/connection.ts';
import { Mapping } from '../mqtt/mapping.ts';
import { SamplePublisher } from '../mqtt/sample-publisher.ts';
import { VirtualMachine, type VirtualOptions } from '../physics/virtual-machine.ts';
import { Monitor } from '../pipeline/monitor.ts';
import { DEFAULT_RATE, PacedMachine, type PacingOptions } from '../playout/paced-machine.ts';
import { STEP } from '../records/fidelity.ts';
import { FRAME_PERIOD } from '../records/frame.ts';
import type { Report } from '../records/report.ts';
import { allOf, type RunHeader, type Sink } from '../records/sink.ts';
import { InputError } from '../text/input-error.ts';
import { counted, quote } from '../text/wording.ts';

export interface SimulateOptions extends BrokerOptions, VirtualOptions, PacingOptions {
  /** Where it stands at first: a pose in the machine's units, or a configuration. By default at home. */
  start?: readonly number[] | ConfigurationTracker;
  /** Seconds from `onReady`. Without it, the machine runs until the signal. */
  duration?: number;
  signal?: AbortSignal;
  /** Seconds for which it listens for someone else's feedback before it starts. */
  listen?: number;
  /** Unix seconds. By default the computer's. */
  clock?(): number;
  sinks?(header: RunHeader): Sink[];
  /** It is subscribed, and about to publish. */
  onReady?(): void;
  onNotice?(text: string): void;
}

/** Long enough to hear a machine that reports once a second. */
const LISTEN = 1.1;
/** Seconds behind at which it says that it cannot keep up. */
const LAGGING = 1;

function startOf(machine: Machine, start: SimulateOptions['start']): ConfigurationTracker {
  const { units, angles, drives } = machine;
  const command = start instanceof ConfigurationTracker ? start : new ConfigurationTracker(machine);
  if (Array.isArray(start)) {
    command.follow(toSI(start, POSE_QUANTITIES, units), { space: 'pose', angles, partial: true });
  }
  const cure = 'Choose a start that `pkm-twin ik` accepts.';
  if (!command.reachable) throw new InputError('the start is out of reach', cure);
  const beyond = drives.findIndex(({ min, max }, i) => command.drives[i] < min || command.drives[i] > max);
  if (beyond < 0) return command;
  const position = show(command.drives[beyond], drives[beyond].quantity, units);
  throw new InputError(`the start puts drive ${beyond + 1} at ${position}, beyond its travel`, cure);
}

/**
 * Stands in for a machine on a broker, until the duration is over or the signal says so. It has no twin to be compared
 * with, so its report holds the limits and singularities that it met.
 */
export async function simulate(machine: Machine, options: SimulateOptions): Promise<Report> {
  const start = startOf(machine, options.start);
  const virtual = await VirtualMachine.create(machine, options);
  const link = new Link(machine, options);
  try {
    virtual.start(start.pose, start.drives);
    await link.open();
    const header: RunHeader = {
      run: 'simulate',
      machine,
      fidelity: options.fidelity ?? 'standard',
      startedAt: link.clock(),
    };
    link.paced = new PacedMachine(virtual, start, header.startedAt, options);
    return await run(header, link.paced, link, options);
  } finally {
    virtual.free();
    await link.connection?.close();
  }
}

async function run(header: RunHeader, paced: PacedMachine, link: Link, options: SimulateOptions): Promise<Report> {
  const { duration = Infinity, rate = DEFAULT_RATE, signal } = options;
  const sink = allOf(options.sinks?.(header) ?? []);
  const monitor = new Monitor(header.machine, sink);
  const watch = watcher(monitor, paced);
  let report: Report | undefined;
  try {
    options.onReady?.();
    for (let now = link.clock(); !signal?.aborted && now - header.startedAt < duration; now = link.clock()) {
      // After a stall of this process, the setpoints that came before `now` are still in the socket.
      await setImmediate();
      link.publish(now);
      watch();
      if (paced.behind === 0) await sleep(1000 * Math.min(FRAME_PERIOD, 1 / rate));
    }
    const { run, fidelity } = header;
    report = monitor.finish({ run, fidelity, duration: paced.time, samples: link.publisher.sent });
    report.warnings.push(...link.remarks());
    return report;
  } finally {
    await sink.close(report);
  }
}

/** Gives a function that checks the machine as it really is, and makes a frame of it, whenever one is due. */
function watcher(monitor: Monitor, paced: PacedMachine): () => void {
  const { frame } = monitor;
  const { twin } = paced.virtual;
  const path = new PathPoint(monitor.machine, 'the drive positions');
  const { solvedPose: pose, drives } = twin;
  const configuration = configurationAt(pose, drives);
  return () => {
    const t = paced.time;
    if (t - frame.t < FRAME_PERIOD - STEP / 2) return;
    monitor.checks.configuration(t, 0, path.moveTo(configuration));
    monitor.checks.twin(t, 0, twin);
    frame.setpoint.set(paced.setpoints);
    frame.drives.set(drives);
    frame.pose.set(pose);
    frame.effort.set(twin.servo.effort);
    monitor.advance(t, 0);
  };
}

/** The machine's end of the broker. */
class Link {
  readonly publisher: SamplePublisher;
  readonly clock: () => number;
  connection?: Connection;
  paced?: PacedMachine;
  private readonly options: SimulateOptions;
  private readonly setpoints: Mapping;
  private readonly counts = { setpoints: 0, malformed: 0, unreachable: 0 };
  private readonly noticed = new Set<string>();
  /** A topic on which someone else publishes feedback. */
  private taken?: string;

  constructor(machine: Machine, options: SimulateOptions) {
    this.options = options;
    this.clock = options.clock ?? clockNow;
    this.setpoints = new Mapping(machine, 'setpoint');
    this.publisher = new SamplePublisher(new Mapping(machine, 'feedback'));
  }

  async open(): Promise<void> {
    const { options } = this;
    const { listen = LISTEN, signal, onNotice } = options;
    this.connection = await Connection.open(options, {
      // A retained message is from some earlier time: neither a command, nor a sign of another machine.
      onMessage: (topic, payload, retained) => retained || this.hear(topic, payload),
      onDown: () => onNotice?.(`the connection to ${brokerName(options.broker)} is lost; trying again`),
      onUp: () => onNotice?.(`connected to ${brokerName(options.broker)} again`),
    });
    await this.connection.subscribe([...new Set([...this.publisher.mapping.topics, ...this.setpoints.topics])]);
    await sleep(1000 * listen, undefined, { signal }).catch(() => {});
    this.refuseIfTaken();
  }

  /** Advances the machine, and publishes what it reports. */
  publish(now: number): void {
    const { paced, connection } = this;
    if (!paced || !connection) return;
    this.refuseIfTaken();
    for (const sample of paced.advance(now)) this.publisher.say(connection, sample);
    if (paced.behind > LAGGING)
      this.noticeOnce('slow', 'it is over a second behind; try --fidelity fast or a lower --rate');
    if (paced.virtual.twin.broken) this.noticeOnce('broken', 'the simulated machine has come apart, and moves no more');
  }

  remarks(): string[] {
    const { setpoints, malformed, unreachable } = this.counts;
    return [
      ...(setpoints + unreachable === 0 ? [`no setpoint came on ${quote(this.setpoints.topics[0])}`] : []),
      ...(malformed > 0 ? [`${counted(malformed, 'malformed message was', 'malformed messages were')} skipped`] : []),
      ...(unreachable > 0 ? [`skipped ${counted(unreachable, 'pose')} out of reach`] : []),
    ];
  }

  private hear(topic: string, payload: Uint8Array): void {
    if (this.publisher.hear(topic, payload)) this.taken = topic;
    const input = this.setpoints.decode(topic, payload, this.clock());
    if (!input) return;
    if (input.stream !== 'link') {
      this.counts.setpoints++;
      this.paced?.take(input);
    } else if (input.event === 'unreachable') {
      this.counts.unreachable++;
      this.noticeOnce('unreachable', 'commanded poses that are out of reach are skipped and counted');
    } else if (!this.publisher.mapping.topics.includes(topic)) {
      this.counts.malformed++;
      this.noticeOnce('malformed', `malformed messages are skipped and counted: ${input.detail}`);
    }
  }

  private refuseIfTaken(): void {
    if (this.taken === undefined) return;
    throw new InputError(
      `something else already publishes feedback on ${quote(this.taken)}`,
      'Stop it, or use another broker, or give the virtual machine a `name` and topics of its own.',
    );
  }

  private noticeOnce(key: string, text: string): void {
    if (!this.noticed.has(key)) this.options.onNotice?.(text);
    this.noticed.add(key);
  }
}
