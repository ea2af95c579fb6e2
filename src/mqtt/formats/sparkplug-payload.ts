// The payload of Sparkplug B (Eclipse Sparkplug 3.0, chapter 6), as far as a reader of numbers and states needs it.
import { createRequire } from 'node:module';
import { gunzipSync, inflateSync } from 'node:zlib';
import type { Long, Type } from 'protobufjs';

/** Bytes, before and after decompression. A birth lists every metric of a device, so it can be long. */
export const MAX_SPARKPLUG_PAYLOAD = 4 * 1024 * 1024;

const SCHEMA = `syntax = "proto2";
  message Payload {
    optional uint64 timestamp = 1; repeated Metric metrics = 2; optional uint64 seq = 3;
    optional string uuid = 4; optional bytes body = 5;
  }
  message Metric {
    optional string name = 1; optional uint64 alias = 2; optional uint64 timestamp = 3; optional uint32 datatype = 4;
    optional bool historical = 5; optional bool null = 7;
    oneof kind {
      uint32 int = 10; uint64 long = 11; float float = 12; double double = 13; bool bool = 14; string text = 15;
      bytes bytes = 16; Template template = 18;
    }
  }
  message Template { repeated Metric metrics = 2; optional bool definition = 5; }`;

export interface Metric {
  name: string;
  alias: Long;
  timestamp: Long;
  datatype: number;
  historical: boolean;
  null: boolean;
  kind?: 'int' | 'long' | 'float' | 'double' | 'bool' | 'text' | 'bytes' | 'template';
  int: number;
  long: Long & { toNumber(): number; toSigned(): { toNumber(): number } };
  float: number;
  double: number;
  bool: boolean;
  text: string;
  bytes: Uint8Array;
  template: { metrics: Metric[]; definition: boolean };
}

export interface Payload {
  timestamp: Long;
  seq: Long;
  metrics: Metric[];
  uuid: string;
  body: Uint8Array;
}

const BOOLEAN = 11;
/** By data type, the bits of a signed integer. It is sent in two's complement, in an unsigned field. */
const SIGNED_BITS: Record<number, number> = { 1: 8, 2: 16, 3: 32, 4: 64 };
/** By data type, the arrays of numbers. They are packed into bytes, least significant first. */
const ARRAYS: Record<number, [bytes: number, read: keyof DataView & `get${string}`]> = {
  ...{ 22: [1, 'getInt8'], 23: [2, 'getInt16'], 24: [4, 'getInt32'], 25: [8, 'getBigInt64'] },
  ...{ 26: [1, 'getUint8'], 27: [2, 'getUint16'], 28: [4, 'getUint32'], 29: [8, 'getBigUint64'] },
  ...{ 30: [4, 'getFloat32'], 31: [8, 'getFloat64'] },
};

let loaded: Type | undefined;

/** The library is loaded when it is first needed, so that a mirror of JSON does not pay for it. */
export function payloadType(): Type {
  const load = (): typeof import('protobufjs') => createRequire(import.meta.url)('protobufjs');
  loaded ??= load().parse(SCHEMA).root.lookupType('Payload');
  return loaded;
}

/** A 64-bit field as a number. Undefined if the sender left it out. */
export const countIn = <Key extends string>(message: Record<Key, Long>, key: Key): number | undefined =>
  Object.hasOwn(message, key) ? (message[key].high >>> 0) * 2 ** 32 + (message[key].low >>> 0) : undefined;

/** Throws if the bytes are no payload. */
export function decodePayload(bytes: Uint8Array): Payload {
  const decode = (from: Uint8Array): Payload => payloadType().decode(from) as unknown as Payload;
  const payload = decode(bytes);
  if (payload.uuid !== 'SPBV1.0_COMPRESSED') return payload;
  const gzip = payload.metrics.some(({ name, text }) => name === 'algorithm' && text.toUpperCase() === 'GZIP');
  return decode((gzip ? gunzipSync : inflateSync)(payload.body, { maxOutputLength: MAX_SPARKPLUG_PAYLOAD }));
}

/** A number, a list of numbers, a text or a truth value, or else null. An integer of unknown type is taken as signed. */
export function metricValue(metric: Metric, datatype: number): unknown {
  const { kind } = metric;
  if (metric.null || kind === undefined || kind === 'template') return null;
  const bits = datatype === 0 ? 32 : SIGNED_BITS[datatype];
  if (kind === 'int') return bits ? (metric.int << Math.max(0, 32 - bits)) >> Math.max(0, 32 - bits) : metric.int;
  if (kind === 'long') return (bits ? metric.long.toSigned() : metric.long).toNumber();
  if (kind !== 'bytes') return metric[kind];
  if (!ARRAYS[datatype]) return null;
  const [size, read] = ARRAYS[datatype];
  const view = new DataView(metric.bytes.buffer, metric.bytes.byteOffset, metric.bytes.length);
  return Array.from({ length: Math.floor(view.byteLength / size) }, (_, i) => Number(view[read](i * size, true)));
}

/** The command that asks an edge node to publish its births again. */
export const rebirthRequest = (seconds: number): Uint8Array =>
  payloadType()
    .encode({
      timestamp: Math.round(1000 * seconds),
      metrics: [{ name: 'Node Control/Rebirth', datatype: BOOLEAN, bool: true }],
    })
    .finish();
