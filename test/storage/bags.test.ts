import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { replay } from '../../src/runs/replay.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { openRecording } from '../../src/storage/recording.ts';
import { compress } from '../../src/storage/session/compression.ts';
import { reference, root, scratch, scratchFile } from '../support/cli.ts';
import { type BagMessage, bagOf } from '../support/ros-bag.ts';

const T0 = 1_760_000_000;
const hexapod = loadMachine('hexapod');
const home = [...hexapod.home.drives];
const LEGS = [1, 2, 3, 4, 5, 6].map((n) => `leg${n}_joint`);
const lengthsAt = (n: number) => home.map((q, i) => q + 1e-4 * n * (i + 1));

/** A hexapod that rises, with what `change` makes of each message. */
const rising = (change = (message: BagMessage): BagMessage => message, count = 5) =>
  Array.from({ length: count }, (_, n) =>
    ['/joint_commands', '/joint_states'].map((topic, i) =>
      change({ topic, t: T0 + n / 100 + i / 1000, stamp: T0 + n / 100, name: LEGS, position: lengthsAt(n % 20) }),
    ),
  ).flat();

async function opened(messages: BagMessage[], map?: string, options = {}) {
  const path = scratchFile('run_0.mcap', await bagOf(messages, options));
  return openRecording(path, { machine: hexapod, map: map && scratchFile('map.yaml', map) });
}

const closeTo = (values: number[]) => values.map((value) => expect.closeTo(value, 9));
const plain = (recording) => [...recording.inputs()].map((sample) => ({ ...sample, q: [...sample.q] }));

test('a bag gives the finding of the log that it was made from, whatever the order of its joints', async () => {
  const log = reference('logs/rotary-offset.csv');
  const [header, ...rows] = readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const order = [3, 0, 5, 1, 4, 2];
  const messages = rows.flatMap((row) =>
    [
      ['/rig/command', 'set'],
      ['/rig/joint_states', 'pos'],
    ].map(([topic, prefix]) => ({
      topic,
      t: T0 + Number(row[0]),
      name: order.map((i) => `crank_${i + 1}`),
      position: order.map((i) => (Number(row[header.indexOf(`${prefix}${i + 1}`)]) * Math.PI) / 180),
    })),
  );
  const compressChunk = (data) => ({ compression: 'zstd', compressedData: compress(data) });
  const bag = scratchFile('run_0.mcap', await bagOf(messages, { compressChunk }));
  const options = { machine: 'rotary', fidelity: 'fast', from: 3.5, to: 5 } as const;
  const [fromLog, fromBag] = [await replay(log, options), await replay(bag, options)];
  const [{ kind, drive, cause, start }] = fromLog.findings;
  expect(fromBag.findings).toMatchObject([{ kind, drive, cause, start: expect.closeTo(start, 2) }]);
  expect(fromBag.samples).toBe(fromLog.samples);
});

test('a bag whose chunks the lz4 program compressed is read', () => {
  const recording = openRecording(join(root, 'test/storage/fixtures/hexapod-lz4.mcap'), { machine: hexapod });
  const samples = plain(recording);
  expect(samples).toHaveLength(10);
  expect(samples.at(-1)).toMatchObject({
    stream: 'feedback',
    stamp: T0 + 0.04,
    q: closeTo([0.414, 0.414, 0.414, 0.414, 0.414, 0.414]),
  });
  expect([...samples.at(-1).effort]).toEqual([1, 2, 3, 4, 5, 6]);
});

