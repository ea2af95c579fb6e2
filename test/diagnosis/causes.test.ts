import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { check, inputsOfLog, sway } from '../alignment/link.ts';
import { reference } from '../support/cli.ts';
import { type Flaw, hexapod, MM, replayed } from '../support/rig.ts';

const path = sway(hexapod);
const FLAWS = {
  offset: (t, wanted) => wanted(t) + 2 * MM,
  stall: (_t, _wanted, last) => last,
  delay: (t, wanted) => wanted(t - 0.08),
  lag: (t, wanted, last) => last + (wanted(t) - last) / 81,
  backlash: (t, wanted, last) => Math.min(Math.max(last, wanted(t) - MM), wanted(t) + MM),
} satisfies Record<string, Flaw>;

describe('the reference logs', () => {
  const expected = JSON.parse(readFileSync(reference('expected.json'), 'utf8'));
  test.each([
    ['rotary-offset', 'drive 3 reads 2.0° high since 4.0 s'],
    ['planar-stall', 'drive 4 is stuck at -12.54 mm since 4.0 s'],
    ['hexapod-lag', 'drive 5 answers 150 ms late since 4.0 s'],
    ['rotary-backlash', 'drive 6 shows 3.0° of backlash since 4.0 s'],
  ])('%s is one finding: %s', async (name, words) => {
    const { machine: kind, fails } = expected[`logs/${name}.csv`];
    const machine = loadMachine(kind);
    const { report, heard } = await check(machine, inputsOfLog(machine, reference(`logs/${name}.csv`)));
    expect(report.findings).toMatchObject([
      { kind: 'deviation', severity: 'fail', drive: fails.drive, cause: fails.cause },
    ]);
    expect(report.findings[0].message).toContain(words);
    expect(heard[0].start).toBeGreaterThanOrEqual(fails.from);
    expect(heard[0].drive).toBe(fails.drive);
    expect(heard[0].cause).toBeUndefined();
    expect(new Set(heard.flatMap(({ cause }) => cause ?? []))).toEqual(new Set([fails.cause]));
  });
});

describe.each([
  ['10 Hz', { every: 100 }],
  ['1 kHz with noise', { every: 1, noise: 0.06 * MM }],
  ['the start', { from: 0 }],
])('from %s', (_, rig) => {
  test.each(Object.entries(FLAWS))('%s is named', async (name, flaw) => {
    const { report } = await replayed(hexapod, path, { seconds: 4, ...rig, flaws: { 2: flaw } });
    const deviations = report.findings.filter(({ kind }) => kind === 'deviation');
    expect(deviations).toMatchObject([{ drive: 2, cause: name === 'delay' ? 'lag' : name }]);
  });
});

test('faults on two drives are two findings', async () => {
  const { report } = await replayed(hexapod, path, { flaws: { 1: FLAWS.backlash, 4: FLAWS.stall } });
  expect(report.findings.map(({ drive, cause }) => `${drive} ${cause}`).sort()).toEqual(['1 backlash', '4 stall']);
});

test('drives that are late together are one finding', async () => {
  const flaws = Object.fromEntries([1, 2, 3, 4, 5, 6].map((drive) => [drive, FLAWS.delay]));
  const { report } = await replayed(hexapod, path, { flaws, from: 0 });
  expect(report.findings).toMatchObject([
    { cause: 'lag', message: expect.stringContaining('all drives answer 80 ms late') },
  ]);
});

test.each([
  [1, 4],
  [5, 6],
  [2, 3],
])('crossed cables of drives %d and %d are named, and are no lag', async (a, b) => {
  const flaws = { [a]: (t: number) => path(t)[b - 1], [b]: (t: number) => path(t)[a - 1] };
  const { report } = await replayed(hexapod, path, { flaws, from: 0, seconds: 4 });
  expect(report.findings).toMatchObject([
    { cause: 'unknown', message: expect.stringContaining(`drive ${a} follows the setpoints of drive ${b}`) },
    { cause: 'unknown', message: expect.stringContaining(`drive ${b} follows the setpoints of drive ${a}`) },
  ]);
});

test('a fault that comes and goes is one finding, and another on the same drive is a second', async () => {
  const flaw: Flaw = (t, wanted, last) => (t > 5 ? last : t % 2 < 1 ? wanted(t) : FLAWS.offset(t, wanted));
  const { report } = await replayed(hexapod, path, {
    seconds: 7,
    from: 0,
    flaws: { 3: (t, ...rest) => (t > 4.5 && t <= 5 ? rest[0](t) : flaw(t, ...rest)) },
  });
  expect(report.findings).toMatchObject([{ cause: 'offset', count: 2 }, { cause: 'stall' }]);
});

test('a fault without a name does not inherit the cause of an earlier one', async () => {
  const flaw: Flaw = (t, wanted) => wanted(t) + MM * (t < 2.5 ? 2 : t < 3.5 ? 0 : 1 + 0.7 * Math.sin(9 * t));
  const { report } = await replayed(hexapod, path, { flaws: { 3: flaw } });
  expect(report.findings).toMatchObject([{ cause: 'offset' }, { cause: 'unknown' }]);
});

test('a drive that sticks for a moment is a stall', async () => {
  const { report } = await replayed(hexapod, path, { seconds: 3, until: 1.8, flaws: { 2: FLAWS.stall } });
  expect(report.findings).toMatchObject([{ drive: 2, cause: 'stall' }]);
});

test.each([0, 1])('a machine at rest that reads wrong from %d s has an offset', async (from) => {
  const { report } = await replayed(hexapod, () => hexapod.home.drives, {
    seconds: 3,
    from,
    flaws: { 6: FLAWS.offset },
  });
  expect(report.findings).toMatchObject([{ drive: 6, cause: 'offset' }]);
});

describe.each([1, -1])('with sign %d', (sign) => {
  test.each<[string, RegExp, Flaw]>([
    ['drift', /drifts (up|down) by 60 mm a minute/, (t, wanted) => wanted(t) + sign * MM * (t - 1.5)],
    ['oscillation', /±1.5 mm at 3.\d+ Hz/, (t, wanted) => wanted(t) + sign * 1.5 * MM * Math.sin(20 * (t - 1.5))],
    ['scale', /moves 20 % too (far|little)/, (t, wanted) => wanted(t) + sign * 0.2 * (wanted(t) - wanted(1.5))],
  ])('%s is named', async (cause, words, flaw) => {
    const { report } = await replayed(hexapod, path, { flaws: { 2: flaw } });
    expect(report.findings).toMatchObject([
      { kind: 'deviation', drive: 2, cause, message: expect.stringMatching(words) },
    ]);
  });
});
