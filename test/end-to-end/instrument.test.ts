// An outside instrument on its whole way: from a virtual machine, over a broker, into a session, a log and InfluxDB.
import { basename } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, onTestFinished, test } from 'vitest';
import { DEGREE } from '../../src/geometry/angles.ts';
import { MessageReader } from '../../src/mqtt/reader.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { exportLines, exportToInflux } from '../../src/runs/export.ts';
import { replay } from '../../src/runs/replay.ts';
import { simulate } from '../../src/runs/simulate.ts';
import { influxd } from '../storage/influx/support.ts';
import { scratch, scratchFile } from '../support/cli.ts';
import { eventually, mirrorInProcess } from '../support/live.ts';
import { variantOf } from '../support/machines.ts';
import { startMosquitto } from '../support/mosquitto.ts';

const tracker = variantOf('rotary', {
  instrument: { measures: ['x', 'y', 'z'], noise: { position: 0.05 }, delay: 0.02 },
});
const SCENARIO = `version: 1
moves: [{ sine: { x: 10, z: 5 }, frequency: 0.5, time: 3.5 }]
faults: [{ kind: rod, drive: 4, at: 1.8, size: 0.5 }]`;
const caught = [{ check: 'instrument', severity: 'fail', drive: 4 }];
const tableOf = (session: string, data?) => `${[...exportLines(session, { data })].join('\n')}\n`;

test('a rod that grows is hidden from the encoders, and is found again in the session, its log and InfluxDB', async (context) => {
  const scenario = scratchFile('s.yaml', SCENARIO);
  await expect(dryRun(scenario, { machine: 'rotary' })).rejects.toThrow(/give the machine file an `instrument`/);
  const { session, findings, deviation, instrument } = await dryRun(scenario, {
    machine: tracker,
    fidelity: 'fast',
    out: scratch(),
  });
  expect(findings).toMatchObject(caught);
  expect(deviation.position).toBeLessThan(0.01);
  expect(await replay(session)).toMatchObject({ findings, instrument });
  expect((await replay(session, { machine: 'rotary' })).verdict).toBe('pass');
  const frames = parse(tableOf(session, 'frames'), { columns: true, cast: true });
  expect(frames.at(-1).position_disagreement).toBeCloseTo(instrument.disagreement.position, 1);

  const log = scratchFile('log.csv', tableOf(session));
  expect((await replay(log, { machine: tracker, fidelity: 'fast' })).findings).toMatchObject(caught);
  const unseen = await replay(log, { machine: 'rotary', fidelity: 'fast', to: 0.5 });
  expect(unseen.warnings).toContainEqual(expect.stringContaining('the machine file has no instrument'));

  const { url } = await influxd(context);
  await exportToInflux(session, url);
  expect(await replay(basename(session, '.mcap'), { fromInflux: url })).toMatchObject({ findings, instrument });
});

test("a logger's own columns are read, by their names or by a mapping", async () => {
  const machine = variantOf('rotary', { instrument: { measures: ['roll', 'pitch'], noise: { angle: 0.01 } } });
  const rows = Array.from({ length: 300 }, (_, k) => [k / 100, ...new Array(6).fill(90), k < 150 ? 0 : 0.01, 0].join());
  const log = (names: string) =>
    scratchFile('log.csv', `t,pos1,pos2,pos3,pos4,pos5,pos6,${names}\n${rows.join('\n')}\n`);
  const tilted = [{ check: 'instrument', worst: expect.closeTo(0.01 / DEGREE, 3), unit: 'deg' }];
  expect((await replay(log('IMU roll [rad],IMU pitch [rad]'), { machine })).findings).toMatchObject(tilted);
  const map = scratchFile(
    'map.yaml',
    `version: 1\ntime: { column: t }\nfeedback: { drives: [2, 3, 4, 5, 6, 7] }
measurement: { pose: [null, null, null, a, b, null], units: { angle: rad } }`,
  );
  expect((await replay(log('a,b'), { machine, map })).findings).toMatchObject(tilted);
  await expect(replay(log('a,b'), { machine: 'rotary', map })).rejects.toThrow(/line 4: the machine has no instrument/);
});

test.each([
  [{}, '{"t":5,"pose":[2,-1]}'],
  [{}, '{"t":5,"roll":2,"pitch":-1}'],
  [
    { path: ['e.r', 'e.p'], scale: 0.01, sign: [1, -1], time: 'ms', timeUnit: 'ms' },
    '{"ms":5000,"e":{"r":200,"p":100}}',
  ],
])('with the mapping %j, %s is a measurement', (measurement, payload) => {
  const reader = new MessageReader(
    variantOf('hexapod', { instrument: { measures: ['roll', 'pitch'] }, mqtt: { measurement } }),
  );
  const read = (text: string) => reader.read('machines/hexapod/measurement', Buffer.from(text), 7);
  const q = Float64Array.of(Number.NaN, Number.NaN, Number.NaN, 2 * DEGREE, -DEGREE, Number.NaN);
  expect(read(payload)).toEqual([{ stream: 'measurement', received: 7, stamp: 5, q }]);
  expect(read('{"roll":2}')).toMatchObject([{ event: 'malformed' }]);
});

test('simulate publishes the instrument, and a mirror names the leg', async (context) => {
  const { url: broker } = await startMosquitto(context);
  const end = new AbortController();
  const faults = [{ kind: 'rod', drive: 4, size: 0.5 }];
  const live = await mirrorInProcess(tracker, { broker });
  const running = simulate(tracker, { broker, fidelity: 'fast', rate: 100, listen: 0, faults, signal: end.signal });
  onTestFinished(async () => {
    end.abort();
    await running;
  });
  await eventually(() => expect(live.findings).toContainEqual(expect.objectContaining(caught[0])));
  expect((await live.stop()).link.malformed).toBe(0);
});
