import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from '@foxglove/rosmsg';
import { MessageWriter } from '@foxglove/rosmsg2-serialization';
import { foxgloveMessageSchemas, generateRosMsgMergedSchema } from '@foxglove/schemas/internal.js';
import { McapStreamReader } from '@mcap/core';
import { beforeEach, expect, test } from 'vitest';
import { exportUnpacked } from '../../src/runs/export.ts';
import { replay } from '../../src/runs/replay.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { decompress } from '../../src/storage/session/compression.ts';
import { SCENE_SCHEMA, TRANSFORMS_SCHEMA } from '../../src/storage/session/scene-schemas.ts';
import { reference, scratch } from '../support/cli.ts';
import { decodedByOthers, frameAt, readAll, record, sampleAt } from './support.ts';

let seen: Awaited<ReturnType<typeof decodedByOthers>>;
let inFileOrder: ReturnType<McapStreamReader['nextRecord']>[];
let frames: { t: number; pose: Float64Array }[];

beforeEach(async () => {
  if (seen) return;
  const { session } = await replay(reference('logs/rotary-offset.csv'), {
    machine: 'rotary',
    fidelity: 'fast',
    out: scratch(),
  });
  seen = await decodedByOthers(session);
  frames = readAll(session, ['frame']).records.map(({ frame }) => frame);
  const stream = new McapStreamReader({
    decompressHandlers: { zstd: (bytes, size) => decompress(bytes, Number(size)) },
  });
  stream.append(readFileSync(session));
  inFileOrder = [];
  for (let next = stream.nextRecord(); next; next = stream.nextRecord())
    if (next.type === 'Message') inFileOrder.push(next);
});

/** The keys that Lichtblick's parseJsonSchema throws on: each needs one plain type, and each object its `properties`. */
function refusedKeys({ type, properties, items }, path: string): string[] {
  if (type === 'array' && items.type !== 'array') return refusedKeys(items, `${path}[]`);
  if (type === 'object' && properties)
    return Object.entries(properties).flatMap(([key, schema]) => refusedKeys(schema, `${path}.${key}`));
  return ['number', 'integer', 'string', 'boolean'].includes(type) ? [] : [path];
}

test('the JSON channels use only the part of JSON Schema that Lichtblick takes', () => {
  const schemas = [...seen.reader.schemasById.values()].filter(({ encoding }) => encoding === 'jsonschema');
  expect(schemas).toHaveLength(4);
  expect(schemas.flatMap(({ name, data }) => refusedKeys(JSON.parse(Buffer.from(data).toString()), name))).toEqual([]);
  expect(refusedKeys({ type: 'object', properties: { age: { type: ['number', 'null'] } } }, 'old')).toEqual([
    'old.age',
  ]);
});

test('messages are in the order of their log times', () => {
  expect(inFileOrder.length).toBeGreaterThan(500);
  expect(inFileOrder.filter(({ logTime }, i) => logTime < inFileOrder[i - 1]?.logTime)).toEqual([]);
});

test.each([
  ['FrameTransforms', TRANSFORMS_SCHEMA, '/tf'],
  ['SceneUpdate', SCENE_SCHEMA, '/scene'],
])("the schema and the bytes of %s are Foxglove's own", (name, ours, topic) => {
  const theirs = parse(generateRosMsgMergedSchema(foxgloveMessageSchemas[name], { rosVersion: 2 }), { ros2: true });
  const fieldsOf = (types) =>
    Object.fromEntries(types.map(({ name, definitions }) => [name, definitions.filter((field) => !field.isConstant)]));
  expect(fieldsOf(parse(ours, { ros2: true }))).toMatchObject(fieldsOf(theirs));
  const { id, schemaId } = [...seen.reader.channelsById.values()].find((channel) => channel.topic === topic);
  expect(seen.reader.schemasById.get(schemaId).name).toBe(`foxglove_msgs/msg/${name}`);
  const { data } = inFileOrder.findLast(({ channelId }) => channelId === id);
  expect(new MessageWriter(theirs).writeMessage(seen.all(topic).at(-1).value)).toEqual(new Uint8Array(data));
});

test('the scene shows the legs between the base and the moving platform, and the transforms follow the tool', () => {
  const { mechanism } = loadMachine('rotary');
  const lengths = new Float64Array(6);
  mechanism.constraints(new Float64Array(6), new Float64Array(18), lengths);
  const scenes = seen.all('/scene');
  expect(scenes.length).toBeGreaterThan(50);
  for (const { value } of scenes.slice(1)) {
    expect(value.entities.map(({ id, frame_id }) => `${id} in ${frame_id}`)).toEqual([
      'machine in base',
      'twin in base',
    ]);
    const { points } = value.entities[0].lines[0];
    const spans = [...lengths.keys()].map((i) =>
      Math.hypot(...['x', 'y', 'z'].map((k) => points[i][k] - points[6 + i][k])),
    );
    expect(spans).toEqual([...lengths].map((length) => expect.closeTo(length, 3)));
  }
  const heights = new Set(frames.map(({ pose }) => Math.round(pose[2] * 1e4)));
  const shown = seen.all('/tf').map(({ value }) => Math.round(value.transforms[0].translation.z * 1e4));
  expect(new Set(shown).size).toBeGreaterThan(10);
  expect(shown.filter((z) => ![z - 1, z, z + 1].some((near) => heights.has(near)))).toEqual([]);
  const { value, logTime } = seen.all('/tf').at(-1);
  const { timestamp, ...names } = value.transforms[1];
  expect(names).toMatchObject({ parent_frame_id: 'base', child_frame_id: 'twin_tool' });
  expect(timestamp.sec + (timestamp.nanosec ?? timestamp.nsec) / 1e9).toBeCloseTo(Number(logTime) / 1e9, 5);
});

test('an unpacked session has a message for every sample and frame, and reads as the packed one does', async () => {
  const session = record((writer) => {
    for (let n = 0; n < 500; n++) {
      writer.input(sampleAt(n));
      if (n % 10 === 0) writer.frame(frameAt(n / 1000));
    }
  });
  const file = join(scratch(), 'new folder', 'unpacked.mcap');
  expect(exportUnpacked(session, file)).toBe(551);
  const { all } = await decodedByOthers(file);
  expect(all('/feedback').map(({ value }) => value.seq)).toEqual([...Array(500).keys()]);
  expect([all('/frame').length, all('/packed').length, all('/report').length]).toEqual([50, 0, 1]);
  expect(readAll(file, ['input', 'frame']).records).toEqual(readAll(session, ['input', 'frame']).records);
  expect(() => exportUnpacked(session, session)).toThrow(/this is a session/);
});
