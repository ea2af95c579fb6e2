import { expect, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { openRecording } from '../../src/storage/recording.ts';
import { between, check, offset, type Path, random, sway } from '../alignment/link.ts';
import { scratchFile } from '../support/cli.ts';

const machine = loadMachine('hexapod');
const SECONDS = 4;
const moving = sway(machine, { size: 1.3 });
const resting = between(moving, 0.6, 2.4);

/** What a logger sees of a path that is sampled at `rate`. Each drive's turn comes `stagger` seconds after the last. */
const held =
  (path: Path, rate: number, stagger = 0): Path =>
  (t) =>
    path(t).map((_, i) => path(Math.floor((t - i * stagger) * rate + 1e-6) / rate + i * stagger)[i]);

function replayed(setpoint: Path, feedback: Path, rate: number, { step = 1e-7, wobble = 0 } = {}) {
  const next = random(2);
  const cells = (q: Float64Array, to: number) => [...q].map((value) => (Math.round(value / to) * to * 1000).toFixed(4));
  const rows = Array.from({ length: SECONDS * rate }, (_, k) => {
    const t = (k + wobble * next()) / rate;
    return [t.toFixed(6), ...cells(setpoint(t), 1e-7), ...cells(feedback(t), step)].join();
  });
  const header = ['t', ...['set', 'pos'].flatMap((name) => [1, 2, 3, 4, 5, 6].map((n) => name + n))].join();
  const recording = openRecording(scratchFile('log.csv', `${[header, ...rows].join('\n')}\n`), { machine });
  return check(machine, recording.inputs()).then((result) => ({ ...result, notes: recording.warnings }));
}

const CASES: Record<string, [setpoint: number, feedback: number, rows: number, stagger?: number]> = {
  'feedback at 50 Hz in rows at 500 Hz': [500, 50, 500],
  'feedback at 60 Hz in rows at 100 Hz': [100, 60, 100],
  'feedback at 10 Hz': [200, 10, 200],
  'setpoints at 25 Hz': [25, 250, 250],
  'both, at rates of their own': [100, 30, 400],
  'drives that are polled in turn': [300, 50, 300, 1 / 300],
};

test.each(Object.keys(CASES))('repeated cells raise no alarm, and hide no fault: %s', async (name) => {
  const [setpoint, feedback, rows, stagger] = CASES[name];
  for (const path of [moving, resting]) {
    const faulty = held(offset(path, 4, 0.002, 3), feedback, stagger);
    const { report, notes } = await replayed(held(path, setpoint), faulty, rows);
    expect(report.findings).toMatchObject([{ kind: 'deviation', drive: 4, cause: 'offset' }]);
    expect(report.findings[0].start).toBeCloseTo(3.1, 0.4);
    expect(notes).toContainEqual(expect.stringMatching(/is new only every/));
  }
});

test('a logger with an uneven step holds values too', async () => {
  const { report, notes } = await replayed(moving, held(moving, 50), 400, { wobble: 0.6 });
  expect(report.findings).toEqual([]);
  expect(notes).toEqual([expect.stringMatching(/feedback is new only every 20 ms/)]);
});

test('feedback that freezes is no repeat', async () => {
  const frozen = held((t) => moving(Math.min(t, 2)), 50);
  const { report } = await replayed(moving, frozen, 250);
  expect(report.findings[0]).toMatchObject({ kind: 'deviation', severity: 'fail', start: expect.closeTo(2.05, 1) });
});

test('a coarse encoder, and targets that stay, are not taken for repeats', async () => {
  expect((await replayed(resting, resting, 200, { step: 2e-5 })).notes).toEqual([]);
  expect((await replayed(held(moving, 2), moving, 200)).notes).toEqual([]);
});
