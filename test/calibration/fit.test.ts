import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { edited } from '../../src/calibration/fit/edit.ts';
import { fitMachine } from '../../src/calibration/fit/fit.ts';
import type { Machine } from '../../src/machine/machine.ts';
import type { Input } from '../../src/records/sample.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { check, inputsOfLog, interleave, send, sway } from '../alignment/link.ts';
import { reference, run, scratchFile } from '../support/cli.ts';
import { hexapod, logOf, MM } from '../support/rig.ts';
import { variant, virtualLog } from '../support/virtual.ts';

const rotary = loadMachine('rotary');
const fitted = (machine: Machine, log: Input[]) => fitMachine(machine, () => log, { log: 'log.csv', out: 'new.yaml' });
const expectWithin5Percent = (found: (number | null)[], planted: number[]) =>
  expect(found.map((value, i) => Math.abs(Number(value) / planted[i] - 1) < 0.05 || value)).toEqual(
    planted.map(() => true),
  );

test('a late machine deviates before the fit and passes after, and a fault is still caught', async () => {
  const late = reference('logs/rotary-25ms-late.csv');
  const { status, cwd, stdout } = await run(['fit', late, '--machine', 'rotary', '--out', 'late.yaml']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/delay, s +0\.025[\s\S]*before +at most 2\.\d+ mm[\s\S]*after +at most 0\.0\d+ mm/);
  expect(stdout).toContain('the log has no effort');
  const text = readFileSync(join(cwd, 'late.yaml'), 'utf8');
  for (const [comment] of rotary.source.matchAll(/#.*/g)) expect(text).toContain(comment);

  const machine = loadMachine(join(cwd, 'late.yaml'));
  const log = inputsOfLog(machine, late);
  expect((await check(machine, log)).report.findings).toEqual([]);
  for (const { stream, stamp, q } of log) if (stream === 'feedback' && Number(stamp) > 6) q[0] += 0.02;
  expect((await check(machine, log)).report.findings).toMatchObject([{ drive: 1, cause: 'offset' }]);
});

test.each([
  ['rotary', 0.3],
  ['hexapod', 6],
])('values planted in a virtual %s come back within a twentieth', async (name, friction) => {
  const drives = {
    delay: [0.004, 0.01, 0.02, 0.008, 0.012, 0.03],
    bandwidth: [8, 12, 20, 5, 10, 15],
    offset: [0.1, -0.2, 0.05, 0.3, -0.15, 0.08],
    friction: [1, 1.5, 2, 1, 0.8, 1.2].map((share) => share * friction),
  };
  const payload = { mass: 3, centre: [30, -20, 50] };
  const real = variant(name, {
    ...Object.fromEntries(Object.entries(drives).map(([key, value]) => [`drives.${key}`, value])),
    payload,
  });
  const { result } = await fitted(loadMachine(name), await virtualLog(real, 8));
  for (const [key, planted] of Object.entries(drives))
    expectWithin5Percent(result.drives[key as keyof typeof drives], planted);
  expectWithin5Percent([result.payload.mass, ...result.payload.centre], [payload.mass, ...payload.centre]);
  expect(result.healthy).toBe(true);
  expect(result.error.after.position).toBeLessThan(result.error.before.position / 20);
});

test('a machine at rest gives its offsets and its weight, and says what it does not', async () => {
  const real = variant('rotary', { 'drives.offset': 0.1, payload: { mass: 2, centre: [30, 0, 50] } });
  const { result } = await fitted(variant('rotary', { 'drives.delay': 0.01 }), await virtualLog(real, 3, { size: 0 }));
  expectWithin5Percent([...result.drives.offset, result.payload.mass], [...new Array(6).fill(0.1), 2]);
  expect(result.drives.delay).toEqual(new Array(6).fill(0.01));
  expect(result.payload.centre[2]).toBe(0);
  expect(result.undetermined.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['drives.delay', 'drives.bandwidth', 'drives.friction', 'payload.centre']),
  );
});

test('noise goes into the levels and not into the tolerances, and a fault into neither', async () => {
  const noisy = await fitted(hexapod, logOf(sway(hexapod), { seconds: 4, noise: 0.3 * MM }));
  expect(noisy.result.healthy).toBe(true);
  expect(noisy.result.tolerances.position).toEqual({ warn: 0.2, fail: 1 });
  expect((await check(noisy.fitted, logOf(sway(hexapod), { seconds: 6, noise: 0.3 * MM }))).report.findings).toEqual(
    [],
  );

  const flaws = { 3: (t: number, wanted: (t: number) => number) => wanted(t) + 2 * MM };
  const faulty = await fitted(hexapod, logOf(sway(hexapod), { seconds: 4, flaws }));
  expect(faulty.result).toMatchObject({ healthy: false, tolerances: { position: { warn: 0.2, fail: 1 } } });
  expect(faulty.result.drives.offset[2]).toBe(0);
  expect(faulty.result.warnings[0]).toContain('drive 3 does not look healthy');
});

test('without a shared clock the delay is not determined', async () => {
  const late = sway(hexapod);
  const log = interleave(
    send('setpoint', late, 4, { clock: false }),
    send('feedback', (t) => late(t - 0.02), 4, { clock: false }),
  );
  const { result } = await fitted(hexapod, log);
  expect(result.undetermined).toContainEqual({
    name: 'drives.delay',
    reason: expect.stringContaining('no shared clock'),
  });
  expect(result.changed).not.toContain('drives.delay');
});

test('an edit leaves a value that shares its anchor, and writes JSON to a .json file', () => {
  const source = hexapod.source.replace('  speed: 100', '  delay: &small 0.01\n  offset: *small\n  speed: 100');
  const machine = edited({ ...hexapod, source }, { 'drives.delay': 0.02 }, 'new.json');
  expect(JSON.parse(machine.source).drives).toMatchObject({ delay: 0.02, offset: 0.01 });
});

test('a log that is too short, or is also the output, is refused', async () => {
  const text = readFileSync(reference('logs/rotary-healthy.csv'), 'utf8').split('\n').slice(0, 100).join('\n');
  const log = scratchFile('short.csv', text);
  const short = await run(['fit', log, '-m', 'rotary', '--out', 'new.yaml']);
  expect(short).toMatchObject({ status: 2, stderr: expect.stringContaining('Record at least 3 s') });
  expect((await run(['fit', log, '-m', 'rotary', '--out', log])).status).toBe(2);
  expect(readFileSync(log, 'utf8')).toBe(text);
});
