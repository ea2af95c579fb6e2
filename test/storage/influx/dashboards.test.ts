import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { dashboardFiles } from '../../../scripts/dashboards/files.ts';
import { VirtualMachine } from '../../../src/physics/virtual-machine.ts';
import { LiveCheck } from '../../../src/pipeline/live-check.ts';
import { openOutputs } from '../../../src/runs/outputs.ts';
import { virtualTraffic } from '../../../src/runs/rehearse.ts';
import { loadMachine } from '../../../src/storage/machine-file.ts';
import { startInfluxd } from '../../support/influxd.ts';
import { ease, variantOf } from '../../support/machines.ts';
import { needProgram } from '../../support/outside.ts';
import { boards, filled, shipped, T0 } from './support.ts';

test('the JSON is current (if not: npm run generate)', () => {
  expect(shipped).toEqual(dashboardFiles());
});

/** Mirrors a virtual machine that moves 5 mm and 2° on every axis. `meddle` gives what arrives of each message. */
async function mirror(name, influx, out, faults, meddle = (input) => [input]) {
  const machine = name === 'rotary' ? variantOf(name, { instrument: {} }) : loadMachine(name);
  const header = { run: 'mirror', machine, fidelity: 'standard', startedAt: T0 } as const;
  const home = [...machine.home.pose.slice(0, 3), 0, 0, 0];
  let step = 0;
  const trajectory = {
    format: { space: 'pose', angles: 'rpy', partial: false },
    next() {
      const t = step++ / 1000;
      const values = Float64Array.from(home, (value, i) => value + ease(t / 1.5) * (i < 3 ? 0.005 : Math.PI / 90));
      return t > 4 ? undefined : { t, line: 0, values };
    },
  };
  const virtual = await VirtualMachine.create(machine, { faults });
  const sink = await openOutputs(header, { out, influx });
  const check = await LiveCheck.create(header, sink);
  for (const message of virtualTraffic(virtual, trajectory, T0)) {
    for (const input of meddle(message)) {
      sink.input(input);
      check.push(input);
    }
  }
  const report = check.finish();
  check.free();
  virtual.free();
  await sink.close(report);
  return { ...report, id: report.session.match(/([^/\\]+)\.mcap$/)[1], homeZ: home[2] * 1000 };
}

/** One sample of drive 2 reads 3 mm too little; later the link is down for 0.2 s. Feedback takes 4 ms to come.
 * One commanded pose is out of reach, and near the end the machine is disabled for 0.2 s. */
function spikeAndOutage(input) {
  const { stream, seq } = input;
  if (stream === 'feedback') input.received += 0.004;
  if (stream === 'feedback' && seq === 2003) input.q[1] -= 0.003;
  if (stream === 'setpoint' && seq === 1000)
    return [input, { stream: 'link', event: 'unreachable', miss: 0.01, received: input.received }];
  const state = stream === 'setpoint' && { 1: 'enabled', 3600: 'disabled', 3800: 'enabled' }[seq];
  if (state) return [input, { stream: 'link', event: state, detail: state, received: input.received }];
  if (seq === 2900) return [{ stream: 'link', event: 'down', received: input.received }];
  if (seq > 2900 && seq < 3099) return [{ stream: 'link', event: 'tick', received: input.received }];
  if (seq === 3099) return [{ stream: 'link', event: 'up', received: input.received }];
  return [input];
}

