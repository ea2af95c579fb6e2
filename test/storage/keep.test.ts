import { existsSync, readdirSync, readFileSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { noteUnsent } from '../../src/storage/influx/unsent.ts';
import { Keeper } from '../../src/storage/keep.ts';
import { parseKeep } from '../../src/storage/keep-limits.ts';
import { openRecording } from '../../src/storage/recording.ts';
import { partPath, partsOf } from '../../src/storage/session/description.ts';
import { SessionWriter } from '../../src/storage/session/writer.ts';
import { listSessions } from '../../src/storage/sessions.ts';
import { scratch } from '../support/cli.ts';
import { finding, mirrorHeader, report, START, sampleAt } from './support.ts';

const DAY = 86_400;

test('--keep takes a size, an age or both, and refuses what is ambiguous', () => {
  expect(['20GB', '1.5 tb', '500MiB', '2G'].map((text) => parseKeep(text).bytes)).toEqual([
    20e9,
    1.5e12,
    500 * 2 ** 20,
    2e9,
  ]);
  expect(['7d', '12 h', '30min', '2 weeks'].map((text) => parseKeep(text).seconds)).toEqual([
    7 * DAY,
    DAY / 2,
    1800,
    14 * DAY,
  ]);
  expect(parseKeep('20GB, 7d')).toEqual(parseKeep('7d', parseKeep('20GB')));
  for (const text of ['20', '6m', '', '-1d', '1,5GB', '7d,8d', '0GB', '20PB'])
    expect(() => parseKeep(text), text).toThrow(/^--keep "/);
});

describe('a folder', () => {
  /** Ten parts, each a day older than the next, and a last one with the report. Part 2 has a failure and part 3 a warning. */
  function tenParts() {
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    onTestFinished(() => vi.useRealTimers());
    const folder = scratch();
    const writer = new SessionWriter(mirrorHeader(), folder, { part: { bytes: 1 } });
    for (let part = 1; part <= 10; part++) {
      const event = { 2: { id: 1, severity: 'fail' }, 3: { id: 2, severity: 'warn' } }[part];
      if (event) writer.finding({ ...finding, ...event });
      else if (part === 5) writer.input({ stream: 'link', event: 'disabled', received: START + 0.005 });
      else writer.input(sampleAt(part));
      vi.advanceTimersByTime(100);
    }
    writer.close(report());
    vi.useRealTimers();
    const { path } = writer;
    for (const part of partsOf(path)) {
      const time = Date.now() / 1000 - (11.5 - part) * DAY;
      utimesSync(partPath(path, part), time, time);
    }
    const notices = [];
    const sweep = (limits) => new Keeper(folder, limits, (text) => notices.push(text)).sweep(path);
    // The headroom is an eighth.
    const roomFor = (parts: number) => ({ bytes: ((parts + 0.5) * statSync(partPath(path, 11)).size * 8) / 7 });
    return { folder, path, notices, sweep, roomFor };
  }

  test('loses its oldest parts first, those with findings last, and never the one in use or a foreign file', async () => {
    const { folder, path, notices, sweep, roomFor } = tenParts();
    writeFileSync(join(folder, 'bag-20260101T080000Z.mcap'), Buffer.alloc(1e6));
    // A part that was cut does not say what it holds.
    truncateSync(partPath(path, 2), readFileSync(partPath(path, 2)).indexOf('pkm-twin.continued'));
    await sweep(roomFor(12));
    expect(partsOf(path)).toHaveLength(11);
    await sweep(roomFor(5));
    expect([partsOf(path), notices]).toEqual([[2, 3, 9, 10, 11], []]);
    await sweep(roomFor(2));
    expect([partsOf(path), notices]).toEqual([[2, 11], [expect.stringMatching(/part3\.mcap, which held findings/)]]);
    await sweep({ bytes: 1 });
    expect(readdirSync(folder).sort()).toEqual(['bag-20260101T080000Z.mcap', expect.stringMatching(/part11\.mcap$/)]);
  });

  test('loses the parts that are too old, and says so if InfluxDB has not got them', async () => {
    const { path, notices, sweep } = tenParts();
    noteUnsent(path, { url: 'http://influx', bucket: 'b' }, { part: 4, offset: 0 });
    await sweep({ seconds: 7 * DAY });
    expect(partsOf(path)).toEqual([5, 6, 7, 8, 9, 10, 11]);
    expect(notices).toEqual([expect.stringMatching(/^DATA LOST: .*part4\.mcap is older.*before InfluxDB/)]);
  });

  test('gives a part time to be sent, before it makes room with it', async () => {
    const { path, notices, sweep, roomFor } = tenParts();
    noteUnsent(path, { url: 'http://influx', bucket: 'b' });
    expect(await sweep({ bytes: roomFor(11).bytes * 0.92 })).toBe(true);
    expect([existsSync(path), notices]).toEqual([true, []]);
    await sweep(roomFor(9));
    expect([existsSync(path), notices[0]]).toEqual([false, expect.stringMatching(/^DATA LOST/)]);
  });

  test('with parts missing holds one session, which reads on past the holes with its state', async () => {
    const { folder, path, sweep, roomFor } = tenParts();
    await sweep(roomFor(5));
    const [{ session, ...listed }, ...others] = listSessions(folder);
    expect([session, listed.complete, others]).toEqual([partPath(path, 2), true, []]);
    const recording = openRecording(session);
    expect([...recording.inputs()]).toMatchObject([{ event: 'disabled' }, { seq: 9 }, { seq: 10 }]);
    expect(recording.warnings).toEqual([
      'this is the session from its part 2 on',
      'parts 4 to 8 are missing from the session',
    ]);
  });
});
