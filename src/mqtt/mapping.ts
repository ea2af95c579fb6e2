import { coordinatesOf, TURN, wrapAngle } from '../geometry/angles.ts';
import { POSE_QUANTITIES, type Quantity, unitSize } from '../geometry/units.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Instrument } from '../machine/instrument.ts';
import type { Machine } from '../machine/machine.ts';
import type { Channel, JsonPath, StreamSettings } from '../machine/mqtt-settings.ts';
import type { Input, LinkEvent, Sample } from '../records/sample.ts';
import { quote } from '../text/wording.ts';
import type { Message, Values } from './formats/decoder.ts';
import { decodeJson, PlainText } from './formats/json.ts';
import { valueAt, withValue } from './json-path.ts';
import { numberOf, readStamp, writeStamp } from './stamps.ts';

/** In metres or radians: no drive is further out, and the arithmetic would overflow long before numbers do. */
const LARGEST = 1e9;
/** Seconds. A position that has not been published for this long is at rest, and so also holds when the effort changes. */
const AT_REST = 0.25;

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

const tidy = (value: number): number => Number(value.toPrecision(12));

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
  readonly stream: Sample['stream'];
  readonly settings: StreamSettings;
  /** Of values that are published on change: the last of each, and when each position came. */
  private readonly last: { q: Float64Array; effort: Float64Array; at: Float64Array };
  private readonly slots = new Map<string, Slot[]>();
  /** Follows a stream of poses, so that angles stay continuous. */
  private readonly command?: ConfigurationTracker;
  /** Of a stream of measurements. Its messages have the coordinates that it measures, and its samples all six. */
  private readonly instrument?: Instrument;

  constructor(machine: Machine, stream: Sample['stream']) {
    const settings = machine.mqtt[stream];
    if (!settings) throw new RangeError('the machine has no instrument');
    this.instrument = stream === 'measurement' ? machine.instrument : undefined;
    this.machine = machine;
    this.stream = stream;
    this.settings = settings;
    this.topics = settings.topics;
    this.last = { q: this.unknown(), effort: this.unknown(), at: this.unknown() };
    if (settings.space === 'pose') this.command = new ConfigurationTracker(machine);
    const measured = this.instrument?.measures.map((coordinate) => POSE_QUANTITIES[coordinate]);
    const quantities = measured ?? (this.command ? POSE_QUANTITIES : machine.mechanism.quantities);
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
        const [value, effort] = [place(channel, 'path'), place(channel, 'effortPath')];
        // With a spread, V8 would give each slot a hidden class of its own, and reading a message would be much slower.
        return Object.assign({ index, quantity, size, value, effort }, channel);
      });
      this.slots.set(topic, slots);
    }
  }

  /** Like `read`, for a message in JSON. Undefined if the topic is not this stream's. */
  decode(topic: string, payload: Uint8Array, received: number): Input | undefined {
    if (!this.slots.has(topic)) return undefined;
    const values = decodeJson(topic, payload);
    return 'root' in values ? this.read(values, received)[0] : { stream: 'link', received, ...values };
  }

  /** The samples in the values of one of this stream's topics, or an event that says what is wrong with them. */
  read(values: Values, received: number): Input[] {
    const { command, settings } = this;
    const slots = this.slots.get(values.topic) ?? [];
    const sample = this.sampleOf(slots, values, received);
    if (typeof sample === 'string')
      return [
        {
          stream: 'link',
          received,
          event: 'malformed',
          detail: `${quote(values.topic)} ${sample}: ${values.excerpt()}`,
        },
      ];
    const samples = settings.onChange
      ? this.withUnchanged(slots, sample, values.separate === true && !command)
      : [sample];
    const measures = this.instrument?.measures;
    if (measures)
      return samples.map((each) => ({
        ...each,
        q: Float64Array.from(POSE_QUANTITIES, (_, i) => each.q[measures.indexOf(i)]),
      }));
    return command
      ? samples.flatMap((pose) => (pose.q.some(Number.isNaN) ? [] : this.toDrives(pose, command)))
      : samples;
  }

  /** The messages for drive positions `q`, one for each topic. `stamp` is in Unix seconds. */
  encode({ stamp, seq, q, effort }: Pick<Sample, 'stamp' | 'seq' | 'q' | 'effort'>): Message[] {
    const { settings, command } = this;
    const measured = this.instrument?.measures.map((coordinate) => q[coordinate]);
    const values = measured ?? (command ? coordinatesOf(command.setDrives(q).pose, this.machine.angles) : q);
    return [...this.slots].map(([topic, slots]) => {
      const [{ path }] = slots;
      const bare = path ? path.length === 0 || /^\d+$/.test(path[0]) : slots.length === 1 && !settings.timeRequired;
      let root: unknown;
      if (!bare && settings.time && stamp !== undefined) {
        root = withValue(root, settings.time, writeStamp(stamp, settings.timeUnit));
      }
      if (!bare && settings.seq && seq !== undefined) root = withValue(root, settings.seq, seq);
      for (const slot of slots) {
        const at = slot.path ?? (bare ? [] : [command || measured ? 'pose' : 'q']);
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

  private unknown(): Float64Array {
    const values = new Float64Array(this.settings.channels.length);
    // For so few values, `fill` takes longer than all the rest.
    for (let i = 0; i < values.length; i++) values[i] = Number.NaN;
    return values;
  }

  /** Returns what is wrong, as the rest of a sentence about the topic. */
  private sampleOf(slots: Slot[], { root, stamp, separate, listed }: Values, received: number): Sample | string {
    const { settings, stream } = this;
    if (root instanceof PlainText) return 'sent neither JSON nor a number';
    const sample: Sample = { stream, received, stamp: undefined, seq: undefined, q: this.unknown(), effort: undefined };
    const usual = slots[0].path ? undefined : this.usualValue(root);
    const hasPose = this.command && slots.some(({ path }) => (path ? valueAt(root, path) : usual) !== undefined);
    let told = false;
    for (const slot of slots) {
      const found = slot.path ? valueAt(root, slot.path) : usual;
      const implied = hasPose ? this.impliedCoordinate(slot, found) : undefined;
      const unchanged = found === undefined && settings.onChange && listed?.has(slot.path?.[0] ?? '') !== false;
      const value = implied ?? (slot.gain * pick(found, this.placeIn(found, slot)) + slot.offset) * slot.size;
      if (!unchanged && !(Math.abs(value) < LARGEST)) return this.lacking(slot);
      sample.q[slot.index] = value;
      told ||= !Number.isNaN(value);
      const effort = stream === 'feedback' ? pick(valueAt(root, slot.effortPath), slot.effort) : Number.NaN;
      if (!Number.isFinite(effort * slot.effortGain)) continue;
      sample.effort ??= this.unknown();
      sample.effort[slot.index] = effort * slot.effortGain;
    }
    if (separate) return { ...sample, stamp: settings.time && stamp };
    // A message about other things on the same topic is no error, once the mapping has been seen to work.
    if (!told && slots.every(({ index }) => Number.isNaN(this.last.q[index]))) return this.lacking(slots[0]);
    const time = (settings.time && (stamp ?? valueAt(root, settings.time))) ?? undefined;
    if (time !== undefined || settings.timeRequired) {
      sample.stamp = stamp ?? readStamp(time, settings.timeUnit);
      if (!(Math.abs(sample.stamp) < 1e12)) return `has no time at ${quote(settings.time?.join('.') ?? '')}`;
    }
    const seq = numberOf(settings.seq && valueAt(root, settings.seq));
    if (Number.isSafeInteger(seq)) sample.seq = seq;
    return sample;
  }

  private lacking({ value, path }: Slot): string {
    const place = path?.join('.') ?? (this.instrument ? 'pose' : 'q');
    return `has no ${value.of > 1 ? `list of ${value.of} numbers` : 'number'} at ${quote(place)}`;
  }

  /** True for a pose that lists only the coordinates in which the machine is free, such as x, y and z of a delta. */
  private isShortPose(found: unknown): boolean {
    return this.command !== undefined && Array.isArray(found) && found.length === this.machine.mechanism.free.length;
  }

  private placeIn(found: unknown, { value, index }: Slot): Place {
    const { free } = this.machine.mechanism;
    return value.of === 6 && this.isShortPose(found) ? { item: free.indexOf(index), of: free.length } : value;
  }

  /** A coordinate that follows from the others may be left out of a pose. It is then as at home. */
  private impliedCoordinate({ index, value }: Slot, found: unknown): number | undefined {
    const { mechanism, home, angles } = this.machine;
    const absent = found === undefined || (value.of === 6 && this.isShortPose(found));
    return absent && mechanism.dependent.includes(index) ? coordinatesOf(home.pose, angles)[index] : undefined;
  }

  /** Fills in what a message leaves out. If `separate`, each drive that it tells of becomes a sample of its own. */
  private withUnchanged(slots: Slot[], sample: Sample, separate: boolean): Sample[] {
    const { last } = this;
    const changed = slots.filter(({ index }) => {
      const effort = sample.effort?.[index] ?? Number.NaN;
      if (!Number.isNaN(effort)) last.effort[index] = effort;
      if (Number.isNaN(sample.q[index])) return !Number.isNaN(effort) && sample.received - last.at[index] > AT_REST;
      [last.q[index], last.at[index]] = [sample.q[index], sample.received];
      return true;
    });
    // A message with a counter is passed on even if it changes nothing, or its number would seem to be lost.
    const groups = separate
      ? changed.map((slot) => [slot])
      : changed.length > 0 || sample.seq !== undefined
        ? [slots]
        : [];
    return groups.map((group) => {
      const [q, effort] = [this.unknown(), this.unknown()];
      for (const { index } of group) [q[index], effort[index]] = [last.q[index], last.effort[index]];
      return { ...sample, q, effort: effort.every(Number.isNaN) ? undefined : effort };
    });
  }

  private usualValue(root: unknown): unknown {
    if (typeof root !== 'object' || Array.isArray(root)) return root;
    const { instrument } = this;
    if (!instrument) return valueAt(root, [this.command ? 'pose' : 'value']) ?? valueAt(root, ['q']);
    const named = instrument.measures.map((coordinate) => valueAt(root, [instrument.names[coordinate]]));
    return valueAt(root, ['pose']) ?? valueAt(root, ['value']) ?? named;
  }

  private toDrives(sample: Sample, command: ConfigurationTracker): Sample | LinkEvent {
    command.follow(sample.q, {
      space: 'pose',
      angles: this.machine.angles,
      partial: !this.machine.mechanism.translates,
    });
    if (command.reachable) return { ...sample, q: command.drives.slice() };
    return { stream: 'link', received: sample.received, event: 'unreachable', miss: command.reach.miss };
  }
}
