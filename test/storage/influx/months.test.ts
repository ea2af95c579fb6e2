// What a mirror that runs for months needs of InfluxDB and of the dashboards.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { parse } from 'yaml';
import { ALERTS_FILE, alertRules } from '../../../scripts/dashboards/alerts.ts';
import { connectInflux } from '../../../src/storage/influx/connect.ts';
import { readInflux } from '../../../src/storage/influx/read.ts';
import { sendSession } from '../../../src/storage/influx/send.ts';
import { listInfluxSessions } from '../../../src/storage/influx/sessions.ts';
import { root } from '../../support/cli.ts';
import { startInfluxd } from '../../support/influxd.ts';
import { needProgram } from '../../support/outside.ts';
import { finding, health, hexapod } from '../support.ts';
import { boards, collect, emptyReport, filled, mirrorWriter, T0 } from './support.ts';

const [HOUR, DAY] = [3600, 86_400];
let database: Awaited<ReturnType<typeof startInfluxd>>;
let server: Awaited<ReturnType<typeof connectInflux>>;
let databases = 0;
const rows = (statement: string) => database.rows(statement, server.bucket);

beforeEach(async (context) => {
  database ??= await startInfluxd(needProgram(context, 'influxd', 'influxdb'));
  await database.rows(`CREATE DATABASE months${++databases}`);
  server = await connectInflux(database.url, 'write', { INFLUX_BUCKET: `months${databases}` });
});
afterAll(() => database?.close());

/** A mirror with a sample and a report of health at each step. `also` may write more at any of them. */
function sparse(start: number, seconds: number, step: number, also = (_writer, _t: number) => {}, name = 'hexapod') {
  const writer = mirrorWriter({ ...hexapod, name }, start);
  for (let t = 0; t <= seconds; t += step) {
    writer.input({ stream: 'feedback', received: start + t, q: hexapod.home.drives });
    also(writer, t);
    writer.health({ ...health, t });
  }
  return writer;
}

test('a mirror that is older than the retention is listed and replayed, in the state that it was in', async () => {
  const start = Math.floor(Date.now() / 1000) - 10 * DAY;
  const writer = sparse(start, 10 * DAY, 600, (each, t) => {
    if (t === DAY) each.input({ stream: 'link', event: 'disabled', detail: 'JOG', received: start + t });
    if (t === 9 * DAY) each.input({ stream: 'link', event: 'enabled', detail: 'RUN', received: start + t });
  });
  writer.close();
  await rows(`ALTER RETENTION POLICY autogen ON ${server.bucket} DURATION 7d SHARD DURATION 1d`);
  await expect(sendSession(server, writer.path)).rejects.toThrow(/refused some points.*retention/);
  expect(await rows(`SELECT * FROM header WHERE time < ${start + 2 * DAY}s`)).toEqual([]);
  const listed = await listInfluxSessions(server);
  expect(listed).toMatchObject([{ startedAt: start, duration: 10 * DAY, samples: 1441, complete: false }]);

  const whole = await readInflux(server, { session: listed[0].session });
  const inputs = await collect(whole.pages);
  expect(whole.header.machine.source).toBe(hexapod.source);
  expect(inputs[0]).toMatchObject({ event: 'disabled', detail: 'JOG' });
  expect(inputs.length).toBeGreaterThan(1000);
  expect(inputs.at(-1).received).toBe(start + 10 * DAY);
  // Of 1,441 samples and two events, those that were read; the first input only restates the state.
  expect(whole.warnings[0]).toContain(`InfluxDB lacks ${1443 - (inputs.length - 1)} inputs`);
  for (const [from, event] of [
    [9 * DAY - 700, 'disabled'],
    [9 * DAY + 100, 'enabled'],
  ]) {
    const part = await readInflux(server, { machine: 'hexapod', from, to: from + HOUR });
    expect((await collect(part.pages))[0]).toMatchObject({ event });
  }
});