describe('against two mirrors in a real InfluxDB', () => {
  const out = mkdtempSync(join(tmpdir(), 'pkm-twin-'));
  let database: Awaited<ReturnType<typeof startInfluxd>>;
  let hexapod: Awaited<ReturnType<typeof mirror>>;
  let rotary: typeof hexapod;

  beforeEach(async (context) => {
    if (database) return;
    database = await startInfluxd(needProgram(context, 'influxd', 'influxdb'));
    hexapod = await mirror('hexapod', database.url, out, [], spikeAndOutage);
    rotary = await mirror('rotary', database.url, out, [{ kind: 'offset', drive: 4, at: 2, size: 0.12 }]);
  });
  afterAll(async () => {
    await database?.close();
    rmSync(out, { recursive: true });
  });

  const targetsOf = (board, title) => boards[board].panels.find((panel) => panel.title === title).targets;
  const table = (board, title, view?) => database.rows(filled(targetsOf(board, title)[0].query, view));

  /** A panel's series by the names in its legend, without the empty intervals. */
  async function chart(board, title, view?) {
    const named = {};
    for (const { query, alias } of targetsOf(board, title)) {
      for (const { tags, columns, values } of await database.series(filled(query, view))) {
        columns.slice(1).forEach((column, i) => {
          const name = alias.replace('$col', column).replace(/\$tag_(\w+)/, (_, key) => tags[key]);
          named[name] = values.map((row) => row[i + 1]).filter((value) => value !== null);
        });
      }
    }
    return named;
  }

  const near = (value, digits = 2) => [expect.closeTo(value, digits)];

  test('every query of a panel, a variable and an annotation gives a value in each of its columns', async () => {
    for (const [name, board] of Object.entries(boards)) {
      const queries = [
        ...board.panels.flatMap(({ targets = [] }) => targets),
        ...board.annotations.list.map(({ target }) => target),
        ...board.templating.list.filter(({ type }) => type === 'query'),
      ];
      expect(queries.length, name).toBeGreaterThan(5);
      for (const { query } of queries) {
        const rows = await database.rows(filled(query));
        expect(rows.length, query).toBeGreaterThan(0);
        const empty = Object.keys(rows[0]).filter((column) => rows.every((row) => row[column] === null));
        const optional = query.includes("'data-gap'") ? ['drive', 'cause'] : [];
        expect(empty, query).toEqual(optional);
      }
    }
  });

  test('a spike of one sample keeps its size at every zoom', async () => {
    expect(hexapod.deviation.position).toBeGreaterThan(1);
    const zooms = [{ from: T0, to: T0 + 4, interval: '10ms' }, { from: T0, to: T0 + 60, interval: '1s' }, {}];
    for (const zoom of zooms) {
      const view = { ...zoom, machine: 'hexapod' };
      const position = await chart('machine', 'Position deviation', view);
      expect(Math.max(...position.deviation)).toBeCloseTo(hexapod.deviation.position, 4);
      expect(position.deviation.filter((value) => value > 0.1)).toHaveLength(1);
      const angle = await chart('machine', 'Angle deviation', view);
      expect(Math.max(...angle.deviation)).toBeCloseTo(hexapod.deviation.angle, 4);
      expect(Math.min(...(await chart('machine', 'Drive error', view))['drive (least) 2'])).toBeCloseTo(-3, 2);
      const share = Math.max(hexapod.deviation.position / 1, hexapod.deviation.angle / 0.25);
      expect(Math.max(...(await chart('fleet', 'Deviation', view)).hexapod)).toBeCloseTo(share, 2);
    }
  });

  test('the machine dashboard shows thresholds, conditioning, margins, efforts and both poses', async () => {
    const view = { machine: 'hexapod', session: hexapod.id };
    const panel = (title, more = {}) => chart('machine', title, { ...view, ...more });
    const position = await panel('Position deviation');
    expect(position).toMatchObject({ warn: near(0.2), fail: near(1) });
    expect(position["twin's own error"]).toEqual(near(hexapod.closure.position, 5));
    expect(await panel('Angle deviation')).toMatchObject({ warn: near(0.05), fail: near(0.25) });
    const { least, home } = hexapod.conditioning;
    const conditioning = { conditioning: near(least, 5), warn: near(0.4 * home, 5), fail: near(0.1 * home, 5) };
    expect(await panel('Conditioning')).toEqual(conditioning);
    // At home each strut is 409.99 mm long, in a stroke from 335 to 485 whose warning band is 3 mm.
    const atHome = { from: T0, to: T0 + 0.05 };
    expect((await panel('Drive margin', atHome))['drive 6']).toEqual(near(74.99, 1));
    expect((await panel('Room to a limit', atHome))['drive 6']).toEqual(near(74.99 / 3, 1));
    const settled = { from: T0 + 1.7, to: T0 + 1.9 };
    const efforts = await panel('Effort of the machine', settled);
    expect(Math.abs(efforts['drive 1'][0])).toBeGreaterThan(5);
    expect((await panel('Effort of the twin', settled))['drive 1']).toEqual(near(efforts['drive 1'][0], 0));
    for (const [axis, value] of Object.entries({ x: 5, y: 5, z: 5 + rotary.homeZ, roll: 2, pitch: 2, yaw: 2 })) {
      const pose = await chart('machine', axis, { ...settled, machine: 'rotary' });
      expect(Object.values(pose)).toEqual(Array(4).fill(near(value, 1)));
    }
  });

  test('each drive is charted in its own unit', async () => {
    const panel = boards.machine.panels.find(({ title }) => title === 'Drive error');
    for (const [machine, unit] of Object.entries({ hexapod: 'lengthmm', rotary: 'degree' })) {
      const units = [];
      for (const { query, refId } of panel.targets) {
        const { properties } = panel.fieldConfig.overrides.find(({ matcher }) => matcher.options === refId);
        if ((await database.series(filled(query, { machine }))).length > 0) units.push(properties[0].value);
      }
      expect(units).toEqual([unit]);
    }
    const errors = await chart('machine', 'Drive error', { machine: 'rotary', from: T0 + 3 });
    expect(errors).toMatchObject({ 'drive 4': near(0.12), 'drive 3': near(0) });
  });

  test('the fleet shows each machine as it is now, and at its worst', async () => {
    expect(await table('fleet', 'Machines')).toMatchObject([
      { machine: 'hexapod', verdict: hexapod.verdict, session: hexapod.id },
      // The offset shows against the twin, and against the instrument.
      { machine: 'rotary', now: 1, verdict: 'warn', findings: 2 },
    ]);
    const alarms = await chart('fleet', 'Alarms', { from: T0, to: T0 + 4, interval: '1s' });
    expect(alarms.rotary).toEqual([0, expect.any(Number), 1, 1]);
    const share = ({ conditioning }) => near(conditioning.least / conditioning.home, 4);
    expect(await chart('fleet', 'Conditioning')).toEqual({ hexapod: share(hexapod), rotary: share(rotary) });
    const rooms = Object.values(await chart('machine', 'Room to a limit', { machine: 'hexapod' })).flat();
    expect((await chart('fleet', 'Room to a limit')).hexapod).toEqual(near(Math.min(...rooms), 4));
    expect(await chart('fleet', 'Enabled', { from: T0, to: T0 + 5, interval: '2s' })).toMatchObject({
      hexapod: [1, 1, 0],
    });
    expect(await table('fleet', 'Machines', { run: 'dry-run' })).toEqual([]);
  });

  test('findings and sessions are listed and counted', async () => {
    const all = [...hexapod.findings, ...rotary.findings];
    for (const board of ['fleet', 'machine', 'findings']) {
      const listed = (await table(board, 'Findings')).map(({ message }) => message);
      expect(listed.toSorted()).toEqual(all.map(({ message }) => message).toSorted());
    }
    const counts = {};
    for (const { kind } of all) counts[kind] = [(counts[kind]?.[0] ?? 0) + 1];
    expect(await chart('findings', 'Findings by kind')).toEqual(counts);
    expect(await table('findings', 'Sessions')).toMatchObject(
      [hexapod, rotary].map(({ id, verdict, samples }) => ({ session: id, run: 'mirror', verdict, samples })),
    );
  });

  test('link health shows the outage', async () => {
    expect(await chart('link', 'Broker connection')).toEqual({ hexapod: [0], rotary: [1] });
    const late = { from: T0 + 1.5, to: T0 + 2.5 };
    const rates = await chart('link', 'Message rate', late);
    expect(rates).toMatchObject({ 'rotary: setpoints': near(1000, -1), 'rotary: feedback': near(1000, -1) });
    expect((await chart('link', 'Age of feedback')).hexapod).toEqual(near(0.1, 1));
    expect(await chart('link', 'Latency', late)).toMatchObject({ 'hexapod: latency': near(0.004, 3) });
    expect(hexapod.link.lost).toBeGreaterThanOrEqual(200);
    expect(await chart('link', 'Bad messages')).toMatchObject({
      'hexapod: lost': [hexapod.link.lost],
      'rotary: lost': [0],
    });
    const gaps = await table('link', 'Gaps');
    expect(new Set(gaps.map(({ machine, kind }) => `${machine} ${kind}`))).toEqual(new Set(['hexapod data-gap']));
  });

  test('variables offer what is there, and an annotation spans its finding from before the window', async () => {
    const offered = async (name, view?) => {
      const { query } = boards.machine.templating.list.find((variable) => variable.name === name);
      return (await database.rows(filled(query, view))).map(({ value }) => value);
    };
    expect(await offered('machine')).toEqual(['hexapod', 'rotary']);
    expect(await offered('session', { machine: 'rotary' })).toEqual([rotary.id]);
    const { target } = boards.machine.annotations.list.find(({ name }) => name === 'Warnings');
    const [{ start, end, message }] = rotary.findings;
    const [{ time, ...row }, ...others] = await database.rows(
      filled(target.query, { machine: 'rotary', from: T0 + 3.45, to: T0 + 3.95 }),
    );
    // Grafana names each column MEASUREMENT.COLUMN. It finds the title and the end by the whole name, and the rest by a part.
    const columns = Object.entries(row).map(([name, value]) => [`finding.${name}`, value]);
    expect([time, others]).toEqual([expect.closeTo((T0 + start) * 1000, -1), []]);
    expect(Object.fromEntries(columns)).toMatchObject({
      [target.timeEndColumn]: expect.closeTo((T0 + end) * 1000, -1),
      [target.titleColumn]: rotary.findings[0].check,
      'finding.kind': 'deviation',
    });
    expect(columns.filter(([name]) => name.includes(target.textColumn))).toEqual([['finding.text', message]]);
    expect(await database.rows(filled(target.query, { machine: 'rotary', from: T0 + 5 }))).toEqual([]);
  });
});
