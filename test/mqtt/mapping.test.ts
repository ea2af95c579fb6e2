import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DEGREE } from '../../src/geometry/angles.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { Mapping } from '../../src/mqtt/mapping.ts';
import type { Sample } from '../../src/records/sample.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { EPOCH, machineWith, sway } from '../alignment/link.ts';
import { root } from '../support/cli.ts';

const feedbackOf = (settings: string) =>
  new Mapping(machineWith('hexapod', `mqtt: { feedback: ${settings} }`), 'feedback');
const decode = (mapping: Mapping, payload: unknown, topic = mapping.topics[0]) =>
  mapping.decode(topic, Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload)), 1) as Sample;
const millimetres = ({ q }: Sample) => Array.from(q, (value) => Number((1000 * value).toFixed(6)));
const q = [401, 402, 403, 404, 405, 406];
const only = (drive: number, value: number) => q.map((_, i) => (i === drive - 1 ? value : Number.NaN));

test('the usual payload', () => {
  const sample = decode(feedbackOf('{}'), { t: EPOCH + 0.25, seq: 7, q, effort: [1, 2, 3, 4, 5, 6] });
  expect(sample).toMatchObject({ stream: 'feedback', received: 1, stamp: EPOCH + 0.25, seq: 7 });
  expect(millimetres(sample)).toEqual(q);
  expect(sample.effort?.[5]).toBe(6);
});

test.each([JSON.stringify(q), `\uFEFF{"q": ${JSON.stringify(q.map(String))}, "t": null}\r\n\0`])(
  '%j is read',
  (text) => {
    expect(millimetres(decode(feedbackOf('{}'), text))).toEqual(q);
  },
);

test.each(['-1500', ' -1.5e3\n', '-01500.', '"-1500"', '{"value": -1500}', '[-1500]'])(
  "%j on a drive's own topic is scaled, signed and offset",
  (text) => {
    const mapping = feedbackOf('{ topic: "axis/{drive}", scale: 0.01, sign: [1, 1, -1, 1, 1, 1], offset: 400 }');
    expect(millimetres(decode(mapping, text, 'axis/3'))).toEqual(only(3, 415));
  },
);

test('the worked mapping of the manual reads its two messages', () => {
  const manual = readFileSync(join(root, 'docs/mqtt.md'), 'utf8');
  const machine = machineWith('hexapod', /```yaml\n(.*?)```/s.exec(manual)?.[1] ?? '');
  const [target, actual] = [...manual.matchAll(/^(cell\/\S+) +(.*)$/gm)];
  expect(millimetres(decode(new Mapping(machine, 'setpoint'), target[2], target[1]))).toEqual(only(3, 422.5));
  const sample = decode(new Mapping(machine, 'feedback'), actual[2], actual[1]);
  expect(millimetres(sample)).toEqual(only(4, 422.5));
  expect(sample.effort?.[3]).toBeCloseTo(34.85);
});

test('paths lead into objects and lists', () => {
  const mapping = feedbackOf(
    '{ path: "$.axes[{index}].pos", effort: "axes[{index}].amps", effortScale: 10, time: head.ts }',
  );
  const sample = decode(mapping, { head: { ts: 5 }, axes: q.map((pos) => ({ pos, amps: 2 })) });
  expect(millimetres(sample)).toEqual(q);
  expect(sample).toMatchObject({ stamp: 5, effort: Float64Array.of(20, 20, 20, 20, 20, 20) });
});

test.each([
  [1766207755.1235],
  [1766207755123.5],
  [1766207755123500],
  ['1766207755123500000'],
  ['2025-12-20T05:15:55.1235Z'],
  ['2025-12-20 05:15:55,1235'],
  ['2025-12-20T06:45:55.123500000+01:30'],
  ['2025-12-20T00:15:55.1235-05'],
])('the stamp %j is recognised', (t) => {
  expect(decode(feedbackOf('{}'), { t, q }).stamp).toBeCloseTo(1766207755.1235, 5);
});

test('a stamp that is no Unix time needs its unit, and stamps can be ignored', () => {
  expect(decode(feedbackOf('{ timeUnit: ms }'), { t: 1500, q }).stamp).toBe(1.5);
  expect(decode(feedbackOf('{ time: false }'), { t: 'noon', q }).stamp).toBeUndefined();
});

test.each([
  ['', /neither JSON nor a number/],
  ['12,5', /neither JSON nor a number/],
  ['null', /no list of 6 numbers/],
  ['{"q":[1,2,3]}', /no list of 6 numbers at "q"/],
  ['{"q":[1,2,3,4,5,null]}', /no list/],
  ['{"q":[1,2,3,4,5,1e300]}', /no list/],
  ['{"q":[1,2,3,4,5,6],"t":"noon"}', /no time at "t"/],
  ['['.repeat(60_000), /neither JSON/],
  [' '.repeat(70_000), /70000 bytes/],
])('malformed message %#', (text, detail) => {
  expect(decode(feedbackOf('{}'), text)).toMatchObject({ event: 'malformed', detail: expect.stringMatching(detail) });
});

