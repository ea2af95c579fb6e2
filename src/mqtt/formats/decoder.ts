// What a payload format is. To add one, write a file like json.ts and add a line to DECODERS in list.ts.
import type { LinkEvent } from '../../records/sample.ts';

/** Values that were taken at one time. The paths of the machine file are looked up in `root`. */
export interface Values {
  /** The topic under which the machine file knows them. */
  topic: string;
  root: unknown;
  /** In Unix seconds, if the format has stamps of its own. Otherwise they are looked up in `root`. */
  stamp?: number;
  /** True if each value is published alone when it changes, so that the others say nothing about this instant. */
  separate?: boolean;
  /** The keys of all values that the topic will ever have, if the message announces them. */
  listed?: ReadonlySet<string>;
  /** The start of the message, for an error. */
  excerpt(): string;
}

export type DecoderEvent = Omit<LinkEvent, 'stream' | 'received'>;

export interface Message<Payload = string> {
  topic: string;
  payload: Payload;
}

/** Turns the messages of some topics into values. It never throws: what it cannot read is a `malformed` event. */
export interface Decoder {
  /** The topic filters that it needs to hear. */
  readonly subscriptions: readonly string[];
  /** Takes any message, and gives nothing for one that is not its own. `now` is in seconds. */
  decode(topic: string, payload: Uint8Array, retained: boolean, now: number): (Values | DecoderEvent)[];
  /** Called several times a second. Gives what only the passing of time shows, and requests to publish. */
  poll?(now: number): (DecoderEvent | Message<Uint8Array>)[];
  /** The connection was lost, and is back. */
  reconnected?(): void;
}

export type DecoderClass = new (topics: readonly string[], options: { rebirth: boolean }) => Decoder;