test('a finding and a disabled time that last for days are in every view of them, and the finding is listed once', async () => {
  const writer = sparse(T0, 5 * DAY, HOUR, (each, t) => {
    if (t <= 4 * DAY) each.finding({ ...finding, start: 0, end: t, ongoing: t < 4 * DAY });
    const event = { [DAY]: 'disabled', [3 * DAY]: 'enabled' }[t];
    if (event) each.input({ stream: 'link', event, detail: event === 'enabled' ? 'RUN' : 'E-STOP', received: T0 + t });
  });
  writer.close(emptyReport(hexapod));
  await sendSession(server, writer.path);
  const { panels, annotations } = boards.findings;
  const panel = (title, view) => rows(filled(panels.find((each) => each.title === title).targets[0].query, view));
  /** From where to where the bands of an annotation cover the view without a hole, in hours of the run. */
  async function covered(name, view) {
    const bands = (
      await rows(filled(annotations.list.find((each) => each.name === name).target.query, view))
    ).reverse();
    for (const [i, { time }] of bands.slice(1).entries()) expect(time).toBe(bands[i].timeEnd);
    return [Math.max(view.from, bands[0]?.time / 1000), Math.min(view.to, bands.at(-1)?.timeEnd / 1000)].map(
      (t) => (t - T0) / HOUR,
    );
  }
  const hours = (from: number, to: number) => ({ from: T0 + from * HOUR, to: T0 + to * HOUR });
  for (const [from, to] of [
    [-1, 200],
    [0, 1],
    [30, 31],
    [35, 36],
    [20, 70],
    [95, 97],
  ]) {
    expect(await panel('Findings', hours(from, to))).toMatchObject([{ message: finding.message }]);
    expect(await panel('Findings by kind', hours(from, to))).toMatchObject([{ count: 1 }]);
    expect(await covered('Failures', hours(from, to))).toEqual([Math.max(0, from), Math.min(96, to)]);
  }
  expect(await panel('Findings', hours(97, 200))).toEqual([]);
  expect(await covered('Disabled', hours(0, 200))).toEqual([24, 72]);
  expect(await covered('Disabled', hours(70, 71))).toEqual([70, 71]);
  const states = await rows(`SELECT enabled FROM status WHERE time >= ${T0 + 71 * HOUR}s LIMIT 3`);
  expect(states.map(({ enabled }) => enabled)).toEqual([0, 0, 1]);
});

test('the alert rules fire for a failing finding, a silent mirror and a full disk, and for no healthy mirror', async () => {
  const text = readFileSync(join(root, 'dashboards', ALERTS_FILE), 'utf8');
  expect(text, 'run: npm run generate').toBe(alertRules());
  const mirrors = {
    healthy: sparse(T0, 600, 1, () => {}, 'healthy'),
    warned: sparse(
      T0,
      600,
      1,
      (each, t) => each.finding({ ...finding, severity: 'warn', end: t, ongoing: true }),
      'warned',
    ),
    failed: sparse(T0, 600, 1, (each, t) => t === 550 && each.finding({ ...finding, start: t, end: t }), 'failed'),
    killed: sparse(T0, 300, 1, () => {}, 'killed'),
    full: sparse(T0, 500, 1, () => {}, 'full'),
  };
  for (let t = 501; t <= 600; t++) mirrors.full.health({ ...health, t, recording: false });
  for (const writer of Object.values(mirrors)) {
    writer.close();
    await sendSession(server, writer.path);
  }
  const datasource = parse(readFileSync(join(root, 'dashboards/provisioning/datasources/influxdb.yaml'), 'utf8'));
  /** Evaluates each rule as Grafana does: the query, a reduction of each series, and a threshold. */
  async function firing(now: number) {
    const fired = {};
    for (const { uid, data } of parse(text).groups[0].rules) {
      const [{ model, relativeTimeRange, datasourceUid }, reduce, threshold] = data;
      expect(datasourceUid).toBe(datasource.datasources[0].uid);
      const { type, params } = threshold.model.conditions[0].evaluator;
      const series = await database.series(
        filled(model.query, { from: now - relativeTimeRange.from, to: now }),
        server.bucket,
      );
      fired[uid] = series.flatMap(({ tags, values }) => {
        const numbers = values.map(([, value]) => value);
        const value = { max: Math.max(...numbers), last: numbers.at(-1) }[reduce.model.reducer];
        return { gt: value > params[0], lt: value < params[0] }[type] ? [tags.machine] : [];
      });
    }
    return Object.values(fired);
  }
  expect(await firing(T0 + 290)).toEqual([[], [], []]);
  // At a whole minute the last interval is empty, and the mirrors' latest points are still on their way.
  expect(await firing(T0 + 620)).toEqual([['failed'], ['killed'], ['full']]);
  expect((await firing(T0 + 20 * HOUR))[1]).toHaveLength(5);
});
