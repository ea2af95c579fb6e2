import { once } from 'node:events';
import { request } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { pageFeed } from '../../src/web/feed.ts';
import { AT, unpackRows } from '../../src/web/row.ts';
import { startPage } from '../../src/web/server.ts';
import { findingAt, frameAt, headerOf, reportOf, servedPage } from './support.ts';

const PATIENCE = { timeout: 30_000 };

async function ask(url: string, options = {}) {
  const asking = request(url, { agent: false, ...options }).end();
  onTestFinished(() => void asking.destroy());
  const [response] = await once(asking, 'response');
  return response.on('error', () => {}).setEncoding('utf8');
}

/** Reads a stream of events from now on. */
function listen(response) {
  const heard = { events: [], rows: [], bytes: 0 };
  let rest = '';
  response.on('data', (text) => {
    const parts = (rest + text).split('\n\n');
    rest = parts.pop();
    heard.bytes += text.length;
    for (const [, name, json] of parts.map((part) => part.match(/^event: (\w+)\ndata: (.*)$/s))) {
      const data = JSON.parse(json);
      const bytes = Uint8Array.from(Buffer.from(data.rows ?? data.run?.rows ?? '', 'base64'));
      heard.events.push({ name, data });
      heard.rows.push(...unpackRows(new Float32Array(bytes.buffer)));
    }
  });
  return heard;
}

test('it listens on loopback, shows only, and refuses other names and other sites', async () => {
  const { url } = await servedPage();
  const status = async (options, path = '') => (await ask(url + path, options)).statusCode;
  const { host, port } = new URL(url);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect((await ask(url)).headers['content-security-policy']).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
  expect(await status({ headers: { host: `localhost:${port}` } })).toBe(200);
  expect(await status({ headers: { origin: `http://${host}` } })).toBe(200);
  for (const path of ['', 'events', 'health']) {
    expect(await status({ headers: { host: `other.example:${port}` } }, path)).toBe(403);
    expect(await status({ headers: { origin: 'http://other.example' } }, path)).toBe(403);
    expect(await status({ headers: { origin: 'null' } }, path)).toBe(403);
    expect(await status({ method: 'POST' }, path)).toBe(405);
  }
  expect(await status({}, 'package.json')).toBe(404);
});

test('a name can be allowed', async () => {
  vi.stubEnv('PKM_TWIN_PAGE_NAMES', 'cell-4.example, Twin.example');
  onTestFinished(() => void vi.unstubAllEnvs());
  const { url } = await servedPage();
  expect((await ask(url, { headers: { host: 'twin.example' } })).statusCode).toBe(200);
});

test('the usual port gives way if it is busy, and one that was asked for does not', async () => {
  const [first, second] = [await servedPage({ port: undefined }), await servedPage({ port: undefined })];
  expect(second.url).not.toBe(first.url);
  await expect(startPage({ port: Number(new URL(second.url).port) })).rejects.toThrow(/is in use.*--port/);
});

test('/health gives its status by `ok`', async () => {
  const health = { ok: true, machines: 2 };
  const { url } = await servedPage({ health: () => health });
  expect(await (await fetch(`${url}health`)).json()).toEqual(health);
  health.ok = false;
  expect((await fetch(`${url}health`)).status).toBe(503);
});

test('a late browser gets the history of the machine that it names, then each frame once, then the report', async () => {
  const page = await servedPage();
  page.follow(headerOf());
  const machine = loadMachine('ring3');
  const sink = pageFeed(headerOf(machine), (message) => page.receive(structuredClone(message)));
  for (let i = 0; i < 450; i++) sink.frame(frameAt(machine, i / 100));
  const heard = listen(await ask(`${page.url}events?machine=ring3`));
  for (let i = 450; i < 500; i++) sink.frame(frameAt(machine, i / 100));
  sink.close(reportOf([]));
  await vi.waitFor(
    () => expect(heard.events.some(({ data }) => data.ending?.report.verdict === 'pass')).toBe(true),
    PATIENCE,
  );
  expect(heard.events[0].data.machine.name).toBe('ring3');
  expect(heard.events[1].data.map(({ name }) => name)).toEqual(['hexapod', 'ring3']);
  expect(heard.rows.map((row) => Math.round(100 * row[AT.t]))).toEqual([...Array(500).keys()]);
});

test('a run that has ended keeps its report, whatever is sent after it', async () => {
  const page = await servedPage();
  const header = headerOf();
  const sink = page.follow(header);
  sink.close(reportOf([]));
  // So many frames are passed on at once, without waiting for a timer.
  for (let i = 0; i < 200; i++) sink.frame(frameAt(header.machine, i / 100));
  const heard = listen(await ask(`${page.url}events`));
  await vi.waitFor(() => expect(heard.rows).toHaveLength(200), PATIENCE);
  expect(heard.events[0].data.run.ending?.report.verdict).toBe('pass');
});

test('nothing piles up for a browser that does not read, and it still learns of the peak and the finding', async () => {
  const page = await servedPage();
  const header = headerOf();
  const sink = page.follow(header);
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const response = await ask(`${page.url}events`);
  const frames = 100_000;
  for (let i = 1; i <= frames; i++) {
    sink.frame(frameAt(header.machine, i / 100, { positionDeviation: i === 80_001 ? 0.5 : 0 }));
    if (i === 80_001) sink.finding(findingAt(800));
    if (i % 200 > 0) continue;
    vi.advanceTimersByTime(50);
    await setImmediate();
  }
  const heard = listen(response);
  await vi.waitFor(() => expect(heard.rows.at(-1)?.[AT.t]).toBeCloseTo(frames / 100), PATIENCE);
  // What is left is what the operating system's buffers held.
  expect(heard.rows.length).toBeLessThan(frames / 2);
  expect(heard.rows.some((row) => row[AT.positionDeviation] === 0.5)).toBe(true);
  expect(heard.events.some(({ data }) => data.episodes?.length > 0)).toBe(true);
});
