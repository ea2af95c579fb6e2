// One mistake gives one finding first, with its likely reason; and a pass says what it rests on.
import { describe, expect, test } from 'vitest';
import { reportText } from '../../src/reports/run-text.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { replay } from '../../src/runs/replay.ts';
import { machineOf } from '../programs/support.ts';
import { scratchFile } from '../support/cli.ts';

const check = (name: string, text: string, machine = machineOf('rotary'), options = {}) =>
  dryRun(scratchFile(name, text), { machine, fidelity: 'kinematic', ...options });

describe('a program that fails', () => {
  test('by G53 Z0 has one finding first, which says why, and the rest follow from it', async () => {
    const report = await check('a.ngc', 'G90 G21\nG53 G0 Z0.\nG54 G0 X5 Y5\nG0 Z10\nM30');
    const [first, ...rest] = report.findings;
    expect(first).toMatchObject({ kind: 'unreachable', line: 2 });
    expect(first.message).toMatch(/G53 Z0 on line 2 is the plane of the base, 340 mm below home/);
    expect(rest.length).toBeGreaterThan(10);
    expect(new Set(rest.map(({ followsFrom }) => followsFrom))).toEqual(new Set([first.id]));
    expect(reportText(report)).toMatch(/: 1 finding in .*\n\n.*\n +\d+ more findings follow from this.*\n\n/);
  });

  test.each([
    ['t,x,z\n0,0,0\n0.2,5,10', /z = 0 is the plane of the base.*--relative/],
    ['x\n0\n20000', /a number or its unit is wrong: line 3 goes 44 times/],
    ['z\n340\n700', /\(line 3\)$/],
  ])('as %j does is given a reason only where one is likely', async (text, message) => {
    expect((await check('a.csv', text)).findings[0].message).toMatch(message);
  });

  test('by two mistakes has two findings of its own', async () => {
    const { findings } = await check('a.csv', 'z\n340\n700\n340\n200\n340');
    const own = findings.filter(({ followsFrom, severity }) => !followsFrom && severity === 'fail');
    expect(new Set(own.map(({ kind, line }) => `${kind} ${line}`))).toEqual(
      new Set(['unreachable 3', 'unreachable 5']),
    );
  });
});

test('a home that is close to a singularity is warned of', async () => {
  const near = await check('a.csv', 'x\n0\n0.1', machineOf('hexapod', { home: [0, 0, 0, 0, 0, 72] }));
  expect(near.conditioning.home).toBeLessThan(0.03);
  expect(near.warnings).toEqual([expect.stringMatching(/^home is itself close to a singularity/)]);
  expect((await check('a.csv', 'x\n0\n0.1')).warnings).toEqual([]);
});

test('a report says how far the checked path is from the written one, in centimetres too', async () => {
  const rotary = machineOf('rotary');
  const { pathError } = await check('a.ngc', 'G64 P2 F3000\nG1 X20\nY20', rotary);
  expect(pathError).toEqual({ distance: expect.closeTo(0.3, 0), line: 3 });
  const mechanism = { kind: 'ring6', ring: 25, radius: 10, rod: 25 };
  const inCm = machineOf('ring6', { units: { length: 'cm' }, mechanism, home: [0, 0, 17, 0, 0, 0], links: {} });
  expect(inCm.home.drives).toEqual(machineOf('ring6').home.drives.map((q) => q));
  expect((await check('a.csv', 'x,y\n0,0\n1,0\n1,1', inCm)).pathError).toEqual({ distance: 0 });
});

describe('coverage', () => {
  /** A hexapod that rises from time 0 on, or stands still, with drive 3 off by `slip` mm. */
  function log(seconds: number, speed: number, slip: number) {
    const rows = Array.from({ length: 1 + 50 * seconds }, (_, k) => {
      const q = Array(6).fill(410 + (speed * k) / 50);
      return [k / 50, ...q, ...q.with(2, q[2] + slip)].join();
    });
    const header = ['t', ...['set', 'pos'].flatMap((name) => [1, 2, 3, 4, 5, 6].map((n) => name + n))];
    return scratchFile('log.csv', [header.join(), ...rows, ''].join('\n'));
  }
  const slow = (bandwidth: number) => machineOf('hexapod', { drives: { bandwidth } });

  test('is the share of the feedback that was compared', async () => {
    const report = await replay(log(2, 2, 0), { machine: 'hexapod' });
    expect(report).toMatchObject({ verdict: 'pass', coverage: expect.closeTo(0.92, 1) });
  });

  test('of nothing is no pass', async () => {
    const report = await replay(log(1, 2, 5), { machine: slow(0.5) });
    expect(report).toMatchObject({ verdict: 'warn', coverage: 0, findings: [{ kind: 'data-gap', check: 'coverage' }] });
  });

  test('begins at once for a machine at rest', async () => {
    expect(await replay(log(0.1, 0, 0), { machine: 'hexapod' })).toMatchObject({ verdict: 'pass' });
  });
});

test('a standard dry run can be replayed at fast fidelity, and a fast one says why not at standard', async () => {
  const out = scratchFile('a.csv', '').replace(/a\.csv$/, 'sessions');
  const [standard, fast] = await Promise.all(
    ['standard', 'fast'].map((fidelity) => check('a.csv', 'x\n0\n1', undefined, { fidelity, out })),
  );
  expect(await replay(standard.session, { fidelity: 'fast' })).toMatchObject({ verdict: 'pass', fidelity: 'fast' });
  await expect(replay(fast.session, { fidelity: 'standard' })).rejects.toThrow(/recorded at fast fidelity/);
});
