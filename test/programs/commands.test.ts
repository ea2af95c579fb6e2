import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dryRun } from '../../src/runs/dry-run.ts';
import { plan } from '../../src/runs/plan.ts';
import { expectAsReleasedIfOld } from '../reference/released.ts';
import { reference, root, run, scratch, scratchFile } from '../support/cli.ts';
import { needCorpus } from '../support/outside.ts';
import { machineOf } from './support.ts';

const expected = JSON.parse(readFileSync(reference('expected.json'), 'utf8'));
const kinematic = (path: string, machine) => dryRun(path, { machine, fidelity: 'kinematic' });
const rowsOf = (path: string) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));

describe.each(readdirSync(reference('programs')))('%s', (name) => {
  const path = reference(`programs/${name}`);
  const { machine, fails } = expected[`programs/${name}`];

  function expectAnswer(report) {
    const { verdict, findings, fidelity } = report;
    expectAsReleasedIfOld(`programs/${name} ${fidelity}`, report);
    expect(verdict).toBe(fails ? 'fail' : 'pass');
    if (!fails) return expect(findings).toEqual([]);
    const { at, ...rest } = fails;
    const then = findings.filter(({ start, end }) => at === undefined || (at >= start - 0.05 && at <= end + 0.05));
    expect(then).toContainEqual(expect.objectContaining({ ...rest, severity: 'fail' }));
  }

  test('gets its answer from the command', async () => {
    const result = await run(['dry-run', path, '--machine', machine, '--json']);
    expectAnswer(result.json());
    expect(result.status).toBe(fails ? 1 : 0);
    expect(existsSync(join(result.cwd, result.json().session))).toBe(true);
  });

  test.each(['kinematic', 'fast', 'precise'])('gets the same at the fidelity %s', async (fidelity) => {
    expectAnswer(await dryRun(path, { machine, fidelity }));
  });
});

test('a scenario needs no machine, exits by its verdict, and says that it was expected', async () => {
  const result = await run(['dry-run', join(root, 'scenarios/hexapod-singularity.yaml'), '--fidelity', 'kinematic']);
  expect(result).toMatchObject({ status: 1, stdout: expect.stringContaining('This is what the scenario expects.') });
});

test('bad input on the last line is refused before anything is written', async () => {
  const result = await run([
    'dry-run',
    scratchFile('a.ngc', 'G0 X1\nG0 X2\nG33 Z1 K1'),
    '--machine',
    'hexapod',
    '--json',
  ]);
  expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(/a.ngc, line 3/) });
  expect(readdirSync(result.cwd)).toEqual([]);
});

test.each([
  ['speed', {}],
  ['acceleration', { drives: { acceleration: 3000 } }],
])(
  'a program that is too fast for the %s passes once it is slowed by the factor given, and only just',
  async (_, changes) => {
    const machine = machineOf('rotary', changes);
    const [header, ...rows] = rowsOf(reference('programs/rotary-too-fast.csv'));
    const slowed = (factor: number) =>
      kinematic(
        scratchFile('a.csv', [header, ...rows.map(([t, ...rest]) => [Number(t) * factor, ...rest])].join('\n')),
        machine,
      );
    const { slowBy } = (await slowed(1)).timing;
    expect((await slowed(slowBy)).verdict).toBe('pass');
    expect((await slowed(slowBy * 0.9)).verdict).toBe('fail');
  },
);

test.each([0.001, 0.02])('the factor is enough for a jump between two rows that are %s s apart', async (step) => {
  const machine = machineOf('hexapod', { drives: { speed: 100, acceleration: 2000 } });
  const slowed = (factor: number) => {
    const rows = Array.from({ length: 20 }, (_, i) => `${i * step * factor},${i < 10 ? 0 : 20}`);
    return kinematic(scratchFile('a.csv', `t,z\n${rows.join('\n')}`), machine);
  };
  expect((await slowed((await slowed(1)).timing.slowBy)).verdict).toBe('pass');
});

test('the turning point of a move belongs to the line that goes there', async () => {
  const { findings } = await kinematic(scratchFile('a.csv', 'q1\n410\n490\n410'), 'hexapod');
  expect(findings.find(({ check }) => check === 'stroke').message).toMatch(/reaches 490 mm.*\(line 3\)/);
});

