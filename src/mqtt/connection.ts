import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import type { IClientOptions, MqttClient } from 'mqtt';
import { fileError, InputError } from '../text/input-error.ts';
import { quote } from '../text/wording.ts';

/** Where the broker is. The user and password come from MQTT_USERNAME and MQTT_PASSWORD, or from the address. */
export interface BrokerOptions {
  broker: string;
  mqttVersion?: '3.1.1' | '5';
  /** Paths of PEM files: the authority that signed the broker's certificate, and our own certificate and key. */
  ca?: string;
  cert?: string;
  key?: string;
  /** By default a random one. */
  clientId?: string;
}

export interface Listeners {
  /** A `retained` message is an old one that the broker has kept. */
  onMessage?(topic: string, payload: Uint8Array, retained: boolean): void;
  /** The connection is lost; and it is back, with its subscriptions. It is tried again for as long as it is open. */
  onDown?(): void;
  onUp?(): void;
  /** Published by the broker if the connection ends without `close`. */
  will?: { topic: string; payload: string; qos: 0 | 1; retain: boolean };
}

/** The broker was reached, but refused the connection or closed it. */
export class ConnectionRefused extends InputError {}

const PORTS: Record<string, number> = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 };
const CONNECT_SECONDS = 10;
/** A dead link is noticed after one and a half times this. */
const KEEPALIVE_SECONDS = 5;
const RECONNECT_SECONDS = 0.25;
const CLOSE_SECONDS = 2;
/** Bytes that may wait in the socket. Beyond them a message is dropped, since it would be stale when it left. */
const MOST_UNSENT = 256 * 1024;
/** After so many messages, some 5 ms of work, the rest of the thread gets a turn. A flood then holds up nobody else. */
const MESSAGES_PER_TURN = 256;

/** Unix seconds, on a clock that is not stepped while the process runs. */
export const clockNow = (): number => (performance.timeOrigin + performance.now()) / 1000;

function addressOf(broker: string): URL {
  const text = broker.includes('://')
    ? broker.replace(/^tcp:/, 'mqtt:').replace(/^(ssl|tls):/, 'mqtts:')
    : `mqtt://${broker}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.hostname && Object.hasOwn(PORTS, url.protocol.slice(0, -1))) return url;
  // The text is not repeated, as it may hold a password.
  throw new InputError(
    "the broker's address cannot be read",
    'Write it like mqtt://localhost:1883, or with mqtts, ws or wss.',
  );
}

/** The address without its secrets. */
export function brokerName(broker: string): string {
  const { protocol, host, pathname } = addressOf(broker);
  return `${protocol}//${host}${pathname === '/' ? '' : pathname}`;
}

function tlsFiles({ ca, cert, key }: BrokerOptions, secure: boolean): Pick<IClientOptions, 'ca' | 'cert' | 'key'> {
  if (!secure && (ca ?? cert ?? key)) {
    throw new InputError('certificates are given for a connection without TLS', 'Use an mqtts:// or wss:// address.');
  }
  if (!cert !== !key) throw new InputError('a client certificate needs its key', 'Give both --cert and --key.');
  const read = (file?: string): Buffer | undefined => {
    try {
      return file === undefined ? undefined : readFileSync(file);
    } catch (error) {
      throw fileError(error, file as string);
    }
  };
  const files = { ca: read(ca), cert: read(cert), key: read(key) };
  try {
    if (cert) createSecureContext(files);
  } catch {
    throw new InputError(
      'this certificate and its key cannot be used',
      'Give a matching pair in PEM, with no passphrase.',
      { file: cert },
    );
  }
  return files;
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function clientOptions(options: BrokerOptions, { will }: Listeners): IClientOptions {
  const url = addressOf(options.broker);
  const protocol = url.protocol.slice(0, -1) as 'mqtt' | 'mqtts' | 'ws' | 'wss';
  const host = url.hostname;
  return {
    protocol,
    hostname: protocol.startsWith('ws') ? host : host.replace(/^\[|\]$/g, ''),
    port: Number(url.port || PORTS[protocol]),
    ...(protocol.startsWith('ws') ? { path: url.pathname + url.search } : {}),
    username: unescaped(url.username) || process.env.MQTT_USERNAME || undefined,
    password: unescaped(url.password) || process.env.MQTT_PASSWORD || undefined,
    ...tlsFiles(options, protocol === 'mqtts' || protocol === 'wss'),
    protocolVersion: options.mqttVersion === '5' ? 5 : 4,
    // Two clients with one id evict each other for ever. 23 characters are what every broker must take.
    clientId: options.clientId ?? `pkmtwin${randomBytes(8).toString('hex')}`,
    keepalive: KEEPALIVE_SECONDS,
    connectTimeout: 1000 * CONNECT_SECONDS,
    reconnectPeriod: 1000 * RECONNECT_SECONDS,
    reconnectOnConnackError: true,
    resubscribe: false,
    queueQoSZero: false,
    will,
    // Its own log costs time for every packet, even when it is switched off.
    log: process.env.DEBUG ? undefined : () => {},
  };
}

function refusal(broker: string, error?: Error & { code?: string | number }): InputError {
  const code = String(error?.code ?? '');
  const Kind =
    /^(\d*|ECONNRESET)$/.test(code) && !/timeout/.test(error?.message ?? '') ? ConnectionRefused : InputError;
  const say = (problem: string, cure: string): InputError => new Kind(`${problem} ${brokerName(broker)}`, cure);
  if (code === 'ECONNREFUSED') return say('nothing listens at', 'Start the broker, or check the address and port.');
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return say('there is no host', 'Check the name.');
  if (['4', '5', '134', '135'].includes(code)) {
    return say('the user or password is refused by', 'Set MQTT_USERNAME and MQTT_PASSWORD.');
  }
  if (code === '2' || code === '133')
    return say('the client id is refused by', 'Give one that it allows with --client-id.');
  if (code === '1' || code === '132') return say('this version of MQTT is not spoken by', 'Change --mqtt-version.');
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return say('the certificate is for another host than', 'Use the name in it.');
  if (/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code)) {
    return say('no known authority signed the certificate of', 'Give the one that did with --ca.');
  }
  const reason = error ? ` (${(error.message.trim() || code).slice(0, 120)})` : '';
  return say(
    `no connection${reason} can be made to`,
    'Check the scheme and port, --mqtt-version, and whether it wants --cert and --key.',
  );
}

