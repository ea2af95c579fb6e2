import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fitMachine } from '../../src/calibration/fit/fit.ts';
import { fitText } from '../../src/reports/fit-text.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { fitRecordings } from '../../src/runs/fit.ts';
import { writeFitProgram } from '../../src/runs/fit-program.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { sway } from '../alignment/link.ts';
import { scratch, scratchFile } from '../support/cli.ts';
import { needCorpus } from '../support/outside.ts';
import { hexapod, logOf, MM } from '../support/rig.ts';
import { variant, virtualLog } from '../support/virtual.ts';

const fitted = (machine, log) => fitMachine(machine, () => log, { log: 'log.csv', out: 'new.yaml' });
const HEADER = ['t', ...['set', 'pos'].flatMap((name) => [1, 2, 3, 4, 5, 6].map((n) => name + n))].join();

/** Rows of a hexapod whose drives jump between two positions at 50 mm/s, and are logged just after each step. */
function stepRows(seconds: number, size: number) {
  let position = 0;
  return Array.from({ length: seconds * 50 }, (_, k) => {
    const setpoint = Math.floor(k / 40) % 2 === 1 ? size : 0;
    position += Math.max(-1, Math.min(1, setpoint - position));
    return [k / 50, ...[setpoint, position].flatMap((value) => Array(6).fill(410 + value))].join();
  });
}

test('several logs, one of them with two runs, give a speed limit and a page', async () => {
  const logs = [[...stepRows(2, 20), ...stepRows(2, 12)], stepRows(2.4, 16)].map((rows, k) =>
    scratchFile(`<b>${k}.csv`, `${[HEADER, ...rows].join('\n')}\n`),
  );
  const [out, html] = ['new.yaml', 'fit.html'].map((name) => join(scratch(), name));
  const machine = variant('hexapod', { 'drives.speed': undefined, 'drives.acceleration': undefined });
  const result = await fitRecordings(logs, { machine, out, html });
  expect(result.healthy).toBe(true);
  expect(result.drives.speed).toEqual(Array(6).fill(expect.closeTo(50, 0)));
  expect(result.warnings).toContainEqual(expect.stringMatching(/0\.csv: the log holds 2 runs/));
  expect(loadMachine(out).drives[0]).toMatchObject({ saturates: true, lag: 0, naturalFrequency: Infinity });
  expect(fitText(result)).toMatch(/sensitivity, mm( +[\d.]+){6}/);
  const page = readFileSync(html, 'utf8');
  expect(page.match(/<svg/g)).toHaveLength(12);
  expect(page).not.toMatch(/<b>|NaN/);
  await expect(fitRecordings(logs, { machine, out, html: logs[1] })).rejects.toThrow('one of the inputs');
});

test('a machine that no model describes gets no worse a twin, and a plain warning', async () => {
  const shaking = (t: number, wanted: (t: number) => number) => wanted(t) + 1.5 * MM * Math.sin(17 * t);
  const flaws = Object.fromEntries([1, 2, 3, 4, 5, 6].map((drive) => [drive, shaking]));
  const { result } = await fitted(
    hexapod,
    logOf(sway(hexapod, { size: 0.6 }), { seconds: 3, every: 20, flaws, from: 0 }),
  );
  for (const [i, after] of result.error.after.drives.entries())
    expect(after).toBeLessThanOrEqual(result.error.before.drives[i]);
  expect(result.tolerances.position).toEqual({ warn: 0.2, fail: 1 });
  expect(result.warnings).toContainEqual(expect.stringMatching(/too loosely to catch small faults.* % of its motion/));
});

test('fitting a fitted file again leaves its drives as they are', async () => {
  const log = logOf(sway(hexapod, { size: 0.6 }), {
    seconds: 3,
    every: 20,
    noise: 0.05 * MM,
    from: 0,
    flaws: { 2: (t, wanted) => wanted(t - 0.03) },
  });
  const first = await fitted(hexapod, log);
  expect(first.result.drives.delay[1]).toBeCloseTo(0.03, 3);
  expect((await fitted(first.fitted, log)).result.changed.filter((key) => key.startsWith('drives.'))).toEqual([]);
});

test('a payload that is added within the log makes it unhealthy, and is not fitted', async () => {
  const { result } = await fitted(
    hexapod,
    await virtualLog(hexapod, 5, { fidelity: 'fast', faults: [{ kind: 'payload', at: 3, size: 15 }] }),
  );
  expect(result.healthy).toBe(false);
  expect(result.warnings[0]).toMatch(/its friction or its load changes/);
  expect(result.payload.mass).toBe(hexapod.payload.mass);
});

test.each(['ring3', 'delta', 'hexapod'])(
  'the program for %s keeps near home on a short stroke, and passes',
  async (name) => {
    const { home, mechanism } = loadMachine(name);
    const unit = mechanism.quantities[0] === 'length' ? MM : Math.PI / 180;
    const stroke = (by: number) => Array.from(home.drives, (q) => q / unit + by);
    const machine = variant(name, name === 'ring3' ? {} : { 'drives.min': stroke(-8), 'drives.max': stroke(8) });
    const out = join(scratch(), 'survey.csv');
    const { drives } = await writeFitProgram(machine, out);
    for (const { min, max } of drives) expect(max - min).toBeGreaterThan(2);
    const rows = readFileSync(out, 'utf8').trim().split('\n');
    for (const row of [rows[1], rows[rows.length - 1]])
      expect(row.split(',').slice(1).map(Number)).toEqual(stroke(0).map((q) => expect.closeTo(q, 3)));
    expect((await dryRun(out, { machine, fidelity: 'kinematic' })).findings).toEqual([]);
  },
);

test('a real Reachy Mini is late, droops on drives 2 and 5, and was retuned between its runs', async (context) => {
  const machine = loadMachine(needCorpus(context, 'logs/reachy-mini.yaml'));
  const fitTo = (log: string) =>
    fitRecordings([needCorpus(context, `logs/${log}.csv`)], { machine, out: join(scratch(), 'new.yaml') });
  for (const log of ['reachy-fast4', 'reachy-verify2', 'reachy-stagger']) {
    const { healthy, drives, sensitivity } = await fitTo(log);
    // Its setpoints are so far apart that they excuse most of its error, which must not make the levels tighter than that.
    expect(Math.min(...sensitivity.map(Number))).toBeGreaterThan(0.003);
    expect(healthy).toBe(true);
    expect(drives.lateness.filter((seconds) => seconds < 0.04 || seconds > 0.1)).toEqual([]);
  }
  const { healthy, drives } = await fitTo('reachy-newgains');
  expect(healthy).toBe(false);
  expect(drives.standingError.map((error) => Math.round((Math.abs(error) * 180) / Math.PI / 4))).toEqual([
    0, 1, 0, 0, 1, 0,
  ]);
});
