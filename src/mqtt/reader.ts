import type { Machine } from '../machine/machine.ts';
import type { Format } from '../machine/mqtt-section.ts';
import type { StateSettings } from '../machine/mqtt-settings.ts';
import type { Input, LinkEvent, Sample } from '../records/sample.ts';
import { quote } from '../text/wording.ts';
import type { Decoder, Message, Values } from './formats/decoder.ts';
import { PlainText } from './formats/json.ts';
import { DECODERS } from './formats/list.ts';
import { valueAt } from './json-path.ts';
import { Mapping } from './mapping.ts';

/** Characters of a state that are kept. */
const LONGEST_STATE = 60;

const isMalformed = (input: Input): boolean => input.stream === 'link' && input.event === 'malformed';

/** Turns all messages of a machine, in whatever formats its file names, into inputs. */
export class MessageReader {
  /** The topic filters to subscribe to. That of the state is first, so that a retained state comes before any sample. */
  readonly subscriptions: string[];
  private readonly mappings: Mapping[];
  private readonly enabled?: StateSettings;
  private readonly decoders = new Map<Format, Decoder>();
  private state?: string;

  constructor(
    machine: Machine,
    parts: readonly (Sample['stream'] | 'enabled')[] = ['enabled', 'setpoint', 'feedback', 'measurement'],
  ) {
    const { mqtt } = machine;
    this.mappings = parts.flatMap((part) => (part === 'enabled' || !mqtt[part] ? [] : new Mapping(machine, part)));
    this.enabled = parts.includes('enabled') ? mqtt.enabled : undefined;
    const sources = [
      ...(this.enabled ? [{ format: this.enabled.format, topics: [this.enabled.topic] }] : []),
      ...this.mappings.map(({ settings }) => settings),
    ];
    for (const format of new Set(sources.map((source) => source.format))) {
      const topics = sources.flatMap((source) => (source.format === format ? source.topics : []));
      this.decoders.set(format, new DECODERS[format]([...new Set(topics)], mqtt));
    }
    this.subscriptions = [...this.decoders.values()].flatMap(({ subscriptions }) => subscriptions);
  }

  read(topic: string, payload: Uint8Array, received: number, retained = false): Input[] {
    const inputs: Input[] = [];
    for (const [format, decoder] of this.decoders) {
      for (const decoded of decoder.decode(topic, payload, retained, received)) {
        if ('root' in decoded) inputs.push(...this.inputsOf(decoded, format, received, retained));
        else if (!retained) inputs.push({ stream: 'link', received, ...decoded });
      }
    }
    return inputs;
  }

  /** Call it several times a second. Gives events, and messages that should be published. */
  poll(now: number): (LinkEvent | Message<Uint8Array>)[] {
    const results = [...this.decoders.values()].flatMap((decoder) => decoder.poll?.(now) ?? []);
    return results.map((result) => ('event' in result ? { stream: 'link', received: now, ...result } : result));
  }

  reconnected(): void {
    for (const decoder of this.decoders.values()) decoder.reconnected?.();
  }

  private inputsOf(values: Values, format: Format, received: number, retained: boolean): Input[] {
    const { enabled } = this;
    const inputs: Input[] = [];
    let malformed: Input | undefined;
    let used = false;
    // On a topic that is shared, a message need only be good for one reader, unless it lists all that will ever come.
    const take = (reading: Input[]): void => {
      const bad = reading.length > 0 && isMalformed(reading[0]) && !values.listed;
      if (bad) malformed ??= reading[0];
      else inputs.push(...reading);
      used ||= !bad;
    };
    if (enabled?.format === format && enabled.topic === values.topic) take(this.readState(enabled, values, received));
    for (const mapping of this.mappings) {
      const { settings } = mapping;
      if (settings.format !== format || !settings.topics.includes(values.topic)) continue;
      // A retained message is old. It still holds only if values are published on change, and then its stamp does not.
      if (!retained) take(mapping.read(values, received));
      else if (settings.onChange)
        take(mapping.read(values, received).map((input) => ({ ...input, stamp: undefined, seq: undefined })));
    }
    return malformed && !used ? [malformed] : inputs;
  }

  private readState({ path, values: states }: StateSettings, values: Values, received: number): LinkEvent[] {
    const found = values.root instanceof PlainText && path.length === 0 ? values.root.text : valueAt(values.root, path);
    if (found === undefined && values.separate && values.listed?.has(path[0]) !== false) return [];
    if (found === undefined || typeof found === 'object') {
      const place = path.length > 0 ? `at ${quote(path.join('.'))}` : 'of its own; give mqtt.enabled.path';
      return [
        {
          stream: 'link',
          received,
          event: 'malformed',
          detail: `${quote(values.topic)} has no state ${place}: ${values.excerpt()}`,
        },
      ];
    }
    const state = String(found).trim();
    // An empty message only clears the retained one.
    if (state === this.state || (state === '' && path.length === 0)) return [];
    this.state = state;
    const event = states.includes(state.toLowerCase()) ? 'enabled' : 'disabled';
    return [{ stream: 'link', received, event, detail: state.slice(0, LONGEST_STATE) }];
  }
}
