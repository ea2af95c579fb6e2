import type { Format } from '../../machine/mqtt-section.ts';
import { SPARKPLUG_TOPIC } from '../../machine/mqtt-settings.ts';
import type { Decoder } from '../formats/decoder.ts';
import { PlainText } from '../formats/json.ts';
import { DECODERS } from '../formats/list.ts';

/** Limits that keep a survey of a whole plant's broker within some 200 MB. What is beyond them is left out. */
const MOST = { topics: 5000, signals: 20_000, values: 4_000_000, depth: 6, items: 64 };

/** One number, text or truth value in the messages of a topic, over time. */
export interface Signal {
  format: Format;
  topic: string;
  /** As a machine file writes it. Empty for the whole payload. */
  path: string;
  values: (number | string | boolean)[];
  /** When each value arrived, in seconds. */
  arrivals: number[];
}

/** Collects every signal that is heard on a broker. */
export class TopicSurvey {
  /** By topic, and then by path. */
  readonly topics = new Map<string, Map<string, Signal>>();
  /** What could not be read. */
  readonly problems = new Set<string>();
  /** True if a limit was reached. */
  full = false;
  private readonly decoders = new Map<string, Decoder>();
  private readonly counts = { signals: 0, values: 0 };

  hear(topic: string, payload: Uint8Array, received: number, retained: boolean): void {
    if (/\/twin\/(state|status|findings)$/.test(topic) || topic.startsWith('spBv1.0/STATE/')) return;
    const [, group, level, type, node, device] = SPARKPLUG_TOPIC.exec(topic) ?? [];
    const format = group ? 'sparkplug' : 'json';
    // One decoder reads the births, data and commands of a device.
    const own = group
      ? ['DATA', 'CMD'].map((kind) => `spBv1.0/${group}/${level}${kind}/${node}${device ? `/${device}` : ''}`)
      : [topic];
    if (type === 'DEATH' || (level === 'D' && !device)) return;
    const decoder = this.decoders.get(own[0]) ?? new DECODERS[format](own, { rebirth: false });
    if (this.decoders.size < MOST.topics) this.decoders.set(own[0], decoder);
    else this.full = true;
    for (const decoded of decoder.decode(topic, payload, retained, received)) {
      if ('root' in decoded) this.walk({ format, topic: decoded.topic, path: '' }, decoded.root, received, 0);
      else if (decoded.event === 'offline' && this.problems.size < MOST.items) this.problems.add(topic);
    }
  }

  private walk(
    place: Pick<Signal, 'format' | 'topic' | 'path'>,
    value: unknown,
    received: number,
    depth: number,
  ): void {
    const { format, topic, path } = place;
    const leaf = value instanceof PlainText ? value.text.trim() : value;
    if (typeof leaf === 'object') {
      if (leaf === null || depth >= MOST.depth || (Array.isArray(leaf) && leaf.length > MOST.items)) return;
      for (const [key, item] of Object.entries(leaf)) {
        // A path cannot name a key that has dots or brackets, unless it is a metric.
        if (format === 'json' && /^$|[.[\]]/.test(key)) continue;
        const inner = Array.isArray(leaf) ? `${path}[${key}]` : path ? `${path}.${key}` : key;
        this.walk({ format, topic, path: inner }, item, received, depth + 1);
      }
      return;
    }
    const signals = this.topics.get(topic) ?? new Map<string, Signal>();
    this.full ||= ++this.counts.values > MOST.values || (!signals.has(path) && ++this.counts.signals > MOST.signals);
    if (this.counts.values > MOST.values || (this.full && !signals.has(path))) return;
    const signal = signals.get(path) ?? { ...place, values: [], arrivals: [] };
    signal.values.push(typeof leaf === 'string' ? leaf.slice(0, MOST.items) : (leaf as number | boolean));
    signal.arrivals.push(received);
    this.topics.set(topic, signals.set(path, signal));
  }
}
