// InfluxDB 3 Core cannot be had for tests. These mocks do what its source and manual say.
import { expect, test } from 'vitest';
import { connectInflux } from '../../../src/storage/influx/connect.ts';
import { sendSession } from '../../../src/storage/influx/send.ts';
import { listInfluxSessions } from '../../../src/storage/influx/sessions.ts';
import { hexapod } from '../support.ts';
import { mockServer, resting, sessionOf, T0 } from './support.ts';

const countsIn = (requests) =>
  requests
    .filter(({ status }) => status === 204)
    .flatMap(({ body }) => [...body.matchAll(/^input,.* n=(\d+)/gm)].map(([, n]) => Number(n)));

test('a bad line costs only itself, though its whole request is refused', async () => {
  const { url, requests } = await mockServer(({ body }) =>
    /^input,.* n=(7|1234),/m.test(body) ? [400, { error: 'parsing failed for write_lp endpoint' }] : undefined,
  );
  const sending = sendSession(await connectInflux(url, 'write', {}), sessionOf(hexapod, resting(hexapod, 2000)));
  await expect(sending).rejects.toThrow(/refused some points \(400 parsing failed/);
  expect(countsIn(requests)).toEqual([...Array(2000).keys()].filter((n) => n !== 7 && n !== 1234));
  expect(requests.at(-1)).toMatchObject({ status: 204, body: expect.stringMatching(/^session,.*complete=true/m) });
});

test('a measurement that is refused throughout takes a bounded number of requests', async () => {
  const { url, requests } = await mockServer(({ body }) =>
    /^input,/m.test(body) ? [400, { error: 'invalid column type' }] : undefined,
  );
  const sending = sendSession(await connectInflux(url, 'write', {}), sessionOf(hexapod, resting(hexapod, 1000)));
  await expect(sending).rejects.toThrow(/invalid column type/);
  expect(requests.length).toBeLessThan(450);
  expect(requests.at(-1)).toMatchObject({ status: 204, body: expect.stringMatching(/^session,/) });
});

test('several writes are under way at once, and the end of a session is stored after all of its inputs', async () => {
  const { promise: flushed, resolve: flush } = deferred();
  let held = 0;
  // As if the log were flushed only once three writes are waiting for it.
  const { url, requests } = await mockServer(async ({ body }) => {
    if (!/^input,/m.test(body)) return;
    if (++held === 3) flush();
    await flushed;
  });
  await sendSession(await connectInflux(url, 'write', {}), sessionOf(hexapod, resting(hexapod, 12_000)));
  expect(countsIn(requests).sort((a, b) => a - b)).toEqual([...Array(12_000).keys()]);
  expect(requests.findIndex(({ body }) => body.includes('complete=true'))).toBe(requests.length - 1);
});

function deferred() {
  let resolve: () => void;
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}

test('sessions are listed though no query may open more than 432 files', async () => {
  const times = Array.from({ length: 2000 }, (_, i) => 1000 * (T0 + 600 * i));
  const { url, requests } = await mockServer(({ params: { q } }) => {
    const [from, to] = /time >= (-?\d+)ms AND time < (-?\d+)ms/.exec(q)?.slice(1).map(Number) ?? [-Infinity, Infinity];
    const found = q.includes('FROM "session"') ? times.filter((time) => time >= from && time < to) : [];
    if (found.length > 432)
      return [
        500,
        'error while planning query: External error: Query would scan 432 Parquet files, exceeding the file limit.',
      ];
    const values = found.map((time) => [time, `s${time}`, time / 1000, true]);
    return [200, { results: [{ series: [{ columns: ['time', 'session', 'started', 'complete'], values }] }] }];
  });
  const listed = await listInfluxSessions(await connectInflux(url, 'read', {}));
  expect(listed.map(({ startedAt }) => 1000 * startedAt)).toEqual(times);
  expect(requests.length).toBeLessThan(60);
});
