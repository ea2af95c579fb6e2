import { expect, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { History } from '../../src/web/history.ts';
import { AT, holeBefore, packRows, rowOf, unpackRows } from '../../src/web/row.ts';
import { findingAt, frameAt } from './support.ts';

const machine = loadMachine('hexapod');
const column = (history: History, at: number) => history.rows.map((row) => row[at]);

test('a long run stays within its capacity, and keeps its ends and every peak', () => {
  const history = new History(500);
  for (let i = 0; i <= 40_000; i++) {
    const frame = frameAt(machine, i / 100, { positionAllowance: 1 });
    if (i === 1234) Object.assign(frame, { positionDeviation: 0.007, positionAllowance: 0.5 });
    if (i === 5678) frame.conditioning = 0.001;
    if (i === 9011) frame.drives[2] = 0.9;
    if (i === 9013) frame.drives[2] = 0.1;
    frame.twinEffort[4] = i === 20_001 ? -80 : 3;
    history.add(rowOf(frame));
    expect(history.rows.length < 500).toBe(true);
  }
  history.settle();
  expect([history.rows[0][AT.t], history.end]).toEqual([0, 400]);
  const peak = history.rows.find((row) => row[AT.positionDeviation] === 0.007);
  expect(peak[AT.positionAllowance]).toBe(0.5);
  expect(Math.abs(peak[AT.t] - 12.34)).toBeLessThanOrEqual(history.span);
  expect(Math.min(...column(history, AT.conditioning))).toBe(0.001);
  expect(Math.max(...column(history, AT.high + 2))).toBe(0.9);
  expect(Math.min(...column(history, AT.low + 2))).toBe(0.1);
  expect(Math.min(...column(history, AT.twinEffort + 4))).toBe(-80);
  expect(history.rows.some((_, i) => holeBefore(history.rows, i))).toBe(false);
});

test('a late failure keeps every frame around it, however many warnings came before', () => {
  const history = new History(3000);
  for (let i = 0; i <= 60_000; i++) {
    history.add(rowOf(frameAt(machine, i / 100)));
    if (i % 50 === 0) history.note(findingAt(i / 100, { id: i + 2, severity: 'warn', failedAt: undefined }));
    if (i === 30_010) history.note(findingAt(300));
  }
  history.settle();
  expect(column(history, AT.t).filter((t) => Math.abs(t - 300) < 0.405)).toHaveLength(81);
  expect(history.rows.some((_, i) => holeBefore(history.rows, i))).toBe(false);
  expect(history.episodes.size).toBeLessThanOrEqual(400);
  expect(history.episodes.get(1)?.severity).toBe('fail');
});

test('a pause in the frames is a hole', () => {
  const rows = [0, 0.01, 0.02, 3, 3.01].map((t) => rowOf(frameAt(machine, t)));
  expect(rows.map((_, i) => holeBefore(rows, i))).toEqual([false, false, false, true, false]);
});

test('packed rows keep the time of a week-long run, and what is not known', () => {
  const [row] = unpackRows(packRows([rowOf(frameAt(machine, 604_800.013))]));
  expect(row[AT.t]).toBeCloseTo(604_800.013, 7);
  expect(row[AT.drives]).toBeCloseTo(machine.home.drives[0], 6);
  expect(row[AT.effort]).toBeNaN();
});
