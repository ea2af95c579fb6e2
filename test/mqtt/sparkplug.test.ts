// The messages come from sparkplug-client and its encoder, which share no code with our decoder.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { clockNow } from '../../src/mqtt/connection.ts';
import { startBroker } from '../../src/mqtt/embedded-broker.ts';
import { MessageReader } from '../../src/mqtt/reader.ts';
import type { Sample } from '../../src/records/sample.ts';
import { replay } from '../../src/runs/replay.ts';
import { simulate } from '../../src/runs/simulate.ts';
import { between, EPOCH, machineWith, sway } from '../alignment/link.ts';
import { scratch } from '../support/cli.ts';
import { eventually, mirrorInProcess } from '../support/live.ts';
import { startMosquitto } from '../support/mosquitto.ts';

const require = createRequire(import.meta.url);
const { newClient } = require('sparkplug-client');
const { encodePayload } = require('sparkplug-payload').get('spBv1.0');

const DATA = 'spBv1.0/plant/DDATA/cell/rig';
const stream = (name: string, more = '') => `{ format: sparkplug, topic: ${DATA}, path: "Axis{drive}/${name}"${more} }`;
const rig = (more = '') =>
  machineWith(
    'hexapod',
    `mqtt:\n  enabled: { topic: ${DATA}, path: Mode, values: [RUN] }\n  setpoint: ${stream('Target')}\n  feedback: ${stream('Actual', ', effort: "Axis{drive}/Force"')}\n${more}`,
  );
const NAMES = ['Target', 'Actual'].flatMap((name) => [1, 2, 3, 4, 5, 6].map((drive) => `Axis${drive}/${name}`));
const MS = 1000 * EPOCH;
const birthOf = (values = NAMES.map(() => 410), timestamp = MS) => ({
  timestamp,
  metrics: [
    ...NAMES.map((name, alias) => ({ name, alias, type: 'Double', value: values[alias] })),
    { name: 'Mode', alias: 20, type: 'String', value: 'RUN' },
  ],
});
const actual = (drive: number, value: number, more = {}) => ({ alias: 5 + drive, type: 'Double', value, ...more });

function reading(machine = rig(), parts?: ['feedback']) {
  const reader = new MessageReader(machine, parts);
  const hear = (type: string, payload: object, { device = type[0] === 'D' ? '/rig' : '', retained = false } = {}) =>
    reader.read(
      `spBv1.0/plant/${type}/cell${device}`,
      encodePayload({ timestamp: MS, metrics: [], ...payload }),
      EPOCH,
      retained,
    );
  return { reader, hear };
}
/** Each sample as its drive, its millimetres and its milliseconds. */
const brief = (inputs: unknown[]) =>
  (inputs as Sample[]).map(({ q, stamp = 0 }) => {
    const i = q.findIndex((value) => !Number.isNaN(value));
    return [i + 1, Number((1000 * q[i]).toFixed(6)), Math.round(1000 * stamp - MS)];
  });

test('a birth gives the state and every value, and its aliases name the later data', () => {
  const { hear } = reading();
  const born = hear('DBIRTH', birthOf());
  expect(born[0]).toMatchObject({ event: 'enabled', detail: 'RUN' });
  expect(born.slice(1).map(({ stream }) => stream)).toEqual(
    NAMES.map((name) => (/Target/.test(name) ? 'setpoint' : 'feedback')),
  );
  expect(brief(hear('DDATA', { timestamp: MS + 5, metrics: [actual(3, 412)] }))).toEqual([[3, 412, 5]]);
  expect(hear('DDATA', { metrics: [{ alias: 20, type: 'String', value: 'JOG' }] })).toMatchObject([
    { event: 'disabled' },
  ]);
});

test('each metric has its own stamp, a batch is put in order, and history is not the present', () => {
  const { hear } = reading();
  hear('DBIRTH', birthOf());
  const metrics = [
    actual(1, 411, { timestamp: MS + 10 }),
    actual(1, 412, { timestamp: MS + 30 }),
    actual(2, 409, { timestamp: MS + 20 }),
    actual(3, 300, { timestamp: MS + 5, isHistorical: true }),
  ];
  expect(brief(hear('DDATA', { timestamp: MS + 100, metrics }))).toEqual([
    [1, 411, 10],
    [2, 409, 20],
    [1, 412, 30],
  ]);
});

