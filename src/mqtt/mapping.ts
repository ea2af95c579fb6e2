import { coordinatesOf, TURN, wrapAngle } from '../geometry/angles.ts';
import { POSE_QUANTITIES, type Quantity, unitSize } from '../geometry/units.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import type { Channel, JsonPath, StreamSettings } from '../machine/mqtt-section.ts';
import type { LinkEvent, Sample } from '../records/sample.ts';
import { quote } from '../text/wording.ts';
import { valueAt, withValue } from './json-path.ts';
import { numberOf, readStamp, writeStamp } from './stamps.ts';

/** Bytes. A longer message is not parsed. */
export const MAX_PAYLOAD = 65_536;
/** In metres or radians: no drive is further out, and the arithmetic would overflow long before numbers do. */
const LARGEST = 1e9;

export interface Message {
  topic: string;
  payload: string;
}

/** A channel with its place among all values, and in the list that it shares with others on its topic. */
interface Slot extends Channel {
  index: number;
  quantity: Quantity;
  size: number;
  value: Place;
  effort: Place;
}

interface Place {
  item: number;
  of: number;
}

const decoder = new TextDecoder();
const tidy = (value: number): number => Number(value.toPrecision(12));

function parse(payload: Uint8Array): unknown {
  // Senders written in C often count the string's closing zero.
  const text = decoder.decode(payload.at(-1) === 0 ? payload.subarray(0, -1) : payload);
  try {
    return JSON.parse(text);
  } catch {
    // A bare number may be written as JSON would not have it: +1.5, 007, .5
    return Number.isNaN(numberOf(text)) ? undefined : numberOf(text);
  }
}

/** A channel's own number, from a list of the right length or from a lone value. */
function pick(found: unknown, { item, of }: Place): number {
  if (Array.isArray(found)) return found.length === of ? numberOf(found[item]) : Number.NaN;
  return of === 1 ? numberOf(found) : Number.NaN;
}

const pathTo = (path: JsonPath, { item, of }: Place): JsonPath => (of > 1 ? [...path, String(item)] : path);

/** Between one stream's messages, as the machine file describes them, and samples in SI units. */
export class Mapping {
  readonly topics: readonly string[];
  private readonly machine: Machine;
  private readonly stream: Sample['stream'];
  private readonly settings: StreamSettings;
  private readonly slots = new Map<string, Slot[]>();
  /** Follows a stream of poses, so that angles stay continuous. */
  private readonly command?: ConfigurationTracker;

  constructor(machine: Machine, stream: Sample['stream']) {
    const settings = machine.mqtt[stream];
    this.machine = machine;
    this.stream = stream;
    this.settings = settings;
    this.topics = settings.topics;
    if (settings.space === 'pose') this.command = new ConfigurationTracker(machine);
    const quantities = this.command ? POSE_QUANTITIES : machine.mechanism.quantities;
    for (const topic of settings.topics) {
      const channels = settings.channels.filter((channel) => channel.topic === topic);
      const place = (channel: Channel, key: 'path' | 'effortPath'): Place => {
        const sharing = channels.filter((other) => `${other[key]}` === `${channel[key]}`);
        return { item: sharing.indexOf(channel), of: sharing.length };
      };
      const slots = channels.map((channel) => {
        const index = settings.channels.indexOf(channel);
        const quantity = quantities[index];
        const size = unitSize(machine.units, quantity);
        return {
          ...channel,
          index,
          quantity,
          size,
          value: place(channel, 'path'),
          effort: place(channel, 'effortPath'),
        };
      });
      this.slots.set(topic, slots);
    }
  }

  /** A sample, or an event that says what is wrong with the message. Undefined if the topic is not this stream's. */
  decode(topic: string, payload: Uint8Array, received: number): Sample | LinkEvent | undefined {
    const slots = this.slots.get(topic);
    if (!slots) return undefined;
    const sample = this.read(slots, payload, received);
    if (typeof sample !== 'string') return this.command ? this.toDrives(sample, this.command) : sample;
    return { stream: 'link', received, event: 'malformed', detail: `${quote(topic)} ${sample}` };
  }

