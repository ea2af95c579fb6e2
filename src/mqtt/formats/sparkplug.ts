import { SPARKPLUG_TOPIC } from '../../machine/mqtt-settings.ts';
import { counted, quote } from '../../text/wording.ts';
import type { Decoder, DecoderEvent, Message, Values } from './decoder.ts';
import {
  countIn,
  decodePayload,
  MAX_SPARKPLUG_PAYLOAD,
  type Metric,
  metricValue,
  type Payload,
  payloadType,
  rebirthRequest,
} from './sparkplug-payload.ts';

/** An edge node counts the messages of all its devices from 0 to 255, and then from 0 again. */
const SEQUENCE = 256;
/** Seconds for which a skipped number may still come, as it does from a cluster of brokers. */
const REORDER_WAIT = 0.1;
/** Seconds between requests for a rebirth, each of which makes the node send all its metrics to every host. */
const REBIRTH_EVERY = 5;
/** Milliseconds. A metric of a birth with an older stamp has not changed since, and still holds at the birth's time. */
const FRESH = 250;
/** Metrics that are remembered for one device. It bounds the memory that a sender can take. */
const MOST_METRICS = 100_000;

/** A device, or an edge node as the owner of metrics. */
interface Source {
  /** Its topics in the machine file. */
  topics: Set<string>;
  names: Map<number, string>;
  datatypes: Map<string, number>;
  /** Why it cannot be heard, if it cannot. */
  problem?: string;
}

interface EdgeNode {
  /** By the name of the device. The node's own metrics are under ''. */
  sources: Map<string, Source>;
  seq?: number;
  /** Skipped numbers, each with the time at which it was missed. */
  skipped: Map<number, number>;
  /** The `bdSeq` of its birth, which its death repeats. */
  session?: unknown;
  needsBirth: boolean;
  askedAt: number;
}

/** Sparkplug B. It follows the births, deaths and counter of each edge node, and gives metrics by their names. */
export class SparkplugDecoder implements Decoder {
  readonly subscriptions: string[] = [];
  /** By group and name, with a slash between. */
  private readonly nodes = new Map<string, EdgeNode>();
  private problem?: string;

  constructor(
    topics: readonly string[],
    private readonly options: { rebirth: boolean },
  ) {
    payloadType();
    for (const topic of topics) {
      const [, group, , , name, device = ''] = SPARKPLUG_TOPIC.exec(topic) ?? [];
      const node: EdgeNode = this.nodes.get(`${group}/${name}`) ?? {
        sources: new Map(),
        skipped: new Map(),
        needsBirth: true,
        askedAt: -Infinity,
      };
      // The counter runs over all devices of the node, so all of them must be heard.
      if (node.sources.size === 0) this.subscriptions.push(`spBv1.0/${group}/+/${name}/#`);
      const source = node.sources.get(device) ?? { topics: new Set(), names: new Map(), datatypes: new Map() };
      source.topics.add(topic);
      this.nodes.set(`${group}/${name}`, node);
      node.sources.set(device, source);
    }
  }

  decode(topic: string, bytes: Uint8Array, retained: boolean, now: number): (Values | DecoderEvent)[] {
    const [, group, level, type, name, device = ''] = SPARKPLUG_TOPIC.exec(topic) ?? [];
    const node = this.nodes.get(`${group}/${name}`);
    const source = node?.sources.get(device);
    // Of an old message, only the aliases of a birth still hold.
    if (!node || (retained && type !== 'BIRTH') || (type === 'CMD' && !source?.topics.has(topic))) return [];
    const payload = this.parse(topic, bytes);
    if ('event' in payload) return [payload];
    if (source && type === 'BIRTH') source.names.clear();
    const values = source && type !== 'DEATH' ? this.valuesOf(source, payload, topic, type === 'BIRTH') : [];
    if (retained) return [];

    const session = payload.metrics.find((metric) => metric.name === 'bdSeq');
    if (level === 'N' && type === 'BIRTH') this.begin(node, payload, session && metricValue(session, 0));
    else if (level === 'N' && type === 'DEATH') this.end(node, name, session && metricValue(session, 0));
    else if (type !== 'CMD') this.count(node, countIn(payload, 'seq'), now);

    if (source && level === 'D' && type === 'DEATH') source.problem = `the device ${quote(device)} is offline`;
    else if (source && (type === 'BIRTH' || (type === 'DATA' && values.length > 0))) source.problem = undefined;
    else if (source && type === 'DATA' && source.names.size === 0 && payload.metrics.some(({ name }) => !name)) {
      const cure = this.options.rebirth
        ? 'a rebirth has been asked for'
        : 'restart the edge node, or set mqtt.rebirth: true';
      source.problem = `${quote(topic)} uses aliases from a birth before the mirror's start; ${cure}`;
      node.needsBirth = true;
    }
    return [...this.news(), ...values.filter((each) => source?.topics.has(each.topic))];
  }

