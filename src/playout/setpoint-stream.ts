import { setTimeout as sleep } from 'node:timers/promises';
import type { Machine } from '../machine/machine.ts';
import { type BrokerOptions, brokerName, Connection, clockNow } from '../mqtt/connection.ts';
import { MAX_PAYLOAD } from '../mqtt/formats/json.ts';
import { Mapping } from '../mqtt/mapping.ts';
import { MessageReader } from '../mqtt/reader.ts';
import { SamplePublisher } from '../mqtt/sample-publisher.ts';
import { figure, quote } from '../text/wording.ts';
import { DEFAULT_RATE } from './paced-machine.ts';
import type { Playhead } from './playhead.ts';

export interface StreamOptions extends BrokerOptions {
  /** Setpoints per second. Default 250. */
  rate?: number;
  /** Unix seconds. By default the computer's. */
  clock?(): number;
  /** Play although something else publishes setpoints. */
  force?: boolean;
  /** Ramps to a stop. */
  signal?: AbortSignal;
  onNotice?(text: string): void;
}

/** Why a program was not played to its end. */
export interface Stop {
  reason: 'dry-run' | 'no-feedback' | 'start' | 'other-controller' | 'interrupted' | 'finding' | 'outage';
  message: string;
}

/** Seconds by which a setpoint may be late: more than the hiccups of a busy computer, and one period at 10 Hz. */
const STALE_AFTER = 0.1;
/** Seconds of setpoints that may be on their way to the broker. */
const IN_FLIGHT = 0.25;
/** Seconds. Drives, and a mirror, would bridge a shorter pause with a curve that overshoots where the machine stands. */
const SHORTEST_PAUSE = 0.3;
/** Seconds of standstill after which nobody expects the machine to set off again by itself. */
const LONGEST_PAUSE = 2;
/** Seconds before the start: in which another controller is heard, and in which the machine must report. */
const LISTEN = 0.3;
const FEEDBACK_PATIENCE = 3;
/** The last setpoint is repeated, so that the stream ends at rest and the loss of one message does no harm. */
const REPEATS = 2;

/** The message of a finding that is a failure. */
function failureIn(payload: Uint8Array): string | undefined {
  try {
    const { severity, message, kind } = JSON.parse(new TextDecoder().decode(payload.subarray(0, MAX_PAYLOAD)));
    return severity === 'fail' ? String(message ?? kind).slice(0, 400) : undefined;
  } catch {
    return undefined;
  }
}

/** The controller's end of the broker. */
export class SetpointStream {
  /** The first reason to stop that has come up. */
  stop?: Stop;
  /** Where the machine last said that its drives are, less their known offsets. NaN if it has not. */
  readonly reported: Float64Array;
  readonly publisher: SamplePublisher;
  private readonly machine: Machine;
  private readonly options: StreamOptions;
  private readonly feedback: MessageReader;
  private readonly clock: () => number;
  private connection?: Connection;
  private cutOff = false;
  private started = false;

  constructor(machine: Machine, options: StreamOptions) {
    this.machine = machine;
    this.options = options;
    this.clock = options.clock ?? clockNow;
    this.publisher = new SamplePublisher(new Mapping(machine, 'setpoint'));
    this.feedback = new MessageReader(machine, ['feedback']);
    this.reported = new Float64Array(machine.drives.length).fill(Number.NaN);
  }

  /** Connects, and listens to what is going on. It must be closed. */
  async open(needsFeedback: boolean): Promise<void> {
    const { options, feedback, publisher } = this;
    this.connection = await Connection.open(options, {
      onMessage: (topic, payload, retained) => {
        if (!retained) this.hear(topic, payload);
        if (!this.started) this.hearFeedback(topic, payload, retained);
      },
      onDown: () => this.cut(`the connection to ${brokerName(options.broker)} is lost`),
    });
    const topics = [
      this.machine.mqtt.twin.findings,
      ...publisher.mapping.topics,
      ...(needsFeedback ? feedback.subscriptions : []),
    ];
    await this.connection.subscribe([...new Set(topics)]);
    for (const request of needsFeedback ? feedback.poll(this.clock()) : [])
      if ('payload' in request) this.connection.publish(request.topic, request.payload);
    const deadline = this.clock() + FEEDBACK_PATIENCE;
    await sleep(1000 * LISTEN);
    while (needsFeedback && this.reported.some(Number.isNaN) && this.clock() < deadline && !this.mustStop())
      await sleep(20);
  }

  /** Publishes setpoints, each at its time, until the playhead is done or they can no longer be delivered. */
  async run(head: Playhead): Promise<void> {
    const { rate = DEFAULT_RATE } = this.options;
    this.started = true;
    if (this.mustStop()) return;
    let due = this.clock();
    for (let repeats = 0; this.send(head, due) && !(head.done && repeats++ === REPEATS); ) {
      due += 1 / rate;
      while (this.clock() < due) await sleep(1000 * (due - this.clock()));
      if (this.mustStop()) head.brake();
      if (this.isHeldUp(due)) due = await this.pause(head, due);
      else if (!this.cutOff) head.advance(1 / rate);
    }
  }

  async close(): Promise<void> {
    await this.connection?.close();
  }

  private send(head: Playhead, stamp: number): boolean {
    const { publisher, connection } = this;
    if (this.cutOff || !connection) return false;
    if (!publisher.say(connection, { stamp, seq: publisher.sent, q: head.position() })) {
      this.cut('the broker takes no more setpoints');
    }
    return !this.cutOff;
  }

  private isHeldUp(due: number): boolean {
    const { rate = DEFAULT_RATE } = this.options;
    return this.clock() - due > STALE_AFTER || this.publisher.unconfirmed > 1 + IN_FLIGHT * rate;
  }

  /** The machine has run out of setpoints and stands. Returns the time at which it goes on from there. */
  private async pause(head: Playhead, since: number): Promise<number> {
    const { onNotice } = this.options;
    const tooLong = (): boolean => this.clock() - since > LONGEST_PAUSE;
    head.halt();
    // Whatever was said meanwhile, such as a finding, is heard before the machine moves again.
    do await sleep(5);
    while ((this.clock() - since < SHORTEST_PAUSE || this.publisher.unconfirmed > 1) && !this.cutOff && !tooLong());
    const held = `this computer or the network held setpoints up, so the machine has stood for ${figure(this.clock() - since, 2)} s`;
    if (tooLong()) this.cut(held);
    if (this.mustStop()) head.brake();
    else onNotice?.(`${held}; going on from rest`);
    return this.clock();
  }

  private mustStop(): boolean {
    if (this.options.signal?.aborted) this.stop ??= { reason: 'interrupted', message: 'it was interrupted' };
    return this.stop !== undefined;
  }

  private cut(message: string): void {
    this.cutOff = true;
    this.stop ??= { reason: 'outage', message };
  }

  private hear(topic: string, payload: Uint8Array): void {
    const { machine } = this;
    const failure = topic === machine.mqtt.twin.findings && failureIn(payload);
    if (failure) this.stop ??= { reason: 'finding', message: `the mirror reports a failure: ${failure}` };
    if (this.publisher.hear(topic, payload) && !this.options.force) {
      this.stop ??= { reason: 'other-controller', message: `something else publishes setpoints on ${quote(topic)}` };
    }
  }

  private hearFeedback(topic: string, payload: Uint8Array, retained: boolean): void {
    for (const input of this.feedback.read(topic, payload, this.clock(), retained)) {
      if (input.stream !== 'feedback') continue;
      for (const [i, value] of input.q.entries())
        if (!Number.isNaN(value)) this.reported[i] = value - this.machine.drives[i].offset;
    }
  }
}