test('passive joints, joints that count from home, and topics that were written apart are understood', async () => {
  const passive = [1, 2, 3, 4, 5, 6].map((n) => `cardan${n}`);
  const messages = rising(({ topic, position, ...rest }) => {
    const travel = position.map((q, i) => q - home[i]);
    if (topic === '/joint_commands') return { ...rest, topic, position: travel, stamp: 0 };
    return {
      ...rest,
      topic,
      name: [...passive, ...LEGS],
      position: [...passive.map(() => 1), ...travel],
      effort: Array(12).fill(0),
    };
  });
  const recording = await opened(
    messages.toSorted((a, b) => b.topic.localeCompare(a.topic)),
    undefined,
    { useChunks: false },
  );
  expect(recording.header.startedAt).toBe(T0);
  expect(recording.warnings).toEqual([
    expect.stringMatching(/"leg1_joint".*in that order/),
    expect.stringMatching(/count from home/),
  ]);
  expect(plain(recording).slice(-2)).toEqual([
    { stream: 'setpoint', received: T0 + 0.04, q: closeTo(lengthsAt(4)) },
    { stream: 'feedback', received: T0 + 0.041, stamp: T0 + 0.04, q: closeTo(lengthsAt(4)) },
  ]);
  expect(plain(await opened(messages, recording.proposal))).toEqual(plain(recording));
});

test('a mapping gives the topic, the order, the scale and the offset', async () => {
  const messages = [
    {
      topic: '/a',
      t: T0,
      name: ['f', 'e', 'd', 'c', 'b', 'a'],
      position: [6, 5, 4, 3, 2, 1],
      effort: [1, 1, 1, 1, 1, 2],
    },
  ];
  const map =
    'version: 1\nfeedback: { topic: /a, joints: [a, b, c, d, e, f], scale: 0.001, sign: -1, offset: 410, effortScale: 10 }';
  const [{ q, effort }] = plain(await opened(messages, map));
  expect(q).toEqual(closeTo([0.409, 0.408, 0.407, 0.406, 0.405, 0.404]));
  expect([...effort]).toEqual([-20, -10, -10, -10, -10, -10]);
  await expect(opened(messages, map.replace('/a,', '/b,'))).rejects.toThrow(
    /map\.yaml, line 2.*no joint positions on "\/b"/,
  );
  await expect(opened(messages, map.replace(', f]', ', g]'))).rejects.toThrow(/has no joint "g"/);
  await expect(opened(messages, map.replace(', f]', ', a]'))).rejects.toThrow(/"a" stands twice/);
  await expect(opened(messages, map.replace(', f]', ']'))).rejects.toThrow(/5 of these, for 6 drives/);
});

test.each([
  [
    /the state could be on "\/left" or "\/right"/,
    (m) => ({ ...m, topic: m.topic === '/joint_states' ? '/left' : '/right' }),
  ],
  [/cannot take the first positions/, (m) => ({ ...m, position: [5, 1, 1, 1, 1, 1] })],
  [/has 7 joints, and nothing says which 6/, (m) => ({ ...m, name: [...'abcdefg'], position: [...m.position, 0] })],
  [/no topic has positions of 6 joints/, (m) => ({ ...m, name: LEGS.slice(1) })],
  [/no sensor_msgs\/JointState with named positions.*"\/joint_commands"/, (m) => ({ ...m, position: [] })],
])('a bag that is in doubt is refused: %s', async (message, change) => {
  await expect(opened(rising(change))).rejects.toThrow(message);
});

test("a bag's folder is read file by file, and a file that is cut as far as it goes", async () => {
  const folder = join(scratch(), 'run');
  const messages = rising(undefined, 1100);
  mkdirSync(folder);
  writeFileSync(join(folder, 'metadata.yaml'), '');
  expect(() => openRecording(folder, { machine: hexapod })).toThrow(/no \.mcap file.*ros2 bag convert/);
  for (let n = 0; n < 11; n++) {
    const bytes = await bagOf(messages.slice(200 * n, 200 * n + 200));
    writeFileSync(join(folder, `run_${n}.mcap`), n === 10 ? bytes.subarray(0, 30_000) : bytes);
  }
  const recording = openRecording(folder, { machine: hexapod });
  const times = plain(recording).map(({ received }) => received);
  expect(times.length).toBeGreaterThan(2000);
  expect(times).toEqual(messages.slice(0, times.length).map(({ t }) => expect.closeTo(t, 5)));
  expect(recording.warnings).toContainEqual(expect.stringMatching(/run_10\.mcap is cut off/));
  expect(() => openRecording(folder)).toThrow(/add --machine/);
});