  /** The messages for drive positions `q`, one for each topic. `stamp` is in Unix seconds. */
  encode({ stamp, seq, q, effort }: Pick<Sample, 'stamp' | 'seq' | 'q' | 'effort'>): Message[] {
    const { settings, command } = this;
    const values = command ? coordinatesOf(command.setDrives(q).pose, this.machine.angles) : q;
    return [...this.slots].map(([topic, slots]) => {
      const [{ path }] = slots;
      const bare = path ? path.length === 0 || /^\d+$/.test(path[0]) : slots.length === 1 && !settings.timeRequired;
      let root: unknown;
      if (!bare && settings.time && stamp !== undefined) {
        root = withValue(root, settings.time, writeStamp(stamp, settings.timeUnit));
      }
      if (!bare && settings.seq && seq !== undefined) root = withValue(root, settings.seq, seq);
      for (const slot of slots) {
        const at = slot.path ?? (bare ? [] : [command ? 'pose' : 'q']);
        const value = (this.wrap(values[slot.index], slot) / slot.size - slot.offset) / slot.gain;
        root = withValue(root, pathTo(at, slot.value), tidy(value));
        if (bare || !effort) continue;
        root = withValue(root, pathTo(slot.effortPath, slot.effort), tidy(effort[slot.index] / slot.effortGain));
      }
      return { topic, payload: JSON.stringify(root) };
    });
  }

  private wrap(value: number, { quantity }: Slot): number {
    const { wrap = 'none' } = this.settings;
    if (wrap === 'none' || quantity !== 'angle') return value;
    return wrap === 'signed' ? wrapAngle(value) : value - TURN * Math.floor(value / TURN);
  }

  /** Returns what is wrong, as the rest of a sentence about the topic. */
  private read(slots: Slot[], payload: Uint8Array, received: number): Sample | string {
    const { settings, stream } = this;
    if (payload.length > MAX_PAYLOAD) return `sent ${payload.length} bytes, and the limit is ${MAX_PAYLOAD}`;
    const root = parse(payload);
    const shown = (): string => quote(decoder.decode(payload.subarray(0, 240)));
    if (root === undefined) return `sent neither JSON nor a number: ${shown()}`;
    const sample: Sample = { stream, received, q: new Float64Array(settings.channels.length).fill(Number.NaN) };
    const usual = slots[0].path ? undefined : this.usualValue(root);
    for (const slot of slots) {
      const found = slot.path ? valueAt(root, slot.path) : usual;
      const value = (slot.gain * pick(found, slot.value) + slot.offset) * slot.size;
      if (!(Math.abs(value) < LARGEST)) {
        const wanted = slot.value.of > 1 ? `list of ${slot.value.of} numbers` : 'number';
        return `has no ${wanted} at ${quote(slot.path?.join('.') ?? 'q')}: ${shown()}`;
      }
      sample.q[slot.index] = value;
      const effort = stream === 'feedback' ? pick(valueAt(root, slot.effortPath), slot.effort) : Number.NaN;
      if (!Number.isFinite(effort * slot.effortGain)) continue;
      sample.effort ??= new Float64Array(sample.q.length).fill(Number.NaN);
      sample.effort[slot.index] = effort * slot.effortGain;
    }
    const time = (settings.time && valueAt(root, settings.time)) ?? undefined;
    if (time !== undefined || settings.timeRequired) {
      sample.stamp = readStamp(time, settings.timeUnit);
      if (!(Math.abs(sample.stamp) < 1e12))
        return `has no time at ${quote(settings.time?.join('.') ?? '')}: ${shown()}`;
    }
    const seq = numberOf(settings.seq && valueAt(root, settings.seq));
    if (Number.isSafeInteger(seq)) sample.seq = seq;
    return sample;
  }

  private usualValue(root: unknown): unknown {
    if (typeof root !== 'object' || Array.isArray(root)) return root;
    return valueAt(root, [this.command ? 'pose' : 'value']) ?? valueAt(root, ['q']);
  }

  private toDrives(sample: Sample, command: ConfigurationTracker): Sample | LinkEvent {
    command.follow(sample.q, { space: 'pose', angles: this.machine.angles, partial: true });
    if (command.reachable) return { ...sample, q: command.drives.slice() };
    return { stream: 'link', received: sample.received, event: 'unreachable', miss: command.reach.miss };
  }
}
