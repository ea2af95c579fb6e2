import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { reference, run, scratchFile } from '../../support/cli.ts';
import { influxd } from './support.ts';

const json = async (...args: string[]) => (await run([...args, '--json'])).json();
const idOf = ({ session }) => basename(session, '.mcap');

test('a dry run is stamped from when it began, and replays from InfluxDB with the same findings', async (context) => {
  const { url, rows } = await influxd(context);
  const program = scratchFile('up.csv', 't,z\n0,60\n0.6,70\n1.2,110\n');
  const before = Date.now();
  const live = await json('dry-run', program, '--machine', 'hexapod', '--influx', url);
  expect(live).toMatchObject({ verdict: 'fail', warnings: [] });
  const [{ time }] = await rows('SELECT first(z) FROM input');
  expect(time).toBeGreaterThanOrEqual(before);
  expect(time).toBeLessThan(Date.now());
  expect(await rows('SELECT count(z) FROM input')).toMatchObject([{ count: live.samples }]);
  const again = await json('replay', idOf(live), '--from-influx', url);
  expect([again.findings, again.deviation]).toEqual([live.findings, live.deviation]);
  expect(JSON.stringify(await json('sessions', '--influx', url))).toContain(idOf(live));
});

test('a log is found again by its session, its machine, and a span of time', async (context) => {
  const { url, rows } = await influxd(context);
  const before = Date.now();
  const live = await json('replay', reference('logs/rotary-offset.csv'), '--machine', 'rotary', '--influx', url);
  expect(live.findings).toMatchObject([{ kind: 'deviation' }]);
  const [{ started }] = await rows('SELECT started FROM session');
  // A log without dates starts on the whole second in which it was opened.
  expect(started).toBeGreaterThanOrEqual(Math.floor(before / 1000));
  expect(started).toBeLessThan(Date.now() / 1000);
  expect(await json('replay', idOf(live), '--from-influx', url)).toMatchObject({ findings: live.findings });
  const [{ kind, drive, start }] = live.findings;
  const [from, to] = [start - 1, start + 1].map((t) => new Date((started + t) * 1000).toISOString());
  const part = await json('replay', 'rotary', '--from-influx', url, '--from', from, '--to', to);
  expect(part.findings).toMatchObject([{ kind, drive, start }]);
  expect(part.samples / live.samples).toBeCloseTo(2 / live.duration, 1);
});

test('a wrong token ends a run before it starts, and a right one is in no output or file', async (context) => {
  const { url, token } = await influxd(context, { auth: true });
  const args = ['dry-run', scratchFile('short.csv', 't,z\n0,0\n0.5,1\n'), '-m', 'hexapod', '--json', '--influx'];
  const refused = await run([...args, url], { env: { INFLUX_TOKEN: 'admin:wrong' } });
  expect(refused).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/^error: .*refuses the token/),
  });
  const { status, stdout, stderr, cwd, json } = await run([...args, url.replace('//', `//${token}@`)]);
  expect(status).toBe(0);
  expect(stdout + stderr + readFileSync(`${cwd}/${json().session}`, 'latin1')).not.toContain(token.split(':')[1]);
});