test('any JSON gives a sample or an event', () => {
  const mapping = feedbackOf('{}');
  const payloads = fc.record({
    t: fc.jsonValue(),
    seq: fc.jsonValue(),
    effort: fc.jsonValue(),
    q: fc.oneof(fc.jsonValue(), fc.constant(q)),
  });
  const isSound = (sample: Sample) =>
    'event' in sample || (sample.q.every(Number.isFinite) && Number.isFinite(sample.stamp ?? 0));
  fc.assert(
    fc.property(payloads, (payload) => isSound(decode(mapping, payload))),
    { seed: 1 },
  );
});

test.each([
  '{}',
  '{ topic: "a/{drive}", scale: 0.001, offset: 3, sign: -1 }',
  '{ topic: "a/{index}", path: v, time: meta.ts, timeUnit: iso }',
  '{ topic: [a, a, a, b, b, b], timeUnit: ns }',
  '{ path: "axes[{index}].pos", timeUnit: ms }',
  '{ space: pose }',
  '{ space: pose, path: [x, y, z, r.a, r.b, r.c] }',
])('what is encoded by %s is decoded the same', (settings) => {
  const machine = machineWith('hexapod', `mqtt: { setpoint: ${settings} }`);
  const sent = sway(machine)(1);
  const reader = new Mapping(machine, 'setpoint');
  const got = sent.map(() => Number.NaN);
  for (const { topic, payload } of new Mapping(machine, 'setpoint').encode({
    stamp: EPOCH + 0.000125,
    seq: 3,
    q: sent,
  })) {
    const sample = decode(reader, payload, topic);
    for (const [i, value] of sample.q.entries()) if (!Number.isNaN(value)) got[i] = value;
    if (payload.startsWith('{')) expect(sample).toMatchObject({ stamp: expect.closeTo(EPOCH + 0.000125, 5), seq: 3 });
  }
  for (const [i, value] of got.entries()) expect(value).toBeCloseTo(sent[i], 8);
});

test('angles are wrapped for drives that want them so', () => {
  const mapping = new Mapping(machineWith('ring3', 'mqtt: { setpoint: { wrap: positive } }'), 'setpoint');
  const [{ payload }] = mapping.encode({ q: Float64Array.of(-10, 110, 590).map((angle) => angle * DEGREE) });
  expect(payload).toBe('{"q":[350,110,230]}');
});

test('a pose out of reach is an event, with its miss', () => {
  const mapping = new Mapping(machineWith('rotary', 'mqtt: { setpoint: { space: pose } }'), 'setpoint');
  expect(decode(mapping, { pose: [0, 0, 900, 0, 0, 0] })).toMatchObject({
    event: 'unreachable',
    miss: expect.closeTo(0.23, 1),
  });
});

test('a pose may leave out the coordinates that follow from the others', () => {
  const mappingOf = (more = '') =>
    new Mapping(machineWith('ring3', `mqtt: { setpoint: { space: pose${more} } }`), 'setpoint');
  const { q } = decode(mappingOf(), { pose: [5, -3, 0, 0, 0, 20] });
  expect(q).toHaveLength(3);
  expect(decode(mappingOf(), { pose: [5, -3, 20] }).q).toEqual(q);
  expect(decode(mappingOf(', path: [x, y, z, a, b, c]'), { x: 5, y: -3, c: 20 }).q).toEqual(q);
  expect(decode(mappingOf(), { pose: [5, -3] })).toMatchObject({ event: 'malformed' });
});

describe('the mqtt section', () => {
  test('keeps a name to one literal level', () => {
    const machine = parseMachine(loadMachine('hexapod').source.replace('name: hexapod', 'name: "a/+/#{drive}"'), 'x');
    expect(machine.mqtt.setpoint.topics).toEqual(['machines/a%2F%2B%2F%23%7Bdrive%7D/setpoint']);
  });

  test.each([
    ['{ feedback: { topic: axis/+/pos } }', /not a plain one/],
    ['{ feedback: { topic: "axis/{n}" } }', /"\{n\}" is not a placeholder/],
    ['{ feedback: { scale: [1, 2] } }', /2 items, but there are 6/],
    ['{ feedback: { scale: 0 } }', /other than 0/],
    ['{ setpoint: { topic: machines/hexapod/twin/state } }', /the twin itself publishes/],
    ['{ setpoint: { topic: a }, feedback: { topic: a } }', /the same values/],
    ['{ setpoint: { topic: "a{drive}", space: pose } }', /several topics/],
  ])('refuses %s', (section, problem) => {
    expect(() => machineWith('hexapod', `mqtt: ${section}`)).toThrow(problem);
  });
});
