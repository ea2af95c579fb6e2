import { setTimeout as sleep } from 'node:timers/promises';
import type { Machine } from '../machine/machine.ts';
import { type BrokerOptions, brokerName, Connection, clockNow } from '../mqtt/connection.ts';
import { Mapping } from '../mqtt/mapping.ts';
import { requireJson, SamplePublisher } from '../mqtt/sample-publisher.ts';
import { InputError } from '../text/input-error.ts';
import { counted, quote } from '../text/wording.ts';
import type { PacedMachine } from './paced-machine.ts';

export interface MachineLinkOptions extends BrokerOptions {
  signal?: AbortSignal;
  /** Seconds for which it listens for someone else's feedback before it starts. */
  listen?: number;
  /** Unix seconds. By default the computer's. */
  clock?(): number;
  onNotice?(text: string): void;
}

/** Long enough to hear a machine that reports once a second. */
const LISTEN = 1.1;
/** Seconds behind at which it says that it cannot keep up. */
const LAGGING = 1;

/** A simulated machine's connection to the broker: it takes the setpoints, and publishes the feedback and any measurements. */
export class MachineLink {
  readonly publisher: SamplePublisher;
  private readonly measurements?: SamplePublisher;
  readonly clock: () => number;
  connection?: Connection;
  paced?: PacedMachine;
  private readonly options: MachineLinkOptions;
  private readonly setpoints: Mapping;
  private readonly counts = { setpoints: 0, malformed: 0, unreachable: 0 };
  private readonly noticed = new Set<string>();
  /** A topic on which someone else publishes feedback. */
  private taken?: string;

  constructor(machine: Machine, options: MachineLinkOptions) {
    this.options = options;
    this.clock = options.clock ?? clockNow;
    this.setpoints = new Mapping(machine, 'setpoint');
    requireJson(this.setpoints);
    this.publisher = new SamplePublisher(new Mapping(machine, 'feedback'));
    this.measurements = machine.instrument && new SamplePublisher(new Mapping(machine, 'measurement'));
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
    const mappings = [this.publisher.mapping, this.measurements?.mapping, this.setpoints];
    await this.connection.subscribe([...new Set(mappings.flatMap((mapping) => mapping?.topics ?? []))]);
    await sleep(1000 * listen, undefined, { signal }).catch(() => {});
    this.refuseIfTaken();
  }

  /** Advances the machine, and publishes what it reports. */
  publish(now: number): void {
    const { paced, connection } = this;
    if (!paced || !connection) return;
    this.refuseIfTaken();
    for (const sample of paced.advance(now))
      (sample.stream === 'feedback' ? this.publisher : this.measurements)?.say(connection, sample);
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
    if (this.publisher.hear(topic, payload) ?? this.measurements?.hear(topic, payload)) this.taken = topic;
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
