import type { Format } from '../../machine/mqtt-section.ts';
import type { DecoderClass } from './decoder.ts';
import { JsonDecoder } from './json.ts';
import { SparkplugDecoder } from './sparkplug.ts';

/** Every payload format, by the name that a machine file gives as `format`. */
export const DECODERS: Record<Format, DecoderClass> = {
  json: JsonDecoder,
  sparkplug: SparkplugDecoder,
};
