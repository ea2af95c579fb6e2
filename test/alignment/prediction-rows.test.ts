import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KEPT_STEPS, PredictionRows } from '../../src/alignment/prediction-rows.ts';
import { MovingMedian } from '../../src/alignment/statistics.ts';

test('every kept row reads as it was last written, also after going back', () => {
  const rows = new PredictionRows(3);
  const written = new Map();
  let count = 0;
  const write = (from: number, to: number) => {
    for (let step = from; step < to; step++) {
      const row = rows.write(step);
      for (const [key, value] of Object.entries(row)) {
        if (value instanceof Float64Array) value.set(value.map(() => count++));
        else row[key] = typeof value === 'boolean' ? Math.sin((count++) ** 2) > 0 : count++;
      }
      written.set(step, structuredClone(row));
    }
  };
  write(0, KEPT_STEPS + 500);
  write(KEPT_STEPS + 100, KEPT_STEPS + 130);
  for (let step = 500; step < KEPT_STEPS + 130; step += 7) {
    expect(rows.read(step)).toEqual(written.get(step));
    expect(rows.expected(step, 2)).toBe(written.get(step).expected[2]);
  }
});

test('a moving median is the median of the last nine values', () => {
  const followsSorting = fc.property(fc.array(fc.nat(12), { maxLength: 60, size: 'max' }), (values) => {
    const median = new MovingMedian();
    values.forEach((value, i) => {
      const sorted = values.slice(Math.max(0, i - 8), i + 1).sort((a, b) => a - b);
      median.add(value);
      expect(median.value).toBe(sorted[(sorted.length - 1) >> 1]);
    });
  });
  fc.assert(followsSorting, { seed: 3, numRuns: 50 });
});
