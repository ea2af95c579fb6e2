import type { Sample } from '../records/sample.ts';
import { InputError } from '../text/input-error.ts';
import { type Connection, clockNow } from './connection.ts';
import type { Mapping } from './mapping.ts';

/** Seconds for which a message is remembered at least. A link that holds one back for longer is given up anyway. */
const MEMORY = 10;

const decoder = new TextDecoder();

/** `play` and `simulate` speak only JSON. */
export function requireJson({ settings, stream }: Mapping): void {
  if (settings.format === 'json') return;
  const problem = `mqtt.${stream}.format is ${settings.format}, which only a mirror can read, and nothing here can publish`;
  throw new InputError(problem, 'For this command, use a copy of the machine file without that format.');
}

/**
 * Publishes a stream that only one party may publish. The broker hands our own messages back, so this also learns how
 * many have got there, and which messages are someone else's.
 */
export class SamplePublisher {
  readonly mapping: Mapping;
  /** Samples published. */
  sent = 0;
  /** The number of the last sample that came back. */
  private echoed = 0;
  private recent = new Map<string, number>();
  private older = new Map<string, number>();
  private recentSince = clockNow();

  constructor(mapping: Mapping) {
    this.mapping = mapping;
    requireJson(mapping);
  }

  /** Samples that may not have reached the broker. A broker that never hands any back gives no cause for doubt. */
  get unconfirmed(): number {
    return this.echoed > 0 ? this.sent - this.echoed : 0;
  }

  /** False if the sample was dropped for want of a connection. It is never retained. */
  say(connection: Connection, sample: Parameters<Mapping['encode']>[0]): boolean {
    if (clockNow() - this.recentSince > MEMORY) {
      [this.older, this.recent, this.recentSince] = [this.recent, new Map(), clockNow()];
    }
    for (const { topic, payload } of this.mapping.encode(sample)) {
      if (!connection.publish(topic, payload)) return false;
      this.recent.set(`${topic} ${payload}`, this.sent + 1);
    }
    this.sent++;
    return true;
  }

  /** Takes any message that is not retained. Returns its sample if it is of this stream and someone else sent it. */
  hear(topic: string, payload: Uint8Array): Sample | undefined {
    if (!this.mapping.topics.includes(topic)) return undefined;
    const key = `${topic} ${decoder.decode(payload)}`;
    const own = this.recent.get(key) ?? this.older.get(key);
    this.echoed = Math.max(this.echoed, own ?? 0);
    const input = own ? undefined : this.mapping.decode(topic, payload, clockNow());
    return input?.stream === 'link' ? undefined : input;
  }
}
