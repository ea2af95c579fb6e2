// The channels of a session file and what their messages hold. docs/session-format.md describes them.
import { POSE_QUANTITIES, type Quantity, unitSize } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Finding } from '../../records/finding.ts';
import type { Frame } from '../../records/frame.ts';
import type { Report } from '../../records/report.ts';
import type { Input, LinkHealth, Sample } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { CdrLayout, type Field } from './cdr.ts';
import { frameLayout } from './frames.ts';
import { jsonSchemaOf } from './json-schemas.ts';
import { SCENE_SCHEMA, TRANSFORMS_SCHEMA } from './scene-schemas.ts';

/** One thing that a sink was told, under the name of the sink's method. Whoever reads it may keep it. */
export type SessionRecord =
  | { type: 'target'; target: Target }
  | { type: 'input'; input: Input }
  | { type: 'frame'; frame: Frame }
  | { type: 'finding'; finding: Finding }
  | { type: 'health'; health: LinkHealth }
  | { type: 'report'; report: Report };

export type RecordType = SessionRecord['type'];

interface SampleStream {
  /** Of its channel. Once released, an id keeps its meaning for good. */
  id: number;
  /** What each element of a sample's `q` is. */
  quantities(machine: Machine): readonly Quantity[];
}

/** A stream that is listed here is stored in session files and in InfluxDB, and read back from both. */
export const SAMPLE_STREAMS: Record<Sample['stream'], SampleStream> = {
  setpoint: { id: 2, quantities: ({ mechanism }) => mechanism.quantities },
  feedback: { id: 3, quantities: ({ mechanism }) => mechanism.quantities },
  measurement: { id: 14, quantities: () => POSE_QUANTITIES },
};

/**
 * The ids of the other channels. A channel's topic is its name after a slash, and its schema has the same id.
 * `tick` and `repeat` are only ever packed: a link event that says that time has passed, and the last frame again.
 */
export const CHANNEL = {
  ...{ target: 1, link: 4, frame: 5, finding: 6, health: 7, report: 8 },
  ...{ packed: 9, tf: 10, scene: 11, tick: 12, repeat: 13 },
};

const unitsOf = ({ units }: Machine, quantities: readonly Quantity[]): number[] =>
  quantities.map((quantity) => unitSize(units, quantity));

function sampleLayout(machine: Machine, quantities: readonly Quantity[]): CdrLayout {
  const count = quantities.length;
  return new CdrLayout([
    { key: 'received', type: 'float64' },
    { key: 'stamp', type: 'float64', optional: true },
    { key: 'seq', type: 'float64', optional: true },
    { key: 'q', type: 'float64', count, units: unitsOf(machine, quantities) },
    { key: 'effort', type: 'float64', count, optional: true },
  ]);
}

function targetLayout({ machine, targets }: RunHeader): CdrLayout {
  const quantities = targets?.format.space === 'pose' ? POSE_QUANTITIES : machine.mechanism.quantities;
  return new CdrLayout([
    { key: 't', type: 'float64' },
    { key: 'values', type: 'float64', count: quantities.length, units: unitsOf(machine, quantities) },
    { key: 'line', type: 'uint32' },
  ]);
}

/** What goes into a run of this sort, by the id of its channel. */
export function sourcesOf(header: RunHeader): Map<number, { name: string; layout: CdrLayout }> {
  const { machine, targets } = header;
  if (targets) return new Map([[CHANNEL.target, { name: 'target', layout: targetLayout(header) }]]);
  const streams = Object.entries(SAMPLE_STREAMS).filter(([name]) => name !== 'measurement' || machine.instrument);
  return new Map(
    streams.map(([name, { id, quantities }]) => [id, { name, layout: sampleLayout(machine, quantities(machine)) }]),
  );
}

export function packedStreamsOf(header: RunHeader): Map<number, readonly Field[]> {
  return new Map<number, readonly Field[]>([
    ...[...sourcesOf(header)].map(([id, { layout }]) => [id, layout.fields] as const),
    [CHANNEL.frame, frameLayout(header).fields],
    [CHANNEL.tick, [{ key: 'received', type: 'float64' }]],
    [CHANNEL.repeat, [{ key: 't', type: 'float64' }]],
  ]);
}

export interface ChannelDefinition {
  id: number;
  topic: string;
  encoding: string;
  schema: { name: string; encoding: string; data: Uint8Array };
}

const titleOf = (name: string): string => name[0].toUpperCase() + name.slice(1);

function cdrChannel(id: number, name: string, text: string, type = `pkm_twin/msg/${titleOf(name)}`): ChannelDefinition {
  return {
    id,
    topic: `/${name}`,
    encoding: 'cdr',
    schema: { name: type, encoding: 'ros2msg', data: Buffer.from(text) },
  };
}

function jsonChannel(name: Parameters<typeof jsonSchemaOf>[0]): ChannelDefinition {
  const schema = { name: `pkm_twin.${titleOf(name)}`, encoding: 'jsonschema', data: Buffer.from(jsonSchemaOf(name)) };
  return { id: CHANNEL[name], topic: `/${name}`, encoding: 'json', schema };
}

/** The channels that a run of this sort has. */
export function channelsOf(header: RunHeader): ChannelDefinition[] {
  return [
    ...[...sourcesOf(header)].map(([id, { name, layout }]) => cdrChannel(id, name, layout.schema)),
    cdrChannel(CHANNEL.frame, 'frame', frameLayout(header).schema),
    cdrChannel(CHANNEL.packed, 'packed', 'uint8[] data\n'),
    cdrChannel(CHANNEL.tf, 'tf', TRANSFORMS_SCHEMA, 'foxglove_msgs/msg/FrameTransforms'),
    cdrChannel(CHANNEL.scene, 'scene', SCENE_SCHEMA, 'foxglove_msgs/msg/SceneUpdate'),
    ...(header.targets ? [] : [jsonChannel('link'), jsonChannel('health')]),
    jsonChannel('finding'),
    jsonChannel('report'),
  ];
}
