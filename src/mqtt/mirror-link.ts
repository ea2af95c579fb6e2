import type { Input, LinkEvent } from '../records/sample.ts';
import type { RunHeader } from '../records/sink.ts';
import { quote } from '../text/wording.ts';
import { type BrokerOptions, brokerName, Connection, ConnectionRefused } from './connection.ts';
import { DeliveryCheck } from './delivery-check.ts';
import { MessageReader } from './reader.ts';
import { TwinPublisher } from './twin-publisher.ts';

/** What a mirror asks of a broker, and what it goes without if it must. */
interface Service {
  will: boolean;
  retain: boolean;
  qos: 0 | 1;
  publish: boolean;
  lack?: string;
}

/** A broker that lacks a feature closes the connection, and MQTT 3.1.1 does not say why. So these are tried in turn. */
const SERVICES: readonly Service[] = [
  { will: true, retain: true, qos: 1, publish: true },
  { will: true, retain: false, qos: 1, publish: true, lack: 'retained messages' },
  { will: true, retain: true, qos: 0, publish: true, lack: 'QoS 1' },
  { will: true, retain: false, qos: 0, publish: true, lack: 'retained messages or QoS 1' },
  { will: false, retain: false, qos: 0, publish: true, lack: 'last will' },
  { will: false, retain: false, qos: 0, publish: false },
];
/** Seconds between looks at what the decoders have to say without a message. */
const POLL = 0.05;

export interface MirrorLinkOptions extends BrokerOptions {
  /** Unix seconds. */
  clock(): number;
  /** Hears what an operator should know and is no finding, such as a lost connection. */
  onNotice?(text: string): void;
}

