import fc from 'fast-check';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { parseMachine } from '../../../src/machine/parse.ts';
import { Frame } from '../../../src/records/frame.ts';
import { connectInflux } from '../../../src/storage/influx/connect.ts';
import { readInflux } from '../../../src/storage/influx/read.ts';
import { sendSession } from '../../../src/storage/influx/send.ts';
import { listInfluxSessions } from '../../../src/storage/influx/sessions.ts';
import { loadMachine } from '../../../src/storage/machine-file.ts';
import { startInfluxd } from '../../support/influxd.ts';
import { needProgram } from '../../support/outside.ts';
import { collect, emptyReport, mirrorWriter, resting, sessionOf, T0 } from './support.ts';

const hexapod = loadMachine('hexapod');
let database: Awaited<ReturnType<typeof startInfluxd>>;
let server: Awaited<ReturnType<typeof connectInflux>>;
let databases = 0;
const rows = (statement: string) => database.rows(statement, server.bucket);

beforeEach(async (context) => {
  database ??= await startInfluxd(needProgram(context, 'influxd', 'influxdb'));
  await database.rows(`CREATE DATABASE test${++databases}`);
  server = await connectInflux(database.url, 'write', { INFLUX_BUCKET: `test${databases}` });
});
afterAll(() => database?.close());

const awkward = fc.string({ unit: fc.constantFrom(...'a ,="\'\\/#$;%é😀'), minLength: 1, maxLength: 12 });

test('inputs come back bit for bit and in order, also if they share a time or the clock is set back', async () => {
  const value = fc.oneof(fc.double({ min: -50, max: 50 }), fc.integer().map(Math.sin), fc.constant(Number.NaN));
  const six = fc.array(value, { minLength: 6, maxLength: 6 }).map((list) => Float64Array.from(list, (x) => x + 0));
  const received = fc.integer({ min: 0, max: 2000 }).map((step) => T0 + step / 7000);
  const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined });
  const sample = fc.record({
    stream: fc.constantFrom('setpoint', 'feedback'),
    received,
    stamp: optional(fc.double({ min: 1, max: 2e9, noNaN: true })),
    seq: optional(fc.maxSafeNat()),
    q: six,
    effort: optional(six.filter((list) => list.some(Number.isFinite))),
  });
  const link = fc.record({
    stream: fc.constant('link'),
    received,
    event: fc.constantFrom('tick', 'down', 'malformed', 'unreachable'),
    miss: optional(fc.nat().map(Math.sqrt)),
    detail: optional(awkward.map((text) => `${text}\n${text}`)),
  });
  const random = fc.sample(fc.oneof({ arbitrary: sample, weight: 5 }, link), { numRuns: 6000, seed: 4 });
  const inputs = [...resting(hexapod, 1), ...random];
  const { session } = await sendSession(server, sessionOf(hexapod, inputs, 200_000));
  const { header, pages, warnings } = await readInflux(server, { session });
  expect(await collect(pages)).toEqual(inputs);
  expect(warnings).toEqual([]);
  expect(header).toMatchObject({ run: 'mirror', fidelity: 'standard', startedAt: T0 });
});

test("a machine's name and file, and a message, stay text", async () => {
  for (const [i, text] of [...fc.sample(awkward, { numRuns: 25, seed: 4 }), "' OR 'a' = 'a", 'a\\'].entries()) {
    const source = `${hexapod.source}\n# ${text.repeat(i === 0 ? 70_000 : 1)}`;
    const machine = { ...parseMachine(source, 'mine.yaml'), name: `${i}:${text}` };
    const writer = mirrorWriter(machine);
    writer.input(resting(machine, 1)[0]);
    const finding = { id: 1, kind: 'speed', check: 'speed', severity: 'warn', start: 0, end: 0, ongoing: false };
    writer.finding({ ...finding, worst: 2, limit: 1, unit: 'mm/s', message: text });
    writer.close(emptyReport(machine));
    const { session } = await sendSession(server, writer.path);
    expect(await listInfluxSessions(server, machine.name)).toMatchObject([{ session }]);
    const { header } = await readInflux(server, { machine: machine.name });
    expect([header.machine.name, header.machine.source]).toEqual([machine.name, source]);
    expect(await rows(`SELECT message FROM finding WHERE session = '${session}'`)).toMatchObject([{ message: text }]);
  }
});

