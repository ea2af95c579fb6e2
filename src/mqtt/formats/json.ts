import { quote } from '../../text/wording.ts';
import { numberOf } from '../stamps.ts';
import type { Decoder, DecoderEvent, Values } from './decoder.ts';

/** Bytes. A longer message is not parsed. */
export const MAX_PAYLOAD = 65_536;

const utf8 = new TextDecoder();

/** A payload that is neither JSON nor a number, such as the bare word RUN. */
export class PlainText {
  constructor(readonly text: string) {}
}

function parse(payload: Uint8Array): unknown {
  // Senders written in C often count the string's closing zero.
  const text = utf8.decode(payload.at(-1) === 0 ? payload.subarray(0, -1) : payload);
  try {
    return JSON.parse(text);
  } catch {
    // A bare number may be written as JSON would not have it: +1.5, 007, .5
    return Number.isNaN(numberOf(text)) ? new PlainText(text) : numberOf(text);
  }
}

export function decodeJson(topic: string, payload: Uint8Array): Values | DecoderEvent {
  if (payload.length <= MAX_PAYLOAD)
    return { topic, root: parse(payload), excerpt: () => quote(utf8.decode(payload.subarray(0, 240))) };
  return {
    event: 'malformed',
    detail: `${quote(topic)} sent ${payload.length} bytes, and the limit is ${MAX_PAYLOAD}`,
  };
}

/** JSON, a bare number or a bare word. */
export class JsonDecoder implements Decoder {
  constructor(readonly subscriptions: readonly string[]) {}

  decode(topic: string, payload: Uint8Array): (Values | DecoderEvent)[] {
    return this.subscriptions.includes(topic) ? [decodeJson(topic, payload)] : [];
  }
}
