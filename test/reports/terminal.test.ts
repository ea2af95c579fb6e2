import { expect, test } from 'vitest';
import { timeEstimator } from '../../src/cli/progress.ts';
import { reportOf } from '../../src/records/report.ts';
import { reportText } from '../../src/reports/run-text.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';

const gap = { position: 0, angle: 0 };
const outcome = {
  run: 'dry-run',
  fidelity: 'standard',
  duration: 60,
  samples: 1,
  deviation: gap,
};
const text = (findings) => reportText(reportOf(loadMachine('hexapod'), { ...outcome, findings }));
const finding = (start: number, changes = {}) => ({
  kind: 'speed',
  check: 'speed',
  severity: 'warn',
  drive: 1,
  start,
  end: start + 0.5,
  message: `at ${start}`,
  ...changes,
});

test('a late failure is shown however many warnings come before it', () => {
  const warnings = Array.from({ length: 30 }, (_, i) => finding(i));
  expect(text([...warnings, finding(50, { severity: 'fail' })])).toMatch(
    /^FAIL.*\n\n {2}FAIL.*at 50\n[\s\S]*and 19 more/,
  );
});

test('one event on several drives is told once', () => {
  const shown = text([1, 5, 3].map((drive) => finding(2, { drive })));
  expect(shown.match(/at 2/g)).toHaveLength(1);
  expect(shown).toContain('likewise drives 3, 5');
});

test('drives that are off by different amounts are told apart, the worst first', () => {
  const off = [1.2, 9, -1.5, 1.3, -9.5, 1.4].map((size, i) => {
    const message = `drive ${i + 1} reads ${Math.abs(size)} mm ${size > 0 ? 'high' : 'low'} since 0.${i} s`;
    return finding(2, { kind: 'deviation', drive: i + 1, size, message });
  });
  expect(text(off).match(/reads .* since|likewise.*/g)).toEqual([
    'reads 9.5 mm low since',
    'reads 9 mm high since',
    'reads 1.5 mm low since',
    'reads 1.4 mm high since',
    'likewise drives 1, 4',
  ]);
});

test("users' text cannot steer the terminal", () => {
  expect(text([finding(0, { message: 'x\x1b[2J' })])).not.toContain('\x1b[2J');
});

test('the time left is judged by the pace, and not by a slow start', () => {
  const secondsLeft = timeEstimator();
  // Two seconds pass before the first hundredth is done. The rest takes an eighth of the job each second.
  const estimates = [0, 1, 2, 3, 4].map((second) => secondsLeft(2000 + 1000 * second, 0.01 + second / 8));
  expect(estimates).toEqual([Number.NaN, 7, 6, 5, 4]);
});