  poll(now: number): (DecoderEvent | Message<Uint8Array>)[] {
    const results: (DecoderEvent | Message<Uint8Array>)[] = [];
    for (const [key, node] of this.nodes) {
      const lost = [...node.skipped].filter(([seq, at]) => now - at > REORDER_WAIT && node.skipped.delete(seq));
      if (lost.length > 0) results.push({ event: 'lost', count: lost.length });
      node.needsBirth ||= lost.length > 0;
      if (!this.options.rebirth || !node.needsBirth || now - node.askedAt < REBIRTH_EVERY) continue;
      [node.needsBirth, node.askedAt] = [false, now];
      results.push({ topic: `spBv1.0/${key.replace('/', '/NCMD/')}`, payload: rebirthRequest(now) });
    }
    return results;
  }

  reconnected(): void {
    for (const node of this.nodes.values()) [node.seq, node.needsBirth] = [undefined, true];
  }

  private parse(topic: string, bytes: Uint8Array): Payload | DecoderEvent {
    const malformed = (problem: string): DecoderEvent => ({ event: 'malformed', detail: `${quote(topic)} ${problem}` });
    if (bytes.length > MAX_SPARKPLUG_PAYLOAD)
      return malformed(`sent ${bytes.length} bytes, and the limit is ${MAX_SPARKPLUG_PAYLOAD}`);
    try {
      return decodePayload(bytes);
    } catch {
      return malformed(`sent ${counted(bytes.length, 'byte')} that cannot be read as Sparkplug B`);
    }
  }

  private begin(node: EdgeNode, payload: Payload, session: unknown): void {
    Object.assign(node, { seq: countIn(payload, 'seq'), session, needsBirth: false });
    node.skipped.clear();
  }

  /** A broker may publish the will of an old connection after the node has come back. That death is ignored. */
  private end(node: EdgeNode, name: string, session: unknown): void {
    if (session !== undefined && node.session !== undefined && session !== node.session) return;
    node.seq = undefined;
    for (const source of node.sources.values()) source.problem = `the edge node ${quote(name)} is offline`;
  }

  private count(node: EdgeNode, seq: number | undefined, now: number): void {
    if (seq === undefined || node.skipped.delete(seq % SEQUENCE)) return;
    const last = node.seq ?? seq;
    const ahead = (((seq - last) % SEQUENCE) + SEQUENCE) % SEQUENCE;
    for (let k = 1; k < ahead; k++) node.skipped.set((last + k) % SEQUENCE, now);
    node.seq = seq % SEQUENCE;
  }

  /** An event, if the reason why a source cannot be heard has changed. */
  private news(): DecoderEvent[] {
    let problem: string | undefined;
    for (const { sources } of this.nodes.values()) for (const source of sources.values()) problem ??= source.problem;
    if (problem === this.problem) return [];
    this.problem = problem;
    return [problem ? { event: 'offline', detail: problem } : { event: 'online' }];
  }

  /** The metrics of a message, grouped by their stamps and in that order. Members of a template are `INSTANCE/MEMBER`. */
  private valuesOf(source: Source, payload: Payload, heardOn: string, birth: boolean): Values[] {
    const topic = birth ? heardOn.replace(/^([^/]+\/[^/]+\/.)BIRTH/, '$1DATA') : heardOn;
    const sentAt = countIn(payload, 'timestamp');
    const groups = new Map<number | undefined, Record<string, unknown>>();
    const take = (metrics: Metric[], prefix: string, outer?: number): void => {
      for (const metric of metrics) {
        const alias = countIn(metric, 'alias');
        const name = metric.name ? prefix + metric.name : source.names.get(alias ?? Number.NaN);
        // Historical metrics are those that a node stored during an outage, and say nothing about the present.
        if (name === undefined || metric.historical) continue;
        if (alias !== undefined && source.names.size < MOST_METRICS) source.names.set(alias, name);
        if (metric.datatype && source.datatypes.size < MOST_METRICS) source.datatypes.set(name, metric.datatype);
        const own = countIn(metric, 'timestamp') ?? outer;
        const stamp = birth && own !== undefined && sentAt !== undefined && sentAt - own > FRESH ? sentAt : own;
        if (metric.kind === 'template') {
          if (!metric.template.definition) take(metric.template.metrics, `${name}/`, stamp);
          continue;
        }
        const root = groups.get(stamp) ?? Object.create(null);
        root[name] = metricValue(metric, source.datatypes.get(name) ?? 0);
        groups.set(stamp, root);
      }
    };
    take(payload.metrics, '', sentAt);
    const names = (): string[] => [...groups.values()].flatMap(Object.keys);
    const excerpt = (): string =>
      `it has ${names().slice(0, 4).map(quote).join(', ') || 'no metrics'}${names().length > 4 ? ', ...' : ''}`;
    const listed = birth ? new Set(names()) : undefined;
    return [...groups]
      .sort(([a = 0], [b = 0]) => a - b)
      .map(([stamp, root], i) => ({
        topic,
        root,
        stamp: stamp && stamp / 1000,
        separate: true,
        listed: i === 0 ? listed : undefined,
        excerpt,
      }));
  }
}