test('one wild row between the points of a kinematic check is found', async () => {
  const rows = Array.from({ length: 200 }, (_, i) => `${i / 1000},${i === 102 ? 200 : 0}`);
  expect((await kinematic(scratchFile('a.csv', `t,z\n${rows.join('\n')}`), 'hexapod')).verdict).toBe('fail');
});

test('an end while moving, between two points of the check, is no braking', async () => {
  const rows = Array.from({ length: 102 }, (_, i) => `${i * 0.011},${40 * (i * 0.011) ** 2}`);
  const machine = machineOf('hexapod', { drives: { acceleration: 100 } });
  expect((await kinematic(scratchFile('a.csv', `t,z\n${rows.join('\n')}`), machine)).findings).toEqual([]);
});

test('a slip of the keyboard that would run for hours ends the check at its line', async () => {
  const report = await kinematic(scratchFile('a.nc', 'G1 X10 F600\nX100000\nX0'), 'hexapod');
  expect(report.findings).toContainEqual(expect.objectContaining({ kind: 'joint-limit', severity: 'fail', line: 2 }));
  expect(report.warnings).toEqual([expect.stringMatching(/line 2: .* the check ends there/)]);
  expect(report.duration).toBeLessThan(100);
});

test('a first waypoint that is out of reach is found on its own line', async () => {
  const { findings } = await kinematic(scratchFile('a.csv', 'z\n900\n340'), 'rotary');
  expect(findings).toContainEqual(expect.objectContaining({ kind: 'unreachable', line: 2 }));
});

test('the impeller ends with a short list of findings that point at lines', async (context) => {
  const { findings } = await kinematic(needCorpus(context, 'gcode/impeller-7bl-xyzac.ngc'), 'hexapod');
  expect(findings.length).toBeGreaterThan(0);
  expect(findings.length).toBeLessThan(40);
  expect(findings.filter(({ line }) => !line)).toEqual([]);
});

test('plan writes poses and drive positions at the rate asked for', async () => {
  const result = await run([
    'plan',
    join(root, 'scenarios/rotary-published-pose.yaml'),
    '--out',
    'p.csv',
    '--rate',
    '50',
    '--json',
  ]);
  const [header, ...rows] = rowsOf(join(result.cwd, 'p.csv'));
  expect([result.status, result.json().rows]).toEqual([0, rows.length]);
  expect(header.join()).toBe('t,x,y,z,roll,pitch,yaw,q1,q2,q3,q4,q5,q6');
  expect(rows[3][0]).toBe('0.06');
  const published = [81.522, 12.683, 372.674, 1.998, -8.151, -4.652, 95, 80, 70, 90, 85, 60];
  expect(rows.at(-1).slice(1).map(Number)).toEqual(published.map((value) => expect.closeTo(value, 3)));
});

test.each([
  ['ring3', 'x,yaw\n0,0\n10,400', {}],
  ['ring6', 'q1,q2,q3,q4,q5,q6\n0,0,0,0,0,0\n400,400,400,400,400,400', { relative: true }],
  ['hexapod', 'precession,nutation\n0,0\n20,5', { pivot: [0, 0, 100] }],
])('a plan for %s reads back as the same program', async (machine, text, options) => {
  const out = join(scratch(), 'p.csv');
  const planned = await plan(scratchFile('a.csv', text), { machine, out, ...options });
  const report = await kinematic(out, machine);
  expect(report).toMatchObject({ verdict: 'pass', warnings: [], duration: expect.closeTo(planned.duration, 1) });
});

test('plan exits with 1 where the path fails, and gives no drive positions out of reach', async () => {
  const result = await run(['plan', reference('programs/rotary-out-of-reach.csv'), '-m', 'rotary', '--out', 'p.csv']);
  expect(result).toMatchObject({ status: 1, stdout: expect.stringContaining('do not run it on a machine') });
  expect(rowsOf(join(result.cwd, 'p.csv')).at(-1).slice(7)).toEqual(['', '', '', '', '', '']);
});

test('plan writes the reference points, and never over its input', async () => {
  const path = scratchFile('a.csv', 'x\n0\n25');
  const result = await run(['plan', path, '-m', 'hexapod', '--d-max', '5', '--points', '--out', 'p.csv']);
  expect(rowsOf(join(result.cwd, 'p.csv')).map(([x]) => x)).toEqual(['x', '0', '5', '10', '15', '20', '25']);
  await expect(plan(path, { machine: 'hexapod', out: path })).rejects.toThrow(/one of the inputs/);
});
