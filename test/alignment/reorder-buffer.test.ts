import { expect, test } from 'vitest';
import { ReorderBuffer } from '../../src/alignment/reorder-buffer.ts';
import { Epochs } from '../../src/alignment/sender-clock.ts';
import type { TimedSample } from '../../src/alignment/timed-sample.ts';
import { EPOCH, random } from './link.ts';

const PERIOD = 0.01;
type Message = { k: number; arrived: number; stamp?: number; seq?: number };

/** Message k is sent at k x PERIOD, and carries k as its value. */
const messages = (count: number, change: (k: number) => Partial<Message> = () => ({})): Message[] =>
  Array.from({ length: count }, (_, k) => ({
    k,
    arrived: k * PERIOD + 0.001,
    stamp: EPOCH + k * PERIOD,
    seq: k,
    ...change(k),
  }));

function run(sent: Message[]) {
  const out: (TimedSample & { releasedAt: number })[] = [];
  let now = 0;
  const buffer = new ReorderBuffer(new Epochs(), (sample) => out.push({ ...sample, releasedAt: now }));
  for (const { k, arrived, stamp, seq } of sent.toSorted((a, b) => a.arrived - b.arrived)) {
    now = arrived;
    buffer.push({ stream: 'feedback', received: EPOCH + arrived, stamp, seq, q: Float64Array.of(k) }, arrived);
    buffer.drain(now);
  }
  buffer.drain(Infinity);
  return { out, order: out.map(({ q }) => q[0]), counts: buffer.counts, buffer };
}
const upTo = (count: number) => [...Array(count).keys()];
const intervals = (out: TimedSample[]) => out.slice(1).map(({ t }, i) => t - out[i].t);

test('a tidy stream passes at once, after its start', () => {
  const { out, order, counts, buffer } = run(messages(200));
  expect(order).toEqual(upTo(200));
  expect(counts).toEqual({ taken: 200, lost: 0, duplicates: 0, reordered: 0 });
  expect(buffer.period.value).toBeCloseTo(PERIOD, 5);
  for (const { releasedAt, arrived } of out.slice(20)) expect(releasedAt).toBe(arrived);
});

test.each<[string, Partial<Message>]>([
  ['stamps and counters', {}],
  ['stamps', { seq: undefined }],
  ['counters', { stamp: undefined }],
])('messages that overtake each other are put in order by their %s', (_, without) => {
  const next = random(1);
  const { order, counts } = run(messages(300, (k) => ({ ...without, arrived: k * PERIOD + 0.03 * next() })));
  expect(order).toEqual(upTo(300));
  expect(counts.reordered).toBeGreaterThan(30);
  expect(counts.lost).toBe(0);
});

test('a duplicate is dropped and counted', () => {
  const sent = messages(50);
  const { order, counts } = run([...sent, { ...sent[20], arrived: 0.4 }]);
  expect(order).toEqual(upTo(50));
  expect(counts.duplicates).toBe(1);
});

test('a lost message is waited for briefly, and marked on the sample after it', () => {
  const { out, counts } = run(messages(200).filter(({ k }) => k !== 150));
  expect(counts.lost).toBe(1);
  expect(out.filter(({ lost }) => lost > 0)).toMatchObject([{ lost: 1, q: Float64Array.of(151) }]);
  expect(out[150].releasedAt - out[150].arrived).toBeCloseTo(0.04, 2);
});

test('a message that comes after it was given up is not used, and not counted as lost', () => {
  const { order, counts } = run(messages(200, (k) => (k === 150 ? { arrived: 1.705 } : {})));
  expect(order).toEqual(upTo(200).filter((k) => k !== 150));
  expect(counts).toMatchObject({ lost: 0, reordered: 1 });
});

test.each([3600, -3600, -0.2])('a clock that steps by %d s is followed, and the step is marked', (step) => {
  const { out, order } = run(messages(200, (k) => ({ stamp: EPOCH + k * PERIOD + (k >= 120 ? step : 0) })));
  expect(order).toEqual(upTo(200));
  expect(out.filter(({ restarted }) => restarted).map(({ q }) => q[0])).toEqual([120]);
  for (const interval of intervals(out)) expect(interval).toBeCloseTo(PERIOD, 3);
});

test('messages without stamps that arrive in bursts get even times', () => {
  const burst = (k: number) => 0.05 * Math.ceil((k * PERIOD) / 0.05) + 1e-5 * k;
  const { out } = run(messages(400, (k) => ({ stamp: undefined, seq: undefined, arrived: burst(k) })));
  for (const interval of intervals(out).slice(100)) expect(Math.abs(interval - PERIOD)).toBeLessThan(0.001);
});

test('stamps that are rounded to milliseconds are evened out', () => {
  const period = 1 / 730;
  const stamp = (k: number) => EPOCH + Math.floor(1000 * k * period) / 1000;
  const { out } = run(messages(1000, (k) => ({ arrived: k * period + 0.001, stamp: stamp(k) })));
  for (const interval of intervals(out).slice(500)) expect(Math.abs(interval - period)).toBeLessThan(1.5e-4);
});
