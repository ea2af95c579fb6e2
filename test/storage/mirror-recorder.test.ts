import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openOutputs } from '../../src/runs/outputs.ts';
import { connectInflux } from '../../src/storage/influx/connect.ts';
import { readInflux } from '../../src/storage/influx/read.ts';
import { Sender } from '../../src/storage/influx/send.ts';
import { noteUnsent, readUnsentNote, unsentSessions } from '../../src/storage/influx/unsent.ts';
import { openRecording } from '../../src/storage/recording.ts';
import { SessionWriter } from '../../src/storage/session/writer.ts';
import { scratch } from '../support/cli.ts';
import { eventually } from '../support/live.ts';
import { mountSmallDisk } from '../support/small-disk.ts';
import { collect, influxd, mockServer } from './influx/support.ts';
import { finding, health, hexapod, mirrorHeader, readAll, report, sampleAt } from './support.ts';

async function recorder(options) {
  const notices: string[] = [];
  const outputs = await openOutputs(mirrorHeader(), { ...options, onNotice: (text) => notices.push(text) });
  let seq = 0;
  /** Feeds samples until the condition holds. */
  const feedUntil = (condition: () => unknown) =>
    eventually(async () => {
      for (const end = seq + 20; seq < end; seq++) outputs.input(sampleAt(seq));
      outputs.health({ ...health, t: seq / 1000 });
      expect(await condition()).toBeTruthy();
    });
  async function end() {
    const last = report();
    await outputs.close(last);
    return { ...last, sent: seq };
  }
  return { outputs, notices, feedUntil, end };
}

test('on a full disk a mirror says so, keeps InfluxDB informed, and records again when there is room', async (context) => {
  const out = scratch();
  const disk = mountSmallDisk(out, '1m');
  if (!disk) return context.skip('mounting a tmpfs needs root');
  onTestFinished(disk.unmount);
  const { url, rows } = await influxd(context);
  const { outputs, notices, feedUntil, end } = await recorder({ out, influx: url });
  outputs.input({ stream: 'link', event: 'enabled', received: sampleAt(0).received });
  await feedUntil(async () => (await rows('SELECT * FROM input LIMIT 1')).length);
  disk.fill();
  await feedUntil(() => notices.length);
  expect([notices, outputs.isRecording()]).toEqual([
    [expect.stringMatching(/^NOT RECORDING since .*the disk is full/)],
    false,
  ]);
  outputs.finding(finding);
  outputs.health({ ...health, enabled: false });
  await feedUntil(async () => (await rows('SELECT * FROM disabled')).length);
  await feedUntil(async () => (await rows('SELECT * FROM status WHERE recording = 0')).length);
  await feedUntil(async () => (await rows('SELECT * FROM finding')).length);
  disk.free();
  await feedUntil(() => outputs.isRecording());
  await feedUntil(() => true);
  const { session, warnings, sent } = await end();
  expect(warnings).toEqual([
    expect.stringMatching(/^nothing was recorded from 2026-.* to 2026-.*, because the disk is full$/),
  ]);
  expect(notices.at(-1)).toBe(`recording again; ${warnings[0]}`);

  const recording = openRecording(session);
  const inputs = [...recording.inputs()];
  const gap = inputs.findIndex(({ event }) => event === 'down');
  expect(inputs.slice(1, gap).map(({ seq }) => seq)).toEqual([...Array(gap - 1).keys()]);
  expect(inputs.slice(gap, gap + 3)).toMatchObject([
    { received: inputs[gap - 1].received },
    { event: 'up' },
    { event: 'enabled' },
  ]);
  expect([inputs.at(-1).seq, recording.warnings]).toEqual([sent - 1, warnings]);
  expect(readAll(session, ['finding']).records).toEqual([{ type: 'finding', finding }]);
  const stored = await readInflux(await connectInflux(url, 'read', {}), { session: basename(session, '.mcap') });
  expect([await collect(stored.pages), stored.warnings]).toEqual([inputs, []]);
});

test('a mirror starts on a disk that is full already, but not in a folder that cannot be made', async (context) => {
  const out = scratch();
  writeFileSync(join(out, 'file'), '');
  await expect(recorder({ out: join(out, 'file', 'sessions') })).rejects.toThrow(/is a file, not a folder/);
  const disk = mountSmallDisk(out, '1m');
  if (!disk) return context.skip('mounting a tmpfs needs root');
  onTestFinished(disk.unmount);
  disk.fill();
  const never = await (await recorder({ out })).end();
  expect([never.session, never.warnings]).toEqual([
    undefined,
    [expect.stringMatching(/to the end, because the disk is full/)],
  ]);
  const { outputs, notices, feedUntil, end } = await recorder({ out });
  expect(notices).toEqual([expect.stringMatching(/^NOT RECORDING/)]);
  disk.free();
  await feedUntil(() => outputs.isRecording());
  expect(readAll((await end()).session).reader.finished).toBe(true);
});

