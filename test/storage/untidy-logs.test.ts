// Logs whose separator, time column or repeats could be taken for something else.
import { describe, expect, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { openRecording } from '../../src/storage/recording.ts';
import { random } from '../alignment/link.ts';
import { scratchFile } from '../support/cli.ts';

const machine = loadMachine('hexapod');
const six = <Cell>(cell: (n: number) => Cell) => [1, 2, 3, 4, 5, 6].map(cell);
const DRIVES = [...six((n) => `set${n}`), ...six((n) => `pos${n}`)];
const lengths = (t: number) => six((n) => 410 + 20 * Math.sin((0.3 + 0.05 * n) * t));

function read(header: string[], row: (k: number) => unknown[], { separator = ',', map = '', count = 200 } = {}) {
  const text = [header, ...Array.from({ length: count }, (_, k) => row(k))].map((cells) => cells.join(separator));
  const file = scratchFile('log.csv', `${text.join('\n')}\n`);
  const recording = openRecording(file, { machine, map: map ? scratchFile('map.yaml', map) : undefined });
  const feedback = [...recording.inputs()].filter(({ stream }) => stream === 'feedback');
  return { times: feedback.map(({ received }) => received - recording.header.startedAt), notes: recording.warnings };
}

const timed = (name: string, time: (k: number) => unknown, options = {}) =>
  read([name, ...DRIVES], (k) => [time(k), ...lengths(k / 50), ...lengths(k / 50)], options);
const EVERY_20_MS = Array.from({ length: 200 }, (_, k) => expect.closeTo(k / 50, 5));

test.each([',', ', ', ';', '\t', '|'])('names with spaces in them are split at %j', (separator) => {
  const pose = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'].map((axis) => `Ctl ${axis} val`);
  const header = ['Host time (s)', ...pose, ...pose.map((name) => name.replace('val', 'speed'))];
  const map = `version: 1\ntime: {column: Host time (s)}\nfeedback: {pose: [${pose}]}`;
  const row = (k: number) => [k / 50, k / 100, ...Array(11).fill(0)];
  expect(read(header, row, { separator, map }).times).toEqual(EVERY_20_MS);
});

describe('a first column that is not named as the time', () => {
  test.each(['', 'Unnamed: 0', 'Tiempo'])('is the time if it rises evenly: %j', (name) => {
    const { times, notes } = timed(name, (k) => (k / 50).toFixed(3), { separator: ';' });
    expect(times).toEqual(EVERY_20_MS);
    expect(notes).toEqual([expect.stringMatching(/the first is used/)]);
  });

  test('is not guessed at if it counts rows, holds whole numbers, or does not rise', () => {
    expect(() => timed('', (k) => k)).toThrow(/no column holds the time/);
    expect(() => timed('', (k) => 20 * k)).toThrow(/the first could be it.*column: 1, unit: ms/s);
    expect(() => timed('', (k) => Math.sin(k))).toThrow(/no column holds the time/);
  });
});

describe('a local clock', () => {
  /** The clock goes on by `minutes` at row 100, which is due at `at`. */
  const clock =
    (at: string, minutes: number, from = 0, zone = '') =>
    (k: number) =>
      new Date(Date.parse(`${at}Z`) + 20 * (k - 100) + (k < 100 ? 0 : 60_000 * minutes)).toISOString().slice(from, -1) +
      zone;

  test.each([
    ['2025-03-30T02:00:00', 60, 0],
    ['2025-10-26T03:00:00', -60, 0],
    ['2025-10-05T02:00:00', 30, 0],
    ['2025-10-26T03:00:00', -60, 11],
    ['2025-09-07T00:00:00', 60, 11],
    ['2025-04-06T00:00:00', -60, 11],
  ])('that is changed at %s by %d minutes runs on, with a note', (at, minutes, from) => {
    const { times, notes } = timed('Timestamp', clock(at, minutes, from));
    expect(times).toEqual(EVERY_20_MS);
    expect(notes).toContainEqual(expect.stringMatching(/on line 102 the clock goes .* daylight saving/));
  });

  test('has a real gap if the hour is missing at another time, or if it states its zone', () => {
    expect(timed('Timestamp', clock('2025-03-30T02:17:00', 60)).times[100]).toBeCloseTo(3602);
    expect(timed('Timestamp', clock('2025-03-30T02:00:00', 60, 0, 'Z')).times[100]).toBeCloseTo(3602);
  });
});

test.each([0, 0.3, 1, 3, 10])('a sensor with steps of 0.1 mm and noise of %d steps loses no sample', (noise) => {
  const next = random(7);
  const sensed = (mm: number) => (Math.round(10 * mm + noise * 2 * (next() + next() + next() - 1.5)) / 10).toFixed(1);
  const row = (k: number) => [k / 100, ...lengths(k / 100), ...lengths(k / 100).map(sensed)];
  const { times, notes } = read(['t', ...DRIVES], row, { count: 600 });
  expect(times).toHaveLength(600);
  expect(notes).toEqual([]);
});