/** A mirror's connection to the broker. It gives the machine's messages as inputs, and carries the twin's. */
export class MirrorLink {
  readonly publisher: TwinPublisher;
  /** Says that another mirror of the machine is running, if one is. */
  rival?: string;
  /** True once a sample has come. Its arrival is the run's time 0. */
  started = false;
  private readonly reader: MessageReader;
  private readonly noticed = new Set<string>();
  private take: (input: Input) => void = () => {};
  private connection?: Connection;
  private delivery?: DeliveryCheck;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly header: RunHeader,
    private readonly options: MirrorLinkOptions,
  ) {
    this.reader = new MessageReader(header.machine);
    this.publisher = new TwinPublisher(header);
  }

  /** When it returns, nothing that is published is missed, and it is known whether the broker lets us publish. */
  async open(take: (input: Input) => void): Promise<void> {
    this.take = take;
    for (const service of SERVICES) {
      try {
        if (await this.attempt(service)) break;
      } catch (error) {
        if (!(error instanceof ConnectionRefused) || !service.will) throw error;
        // If it is refused without a will too, the cause is another, such as the password, and more attempts are no use.
        if (service === SERVICES[0]) await (await Connection.open(this.options)).close();
      }
    }
    this.timer = setInterval(() => this.poll(), 1000 * POLL);
  }

  /** Resolves when all that the broker has queued for us so far has been taken, or the connection is lost. */
  async drain(): Promise<void> {
    await this.connection?.roundTrip(`${this.header.machine.mqtt.twin.status}/none`);
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.connection?.close();
  }

  /** Says where it is listening, if it has heard nothing there. */
  noticeSilence(): void {
    const { setpoint, feedback, enabled, rebirth } = this.header.machine.mqtt;
    const birth =
      feedback.format === 'sparkplug' && !rebirth
        ? '; to ask the edge node for its values, set mqtt.rebirth: true'
        : '';
    if (!this.started)
      this.notice(`nothing has come yet on ${quote(setpoint.topics[0])} or ${quote(feedback.topics[0])}${birth}`);
    else if (enabled && !this.noticed.has('state'))
      this.notice(`no state has come yet on ${quote(enabled.topic)}, so the machine is taken to be enabled`);
  }

  /** False if the broker closed the connection on our first message. */
  private async attempt(service: Service): Promise<boolean> {
    const { options, publisher } = this;
    const { status, findings } = this.header.machine.mqtt.twin;
    const broker = brokerName(options.broker);
    let settled = false;
    const connection = await Connection.open(options, {
      will: service.will ? { ...publisher.will, qos: service.qos, retain: service.retain } : undefined,
      onMessage: (topic, payload, retained) => this.receive(topic, payload, retained),
      onDown: () => settled && this.lose(broker),
      onUp: () => settled && this.regain(broker),
    });
    this.connection = connection;
    await connection.subscribe(this.reader.subscriptions);
    const audible: string[] = [];
    for (const topic of [status, findings])
      await connection.subscribe([topic]).then(
        () => audible.push(topic),
        () => {},
      );
    const delivery = new DeliveryCheck(connection, audible, () => this.reportDelivery());
    this.delivery = delivery;
    publisher.send = (topic, payload, { qos = 0, retain = false } = {}) => {
      const sent =
        service.publish &&
        connection.publish(topic, payload, { qos: qos && service.qos, retain: retain && service.retain });
      if (sent) delivery.sent(topic);
      return sent;
    };
    publisher.announce();
    // The answer shows that the broker has taken the status without closing the connection.
    const [answered] = await Promise.all([
      connection.roundTrip(`${status}/none`),
      service.publish && delivery.sent(status),
    ]);
    if (service.publish && (!answered || connection.drops > 0)) {
      await connection.close();
      return false;
    }
    settled = true;
    if (service.lack) this.notice(`${broker} takes no ${service.lack}, so the mirror publishes without`);
    if (!audible.includes(status))
      this.notice(
        `the broker does not let it read ${quote(status)}, so a second mirror or denied alarms would go unnoticed`,
      );
    if (!service.publish)
      this.deny(
        `the broker closes the connection of a mirror that publishes on ${quote(status)}`,
        ', and start it again',
      );
    return true;
  }

  private lose(broker: string): void {
    const { clientId } = this.options;
    const twice = clientId ? ` (if this repeats, another client may have the id ${quote(clientId)})` : '';
    this.event('down');
    this.notice(`the connection to ${broker} is lost; trying again${twice}`);
  }

  private regain(broker: string): void {
    this.event('up');
    this.reader.reconnected();
    this.publisher.announce();
    this.notice(`connected to ${broker} again`);
  }

  private reportDelivery(): void {
    const [topic] = this.delivery?.denied ?? [];
    if (topic !== undefined) {
      this.deny(`the broker does not pass on what the mirror publishes on ${quote(topic)}`);
      return;
    }
    this.event('allowed');
    this.publisher.repeatUnconfirmed();
    this.notice('the broker passes on what the mirror publishes again');
  }

  private deny(problem: string, then = ''): void {
    const all = quote(this.header.machine.mqtt.twin.status.replace(/status$/, '#'));
    this.event('denied', problem);
    this.notice(
      `WARNING: ${problem}, so no alarm reaches anyone. In the broker's ACL, allow it to publish and read ${all}${then}`,
    );
  }

  private receive(topic: string, payload: Uint8Array, retained: boolean): void {
    const { status, findings } = this.header.machine.mqtt.twin;
    if (topic === status || topic === findings) {
      if (!retained) this.hearTwin(topic, payload);
      return;
    }
    for (const input of this.reader.read(topic, payload, this.options.clock(), retained)) {
      if (input.stream === 'link') this.noticeEvent(topic, input);
      else if (!this.started) [this.started, this.header.startedAt] = [true, input.received];
      this.take(input);
    }
  }

  private hearTwin(topic: string, payload: Uint8Array): void {
    const sender = this.publisher.hear(payload);
    if (sender === 'self') this.delivery?.heard(topic);
    else if (sender) {
      this.rival = `another mirror of this machine is running on host ${quote(sender.host)}, so each finding is published twice`;
      this.notice(this.rival, 'rival');
    }
  }

  private noticeEvent(topic: string, { event, detail = '' }: LinkEvent): void {
    if (event === 'malformed') this.notice(`malformed messages are skipped and counted: ${detail}`, `on ${topic}`);
    if (event === 'enabled' || event === 'disabled') this.noticed.add('state');
    if (event === 'enabled') this.notice(`the machine is enabled (${quote(detail)})`);
    if (event === 'disabled')
      this.notice(`the machine is not enabled (${quote(detail)}), so only its limits are checked`);
  }

  private poll(): void {
    if (!this.connection?.connected) return;
    for (const result of this.reader.poll(this.options.clock())) {
      if ('event' in result) this.take(result);
      else this.connection.publish(result.topic, result.payload);
    }
  }

  private event(event: LinkEvent['event'], detail?: string): void {
    this.take({ stream: 'link', received: this.options.clock(), event, ...(detail && { detail }) });
  }

  /** With a `once` key, it is said only the first time. */
  private notice(text: string, once?: string): void {
    if (once === undefined || !this.noticed.has(once)) this.options.onNotice?.(text);
    if (once !== undefined) this.noticed.add(once);
  }
}