test('a mirror whose folder is deleted notices, and goes on in a new part', async () => {
  const out = join(scratch(), 'sessions');
  const { notices, feedUntil, end } = await recorder({ out });
  await feedUntil(() => true);
  rmSync(out, { recursive: true });
  await feedUntil(() => notices.length);
  await feedUntil(() => true);
  const { session, warnings, sent } = await end();
  expect([session, warnings]).toEqual([
    expect.stringMatching(/part2\.mcap$/),
    [expect.stringMatching(/has been deleted/)],
  ]);
  expect([...openRecording(session).inputs()].at(-1).seq).toBe(sent - 1);
});

test.each([
  ['were held up by their sender', 100, 100],
  ['were never sent, as between two jobs', 700, 699],
])('an outage of the disk begins with the samples that it lost, if those before it %s', (_, next, from) => {
  const out = join(scratch(), 'sessions');
  const writer = new SessionWriter(mirrorHeader(), out, { onFailure: () => {}, part: { chunks: 1 } });
  const at = (n) => sampleAt(0).received + n / 1000;
  const sample = (n, arrival = n) => ({ ...sampleAt(n), stamp: at(n), received: at(arrival) });
  for (let n = 0; n < 100; n++) writer.input(sample(n));
  // Ticks are written until just before the next sample comes.
  const first = readdirSync(out).length;
  while (readdirSync(out).length < first + 2) writer.input({ stream: 'link', event: 'tick', received: at(699) });
  rmSync(out, { recursive: true });
  writer.checkFile();
  for (let n = next; n < 1000; n++) writer.input(sample(n, Math.max(n, 700)));
  expect(writer.resume()).toMatchObject({ from: expect.closeTo(at(from), 5), to: at(999) });
  writer.close();
});

test('with --keep a running mirror stays within its size, and without it nothing is deleted', async () => {
  const sizeOf = (out) =>
    readdirSync(out).reduce((sum, name) => sum + (statSync(join(out, name), { throwIfNoEntry: false })?.size ?? 0), 0);
  const out = scratch();
  const noisy = (outputs, n) => {
    for (let i = 0; i < 100; i++)
      outputs.input({ ...sampleAt(n), q: hexapod.home.drives.map((q) => q + Math.sin(q * n * 1e3 + i * i)) });
  };
  const free = await recorder({ out });
  for (let n = 0; n < 300; n++) noisy(free.outputs, n);
  const { session: earlier } = await free.end();
  expect(statSync(earlier).size).toBeGreaterThan(400e3);
  const { outputs, feedUntil, end } = await recorder({ out, keep: { bytes: 1e6 } });
  let [n, largest] = [0, 0];
  await feedUntil(() => {
    noisy(outputs, n++);
    largest = Math.max(largest, sizeOf(out));
    return readdirSync(out).some((name) => name.includes('.part20.'));
  });
  expect(largest).toBeLessThan(1e6);
  expect((await end()).session).toMatch(/\.part\d+\.mcap$/);
});

test('the next mirror sends what a killed one left unsent, from where it had got to', async () => {
  const out = scratch();
  const { url, requests } = await mockServer(() => undefined);
  const server = await connectInflux(url, 'write', {});
  const counts = () =>
    requests
      .splice(0)
      .flatMap(({ body }) => [...body.matchAll(/^input,.* n=(\d+),.*seq=\1,/gm)].map(([, n]) => Number(n)));
  const killed = new SessionWriter(mirrorHeader(), out, { part: { bytes: 14_000 } });
  const stranger = new SessionWriter({ ...mirrorHeader(), machine: { ...hexapod, name: 'other' } }, out);
  stranger.input(sampleAt(0));
  stranger.close();
  noteUnsent(stranger.path, server);
  for (let n = 0; n < 5000; n++) killed.input(sampleAt(n));
  const sender = new Sender(server, killed.path, { resumable: true });
  const sending = sender.run();
  const sent = [];
  await eventually(() => expect(sent.push(...counts())).toBe(5000));
  await eventually(() => expect(readUnsentNote(killed.path)?.from).toBeDefined());
  sender.finish(0);
  await sending;
  for (let n = 5000; n < 6000; n++) killed.input(sampleAt(n));
  killed.close();

  const { notices, end } = await recorder({ out, influx: url });
  expect((await end()).warnings).toEqual([]);
  expect(counts()).toEqual(Array.from({ length: 1000 }, (_, i) => 5000 + i));
  expect(notices.at(-1)).toBe(`InfluxDB now has the rest of ${killed.path}`);
  expect(unsentSessions(out)).toEqual([stranger.path]);
});
