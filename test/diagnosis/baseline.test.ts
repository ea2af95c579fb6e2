import { beforeAll, describe, expect, test } from 'vitest';
import { parseFault } from '../../src/machine/fault.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { check, type Path, sway } from '../alignment/link.ts';
import { learnt } from '../support/baseline.ts';
import { type Flaw, hexapod, logOf, MM, offsetBy, replayed } from '../support/rig.ts';
import { variant, virtualLog } from '../support/virtual.ts';

const path = sway(hexapod);

describe('a machine whose noise is far above the pose tolerances', () => {
  const rig = { every: 10, noise: 2 * MM, seconds: 4 };
  const other: Path = (t) => path(0.8 * t + 1);
  let machine: Machine;
  let sensitivity: number[];
  beforeAll(async () => {
    const glitch: Flaw = (t, wanted) => wanted(t) + (t === 3 ? 30 * MM : 0);
    ({ machine, sensitivity } = await learnt(hexapod, logOf(path, { ...rig, seconds: 6, flaws: { 3: glitch } })));
  });

  test('fails without a baseline, and passes with one, at the same tolerances', async () => {
    expect((await replayed(hexapod, other, { ...rig, seconds: 1 })).report.verdict).toBe('fail');
    expect((await replayed(machine, other, rig)).report.findings).toEqual([]);
    expect(machine.tolerances).toEqual(hexapod.tolerances);
  });

  test('is sensitive to less than the peaks of its noise, and a glitch in the log does not change that', () => {
    expect(Math.max(...sensitivity)).toBeLessThan(rig.noise / 2);
  });

  test('flags an offset of its sensitivity, and none of a third of it', async () => {
    const withOffset = (share: number) =>
      replayed(machine, other, { ...rig, flaws: { 3: offsetBy(share * sensitivity[2]) } });
    expect((await withOffset(1)).report.findings).toMatchObject([{ check: 'residual', drive: 3, cause: 'offset' }]);
    expect((await withOffset(1 / 3)).report.findings).toEqual([]);
  });

  test('fails a gross fault within 50 ms', async () => {
    const { report } = await replayed(machine, other, { ...rig, seconds: 2, flaws: { 5: offsetBy(-10 * MM) } });
    expect(report.findings).toMatchObject([{ drive: 5, start: 1.5, size: expect.closeTo(-10, -0.5) }]);
    expect(report.findings[0].failedAt).toBeLessThan(1.55);
  });

  test('fails when all drives are late together', async () => {
    const late: Flaw = (t, wanted) => wanted(t - 0.3);
    const flaws = Object.fromEntries([1, 2, 3, 4, 5, 6].map((drive) => [drive, late]));
    expect((await replayed(machine, other, { ...rig, flaws })).report.verdict).toBe('fail');
  });
});

describe('a precise machine whose drives are a little late', () => {
  const lateBy = (seconds: number) =>
    Object.fromEntries(
      [1, 2, 3, 4, 5, 6].map((drive): [number, Flaw] => [drive, (t, wanted) => wanted(t - seconds * drive)]),
    );
  const rig = { every: 10, seconds: 4, from: 0, flaws: lateBy(0.001) };
  const slow: Path = (t) => path(0.3 * t);
  let machine: Machine;
  beforeAll(async () => {
    ({ machine } = await learnt(hexapod, logOf(slow, { ...rig, seconds: 10 })));
  });

  test('passes at three times the speed, where its error is three times as large', async () => {
    expect((await replayed(machine, (t) => path(0.9 * t), rig)).report.findings).toEqual([]);
  });

  test('warns of an offset inside the pose tolerances, and does not fail for it', async () => {
    const { report } = await replayed(machine, slow, { every: 10, seconds: 4, flaws: { 1: offsetBy(0.15 * MM) } });
    expect(report.findings).toMatchObject([{ drive: 1, severity: 'warn', cause: 'offset' }]);
  });

  test('names a drift that takes half a minute to show', async () => {
    const drift: Flaw = (t, wanted) => wanted(t) + 0.003 * MM * (t - 1.5);
    const { report } = await replayed(machine, () => hexapod.home.drives, {
      every: 10,
      seconds: 45,
      flaws: { 2: drift },
    });
    expect(report.findings).toMatchObject([
      { drive: 2, cause: 'drift', message: expect.stringContaining('0.18 mm a minute') },
    ]);
  });
});

describe('friction', () => {
  const real = variant('hexapod', { 'drives.friction': 10 });
  const findings = async (machine: Machine, fault: string) =>
    (await check(machine, await virtualLog(real, 6, { faults: [parseFault(fault)], fidelity: 'fast' }))).report
      .findings;
  let machine: Machine;
  beforeAll(async () => {
    ({ machine } = await learnt(real, await virtualLog(real, 9, { fidelity: 'fast' })));
  });

  test('that has risen since the fit is found, although it is steady throughout the run', async () => {
    const found = await findings(machine, 'friction:drive=2,size=7');
    expect(found[0]).toMatchObject({ kind: 'effort', check: 'friction', severity: 'warn' });
    expect(new Set(found.map(({ drive, cause }) => `${drive} ${cause}`))).toEqual(new Set(['2 friction']));
    expect(found[0].message).toContain('from 10 to 17 N');
  });

  test('is not blamed for a payload', async () => {
    const found = await findings(machine, 'payload:at=3,size=8');
    expect(found.map(({ kind, cause }) => [kind, cause])).toEqual([['effort', undefined]]);
  });
});

test('a baseline with the wrong number of drives is refused', async () => {
  const { machine } = await learnt(hexapod, logOf(path, { seconds: 1 }));
  const source = machine.source.replace(/mean2s: \[.*\]/, 'mean2s: [1, 1]');
  expect(() => parseMachine(source, 'rig.yaml')).toThrow(/baseline.mean2s has 2 items, but the machine has 6 drives/);
});

test('a drive that takes seconds to settle is compared once it has', async () => {
  const lag = 1;
  const slow = variant('hexapod', { 'drives.bandwidth': 1 / (2 * Math.PI * lag) });
  const trailing: Flaw = (t, wanted, last) => last + ((wanted(t) - last) * 0.001) / lag;
  const flaws = Object.fromEntries([1, 2, 3, 4, 5, 6].map((drive) => [drive, trailing]));
  const { report } = await replayed(slow, (t) => path(0.3 * t), { every: 10, seconds: 12, from: 0, flaws });
  expect(report.findings).toEqual([]);
  expect(report.coverage).toBeCloseTo((12 - 5 * lag) / 12, 1);
});