test('lengths and angles are stored in mm and degrees, and the updates of a finding are one point', async () => {
  const machine = { ...hexapod, units: { length: 'in', angle: 'rad' } };
  const writer = mirrorWriter(machine);
  writer.input({ stream: 'feedback', received: T0, q: new Float64Array(6).fill(0.4) });
  const frame = new Frame(6);
  Object.assign(frame, { positionDeviation: 0.002, positionAllowance: 0.0001, angleDeviation: Math.PI / 180 });
  frame.error[2] = -0.0005;
  writer.frame(frame);
  const opened = { kind: 'speed', check: 'speed', severity: 'warn', start: 0.5, end: 0.5, ongoing: true, message: '' };
  for (const id of [1, 2]) writer.finding({ ...opened, id, worst: 1.5, limit: 1, unit: 'in/s' });
  writer.finding({ ...opened, id: 1, severity: 'fail', end: 2, ongoing: false, worst: 2, limit: 1, unit: 'in/s' });
  writer.close(emptyReport(machine));
  await sendSession(server, writer.path);
  expect(await rows('SELECT * FROM input')).toMatchObject([{ time: T0 * 1000, stream: 'feedback', q6: 400 }]);
  expect(await rows('SELECT * FROM frame')).toMatchObject([
    { position_deviation: 2, position_warn: 0.3, position_fail: 1.1, angle_deviation: 1 },
  ]);
  expect(await rows('SELECT * FROM drive')).toMatchObject([{ drive: '3', unit: 'mm', error: -0.5 }]);
  expect(await rows('SELECT * FROM finding')).toMatchObject([
    { time: T0 * 1000 + 500, id: 1, severity: 'fail', worst: 50.8, unit: 'mm/s', end_ms: T0 * 1000 + 2000 },
    { id: 2, severity: 'warn', worst: 38.1, limit: 25.4, ongoing: true },
  ]);
});

test('a span of time joins the mirrors in it, with the link down between them', async () => {
  const [first, second, overlapping] = [0, 7200, 7200.5].map((start) => resting(hexapod, 1000, T0 + start));
  for (const inputs of [second, overlapping, first]) await sendSession(server, sessionOf(hexapod, inputs));
  const span = { machine: 'hexapod', from: new Date(T0 * 1000 + 900), to: 7201.1 };
  const { header, pages, warnings } = await readInflux(server, span);
  expect(header.startedAt).toBe(T0);
  expect(await collect(pages)).toMatchObject([
    ...first.slice(900),
    { event: 'down', received: first[999].received },
    { event: 'up', received: T0 + 7200 },
    ...second,
    { event: 'up' },
    ...overlapping.slice(500, 601),
  ]);
  expect(warnings).toEqual([]);
  await expect(readInflux(server, { machine: 'hexapod', from: new Date((T0 + 9000) * 1000) })).rejects.toThrow(
    /nothing of "hexapod" was recorded in that time. Its sessions lie between 2025-06-15T15:06:40/,
  );
  await expect(readInflux(server, { machine: 'hexpod' })).rejects.toThrow('Did you mean "hexapod"?');
  await expect(readInflux(server, { session: 'hexapod' })).rejects.toThrow(/has no session "hexapod"/);
});

test('a session is read across a silence of hours, and points that have gone are counted', async () => {
  const inputs = [...resting(hexapod, 100), ...resting(hexapod, 100, T0 + 20_000)];
  const { session } = await sendSession(server, sessionOf(hexapod, inputs));
  await rows(`DELETE FROM input WHERE time < ${T0 * 1000 + 30}ms`);
  const { pages, warnings } = await readInflux(server, { session });
  expect(await collect(pages)).toEqual(inputs.slice(30));
  expect(warnings).toEqual([`InfluxDB lacks 30 inputs of session ${session}`]);
});

test('a session that broke off is listed and read as far as it goes, and a newer schema is refused', async () => {
  const writer = mirrorWriter(hexapod);
  for (const input of resting(hexapod, 2500)) {
    writer.input(input);
    writer.frame(Object.assign(new Frame(6), { t: input.seq / 1000 }));
  }
  writer.close();
  const { session } = await sendSession(server, writer.path);
  expect(await listInfluxSessions(server)).toMatchObject([{ complete: false, duration: 2.499, samples: 2500 }]);
  const { pages, warnings } = await readInflux(server, { session });
  expect(await collect(pages)).toHaveLength(2500);
  expect(warnings).toEqual([expect.stringContaining('has no end in InfluxDB')]);
  const body = `session,machine=m,run=mirror,session=later schema=2,complete=true`;
  await fetch(`${database.url}/write?db=${server.bucket}`, { method: 'POST', body });
  await expect(readInflux(server, { session: 'later' })).rejects.toThrow(/version 2 of the schema.*Upgrade/);
});

test('a mirror that has heard nothing yet has a status and a link, at the time on the clock', async () => {
  const writer = mirrorWriter(hexapod);
  const now = Math.ceil(Date.now() / 1000);
  const totals = { setpoints: 0, feedback: 0, lost: 0, duplicates: 0, reordered: 0, malformed: 0 };
  const measures = { setpointRate: 0, feedbackRate: 0, age: 0, latency: 0, jitter: 0 };
  for (const received of [now + 1, now + 2]) {
    writer.input({ stream: 'link', event: 'tick', received });
    writer.health({ t: 0, connected: true, ...totals, ...measures });
  }
  writer.close();
  await sendSession(server, writer.path);
  const times = [{ time: (now + 1) * 1000 }, { time: (now + 2) * 1000 }];
  expect(await rows('SELECT connected FROM link')).toMatchObject(times);
  expect(await rows(`SELECT samples FROM status WHERE time > ${now}s`)).toMatchObject(times);
});