/**
 * The client gives up a connection whose ping is not answered within half the keepalive time. On an overloaded host the
 * answer waits behind a backlog of samples, which would be lost with the connection. So it is kept while messages come.
 */
function keepWhileMessagesCome(client: MqttClient): void {
  const giveUp = client.onKeepaliveTimeout.bind(client);
  let heard = false;
  client.on('message', () => {
    heard = true;
  });
  client.on('packetsend', ({ cmd }) => {
    if (cmd === 'pingreq') heard = false;
  });
  client.onKeepaliveTimeout = () => (heard ? client.sendPing() : giveUp());
}

/** A connection to a broker that comes back by itself, and never sends late what it could not send at once. */
export class Connection {
  /** How often it has been lost. */
  drops = 0;
  private readonly client: MqttClient;
  private readonly topics = new Set<string>();
  private closing = false;

  /** Throws an InputError if the first attempt fails. */
  static async open(options: BrokerOptions, listeners: Listeners = {}): Promise<Connection> {
    const settings = clientOptions(options, listeners);
    const client = (await import('mqtt')).default.connect(settings);
    const connection = new Connection(client, listeners);
    const error = await new Promise<Error | undefined | false>((resolve) => {
      client
        .once('connect', () => resolve(false))
        .once('error', resolve)
        .once('close', () => resolve(undefined));
    });
    if (error === false) return connection;
    client.end(true);
    throw refusal(options.broker, error);
  }

  private constructor(client: MqttClient, { onMessage, onDown, onUp }: Listeners) {
    let state: 'new' | 'up' | 'down' = 'new';
    this.client = client;
    keepWhileMessagesCome(client);
    // Every error is followed by `close`, and then by another attempt.
    client.on('error', () => {});
    client.on('message', (topic, payload, { retain }) => onMessage?.(topic, payload, retain));
    let handled = 0;
    client.handleMessage = (_, next) => (++handled % MESSAGES_PER_TURN === 0 ? setImmediate(next) : next());
    client.on('close', () => {
      if (state !== 'up' || this.closing) return;
      state = 'down';
      this.drops++;
      onDown?.();
    });
    client.on('connect', () => {
      // Nagle's algorithm holds small messages back for milliseconds. WebSockets have it off already.
      (client.stream as Partial<Socket>).setNoDelay?.(true);
      if (state === 'new') state = 'up';
      else {
        this.subscribe([...this.topics]).then(
          () => {
            state = 'up';
            onUp?.();
          },
          () => client.stream.destroy(),
        );
      }
    });
  }

  get connected(): boolean {
    return this.client.connected;
  }

  async subscribe(topics: readonly string[]): Promise<void> {
    const subscribe = async (topic: string): Promise<void> => {
      await this.client.subscribeAsync(topic, { qos: 0 }).catch(() => {
        throw new InputError(`the broker refuses a subscription to ${quote(topic)}`, 'Check its access rules.');
      });
      // One that was refused is not asked for again, or no reconnection would ever succeed.
      this.topics.add(topic);
    };
    await Promise.all(topics.map(subscribe));
  }

  /** Waits for an answer of the broker, by unsubscribing from a topic that is not in use. False if it is cut off. */
  async roundTrip(unusedTopic: string): Promise<boolean> {
    const { client } = this;
    if (!client.connected || this.closing) return false;
    return new Promise((resolve) => {
      const lost = (): void => resolve(false);
      client.once('close', lost).unsubscribe(unusedTopic, (error) => {
        client.off('close', lost);
        resolve(!error);
      });
    });
  }

  /** False if the message was dropped. One at QoS 1 that is cut off by an outage is sent again after it. */
  publish(topic: string, payload: string | Uint8Array, options: { qos?: 0 | 1; retain?: boolean } = {}): boolean {
    const { client } = this;
    if (!client.connected || this.closing || client.stream.writableLength > MOST_UNSENT) return false;
    client.publish(topic, typeof payload === 'string' ? payload : Buffer.from(payload), options);
    return true;
  }

  /** Sends what is under way, if that takes no more than a moment. */
  async close(): Promise<void> {
    const { client } = this;
    this.closing = true;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      timer = setTimeout(resolve, 1000 * CLOSE_SECONDS);
    });
    await Promise.race([client.endAsync(!client.connected).catch(() => {}), late]);
    clearTimeout(timer);
    client.stream.destroy();
  }
}
