import { expect, test, vi } from 'vitest';
import { Aligner } from '../../src/alignment/aligner.ts';
import type { TimeEstimate } from '../../src/alignment/timed-sample.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { EPOCH, interleave, machineWith, offset, type Sender, send, sway } from './link.ts';

const hexapod = loadMachine('hexapod');
const path = sway(hexapod);
const RATE = 100;

/** The estimator's last word on each feedback sample, as errors against the time at which it was really taken. */
function estimates(feedback: Sender, { seconds = 3, motion = path, machine = hexapod } = {}) {
  const inputs = interleave(
    send('setpoint', path, seconds, { rate: RATE }),
    send('feedback', motion, seconds - 1, { rate: RATE, ...feedback }),
  );
  const origin = inputs[0].received - EPOCH;
  const errors: (TimeEstimate & { matched: number })[] = [];
  const sample = ({ t: matched }: { t: number }) => {
    const { t, earliest, latest } = spy.mock.results[spy.mock.results.length - 1].value;
    const truth = errors.length / RATE - origin;
    errors.push({ t: t - truth, earliest: earliest - truth, latest: latest - truth, matched: matched - truth });
  };
  const aligner = new Aligner(machine, { sample, gap() {} });
  const spy = vi.spyOn(aligner.pairing.clocks, 'estimate');
  for (const input of inputs) aligner.push(input);
  aligner.finish();
  expect(errors).toHaveLength((seconds - 1) * RATE + 1);
  return { clocks: aligner.pairing.clocks, settled: errors.slice(RATE), last: errors[errors.length - 1] };
}

test.each<[string, Sender, boolean]>([
  ['one clock', {}, true],
  ['one clock and a slow network', { delay: () => 0.15 }, true],
  ['one clock and a backlog of 0.8 s', { delay: () => 0.8 }, true],
  ['a clock that is 0.3 s ahead', { clock: (t) => t + 0.3 }, true],
  ['a clock that is 0.8 s behind', { clock: (t) => t - 0.8 }, false],
  ['a clock that counts from its own start', { clock: (t) => t - EPOCH, delay: () => 0.021 }, false],
  ['no stamps', { clock: false, ordered: true, delay: () => 0.03 }, false],
])('with %s, the estimate is right to 2 ms and its range holds the truth', (_, sender, shared) => {
  const { clocks, settled } = estimates(sender);
  expect(clocks.shared).toBe(shared);
  for (const { t, earliest, latest, matched } of settled) {
    expect(Math.max(Math.abs(t), Math.abs(matched))).toBeLessThan(0.002);
    expect(earliest).toBeLessThan(1e-4);
    expect(latest).toBeGreaterThan(-1e-4);
  }
});

test('a clock that drifts by 400 ppm is followed', () => {
  const { settled } = estimates({ clock: (t) => 1.0004 * t - EPOCH }, { seconds: 31 });
  for (const { t } of settled) expect(Math.abs(t)).toBeLessThan(0.002);
});

test('the range is one setpoint period with one clock, and wider by the stated delay without', () => {
  const [one, two] = [estimates({}), estimates({ clock: (t) => t - EPOCH })];
  expect(one.last.latest - one.last.earliest).toBeCloseTo(1.2 / RATE, 3);
  expect(two.clocks.hiddenDelay).toBeCloseTo(0.06 + 1.2 / RATE, 2);
  expect(two.last.earliest).toBeCloseTo(-two.clocks.hiddenDelay, 2);
});

test('a machine that is late on a shared clock stays late', () => {
  expect(estimates({}, { motion: (t) => path(t - 0.05) }).last.matched).toBeGreaterThan(-0.0125);
});

test('a faulty drive does not pull the match its way', () => {
  const { settled } = estimates({ clock: (t) => t - EPOCH }, { motion: offset(path, 2, 0.002, 0.5) });
  for (const { matched } of settled) expect(Math.abs(matched)).toBeLessThan(0.002);
});

test('the machine file can say that the clocks are separate', () => {
  expect(estimates({}, { machine: machineWith('hexapod', 'mqtt: { clocks: separate }') }).clocks.shared).toBe(false);
});