test('a value that last changed a day before the birth holds at the birth', () => {
  const { metrics } = birthOf();
  const born = reading().hear('DBIRTH', {
    metrics: metrics.map((metric) => ({ ...metric, timestamp: MS - 86_400_000 })),
  });
  expect(new Set(brief(born.slice(1)).map(([, , at]) => at))).toEqual(new Set([0]));
});

test.each([
  ['Int8', -5],
  ['Int16', -1500],
  ['Int32', -70_000],
  ['Int64', -5e9],
  ['UInt16', 65_000],
  ['UInt32', 4e9],
  ['Float', 1.5],
  ['String', '12.5'],
])('a value of type %s is read', (type, value) => {
  const born = reading().hear('DDATA', { metrics: [{ name: 'Axis1/Actual', type, value }] });
  expect(brief(born)).toEqual([[1, Number(value), 0]]);
});

test('the members of a template are metrics, and an effort goes with its position', () => {
  const members = [
    { name: 'Actual', type: 'Double', value: 401 },
    { name: 'Force', type: 'Float', value: 30 },
  ];
  const value = { isDefinition: false, templateRef: 'Axis', metrics: members };
  const inputs = reading().hear('DDATA', { metrics: [{ name: 'Axis2', type: 'Template', value }] });
  expect(brief(inputs)).toEqual([[2, 401, 0]]);
  expect((inputs[0] as Sample).effort?.[1]).toBe(30);
});

test('an array gives all drives', () => {
  const machine = machineWith('hexapod', `mqtt: { feedback: { format: sparkplug, topic: ${DATA}, path: q } }`);
  // The independent encoder is older than arrays, so these are the bytes of a DoubleArray, type 31, by the standard.
  const bytes = Buffer.from(Float64Array.of(401, 402, 403, 404, 405, 406).buffer);
  const metric = Buffer.concat([Buffer.of(0x0a, 1, 0x71, 0x20, 31, 0x82, 0x01, 48), bytes]);
  const inputs = new MessageReader(machine).read(DATA, Buffer.concat([Buffer.of(0x12, metric.length), metric]), EPOCH);
  expect(brief(inputs).map(([, value]) => value)).toEqual([401, 402, 403, 404, 405, 406]);
});

test('the counter wraps at 256, runs over all devices, may be overtaken, and shows a loss', () => {
  const { reader, hear } = reading();
  hear('NBIRTH', { seq: 0 });
  const order = [...Array(600).keys()].slice(1);
  order.splice(254, 2, 256, 255);
  for (const k of order) hear('DDATA', { seq: k % 256 }, { device: k % 3 ? '/rig' : '/other' });
  expect(reader.poll(EPOCH + 1)).toEqual([]);
  hear('NDATA', { seq: 603 % 256 });
  expect(reader.poll(EPOCH + 1)).toMatchObject([{ event: 'lost', count: 3 }]);
});

test('a death lasts until the next birth, unless it is that of an earlier connection', () => {
  const { hear } = reading();
  const session = (value: number) => ({ metrics: [{ name: 'bdSeq', type: 'UInt64', value }] });
  hear('NBIRTH', session(7));
  expect(hear('NDEATH', session(6))).toEqual([]);
  expect(hear('DDEATH', {}, { device: '/other' })).toEqual([]);
  expect(hear('DDEATH', {})).toMatchObject([{ event: 'offline', detail: 'the device "rig" is offline' }]);
  expect(hear('DBIRTH', birthOf())[0]).toMatchObject({ event: 'online' });
  expect(hear('NDEATH', session(7))).toMatchObject([{ event: 'offline', detail: 'the edge node "cell" is offline' }]);
});

test('after the birth, aliases say what to do, and nothing is asked for without leave', () => {
  const { reader, hear } = reading();
  expect(hear('DDATA', { metrics: [actual(1, 411)] })).toMatchObject([
    { event: 'offline', detail: expect.stringMatching(/mqtt.rebirth: true/) },
  ]);
  expect(reader.poll(EPOCH + 10)).toEqual([]);
  expect(hear('DBIRTH', birthOf(), { retained: true })).toEqual([]);
  expect(hear('DDATA', { metrics: [actual(1, 411)] })).toMatchObject([{ event: 'online' }, { stream: 'feedback' }]);
});

test('a birth without the metric says which it has', () => {
  const born = reading(rig(), ['feedback']).hear('DBIRTH', {
    metrics: [{ name: 'Axis1/Pos', type: 'Double', value: 1 }],
  });
  expect(born).toMatchObject([
    { event: 'malformed', detail: expect.stringMatching(/at "Axis1\/Actual": it has "Axis1\/Pos"/) },
  ]);
});

