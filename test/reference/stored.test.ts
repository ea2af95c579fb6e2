// What users stored with a release opens whole, and gives the results that it gave then.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { dryRun, forwardKinematics, loadMachine, replay } from '../../src/index.ts';
import { exportLines } from '../../src/runs/export.ts';
import { influxd } from '../storage/influx/support.ts';
import { reference, run } from '../support/cli.ts';
import { CORRECTIONS } from './corrections.ts';
import { expectAsReleased, REPORTS, released, releasedJson } from './released.ts';
import { digestOf } from './stored.ts';

const { machines } = releasedJson('contents.json');

test.each(Object.keys(machines))('the machine file %s has the same geometry', (name) => {
  const { drives, pose, conditioning } = machines[name];
  expect(forwardKinematics(loadMachine(released(`machines/${name}`)), drives)).toMatchObject({
    pose: pose.map((value) => expect.closeTo(value, 5)),
    conditioning: expect.closeTo(conditioning, 4),
  });
});

test('a fitted machine file still explains the log that it was fitted to', async () => {
  const machine = released('machines/fitted.yaml');
  expectAsReleased('stored/fitted', await replay(reference('logs/rotary-25ms-late.csv'), { machine, to: 3 }));
});

test('a scenario runs', async () => {
  expectAsReleased('stored/scenario', await dryRun(released('scenario.yaml'), { fidelity: 'fast' }));
});

test('a log is read through its mapping', async () => {
  const options = { machine: released('machines/rotary.yaml'), map: released('mapping.yaml') };
  expectAsReleased('stored/log', await replay(released('log.csv'), options));
});

const sessions = ['stored', 'release-2'].flatMap((group, i) =>
  Object.entries(releasedJson('contents.json', i + 1).sessions).map(([name, tables]) => ({
    name: `${group}/${name}`,
    path: released(`sessions/${name}`, i + 1),
    tables,
  })),
);

describe.each(sessions)('the session $name', ({ name, path, tables }) => {
  test.each(Object.keys(tables))('has all its %s', (data) => {
    const warnings = [];
    const lines = [...exportLines(path, { data, onWarning: (text) => warnings.push(text) })];
    expect(digestOf(lines.join('\n'))).toMatchObject(tables[data]);
    expect(warnings).toEqual([]);
  });

  test('replays', async () => expectAsReleased(name, await replay(path)));
});

test('the points in InfluxDB are listed as a whole session, and replay', async (context) => {
  const { url } = await influxd(context);
  const body = gunzipSync(readFileSync(released('replay.influx.gz')));
  expect((await fetch(`${url}/write?db=pkm_twin`, { method: 'POST', body })).status).toBe(204);
  const listed = (await run(['sessions', '--influx', url, '--json'])).json();
  expect(listed).toMatchObject([{ machine: 'rotary', verdict: 'fail', samples: 121, complete: true }]);
  const again = await run(['replay', listed[0].session, '--from-influx', url, '--json']);
  expectAsReleased('stored/replay.mcap', again.json());
});

test('a result that strays from the release is noticed, and every correction has a case', () => {
  const name = 'programs/hexapod-over-stroke.csv kinematic';
  const { findings, ...rest } = REPORTS[name];
  const [first, ...others] = findings;
  const strays = [{ start: first.start + 0.06 }, { worst: first.worst * 1.03 }, { drive: 9 }, { severity: undefined }];
  for (const changed of [others, [...findings, first], ...strays.map((stray) => [{ ...first, ...stray }, ...others])]) {
    expect(() => expectAsReleased(name, { ...rest, findings: changed })).toThrow(/differs from the release/);
  }
  expect(CORRECTIONS.filter(({ cases }) => !Object.keys(REPORTS).some((known) => cases.test(known)))).toEqual([]);
});