test('any bytes give samples or events', () => {
  const good = Uint8Array.from(encodePayload(birthOf()));
  const { reader } = reading();
  const damage = fc.array(fc.tuple(fc.nat(good.length - 1), fc.nat(255)), { maxLength: 6 });
  const isSound = (changes: [number, number][]) => {
    const bytes = good.slice();
    for (const [at, byte] of changes) bytes[at] = byte;
    return reader
      .read(DATA, bytes, EPOCH)
      .every((input) => 'event' in input || (input.q.some(Number.isFinite) && Math.abs(input.stamp ?? 0) < 1e12));
  };
  fc.assert(fc.property(damage, isSound), { seed: 1, numRuns: 500 });
  expect(reader.read(DATA, Buffer.from('{"q": 1}'), EPOCH)).toMatchObject([{ event: 'malformed' }]);
});

describe('the machine file', () => {
  test.each([
    ['{ format: sparkplug, topic: cell/rig, path: a }', /not a topic of Sparkplug data/],
    ['{ format: sparkplug, topic: spBv1.0/plant/DDATA/cell, path: a }', /not a topic of Sparkplug data/],
    [`{ format: sparkplug, topic: ${DATA} }`, /needs its name/],
  ])('refuses %s', (feedback, problem) => {
    expect(() => machineWith('hexapod', `mqtt: { feedback: ${feedback} }`)).toThrow(problem);
  });

  test('cannot be simulated', async () => {
    const broker = await startBroker();
    onTestFinished(() => broker.close());
    await expect(simulate(rig(), { broker: broker.url })).rejects.toThrow(/only a mirror can read/);
  });
});

test('a mirror joins a running edge node by a rebirth, and finds what its replay finds', async (context) => {
  const { url } = await startMosquitto(context);
  const machine = rig('  rebirth: true');
  const path = between(sway(machine), 0.3, 2.6);
  const valuesAt = (t: number) =>
    [...path(t), ...path(t).map((value, i) => (i === 3 ? path(Math.min(t, 2))[i] : value))].map((value) =>
      Number((1000 * value).toFixed(3)),
    );
  let last = valuesAt(0);
  const node = newClient({
    serverUrl: url,
    groupId: 'plant',
    edgeNode: 'cell',
    clientId: 'edge',
    username: 'edge',
    password: 'edge',
    publishDeath: true,
  });
  onTestFinished(() => node.client.end(true));
  const commands: unknown[] = [];
  const beBorn = () => {
    node.publishNodeBirth({ timestamp: Date.now(), metrics: [] });
    node.publishDeviceBirth('rig', birthOf(last, Math.round(1000 * clockNow())), { compress: true, algorithm: 'GZIP' });
  };
  await once(node, 'birth');
  beBorn();
  // Its subscription to commands has been taken once a later one has.
  await new Promise((resolve) => node.subscribeTopic('nothing', { qos: 0 }, resolve));
  node.on('ncmd', ({ metrics }) => commands.push(...metrics) && beBorn());

  const mirror = await mirrorInProcess(machine, { broker: url, out: scratch() });
  await eventually(() =>
    expect(commands).toMatchObject([{ name: 'Node Control/Rebirth', type: 'Boolean', value: true }]),
  );
  const start = Math.round(1000 * clockNow());
  for (let ms = 0; ms <= 2800; ms += 8) {
    await sleep(Math.max(0, start + ms - 1000 * clockNow()));
    const values = valuesAt(ms / 1000);
    const metrics = values.flatMap((value, alias) =>
      value === last[alias] ? [] : { alias, type: 'Double', value, timestamp: start + ms },
    );
    if (metrics.length > 0)
      node.publishDeviceData('rig', { timestamp: Date.now(), metrics }, { compress: ms % 16 === 0 });
    last = values;
  }
  await eventually(() => expect(mirror.findings.map(({ severity }) => severity)).toContain('fail'));
  node.stop();
  await eventually(() => expect(mirror.findings.at(-1)?.message).toMatch(/the edge node "cell" is offline/));
  const report = await mirror.stop();
  expect(report.findings).toMatchObject([{ kind: 'deviation', drive: 4 }, { kind: 'data-gap' }]);
  expect(report.link).toMatchObject({ lost: 0, malformed: 0, enabled: true });
  expect(report.samples).toBeGreaterThan(256);
  expect((await replay(report.session as string)).findings).toEqual(report.findings);
});
