// A precise machine is fitted to a clean log, and then mirrored over links whose timing is less tidy.
import { beforeAll, expect, test } from 'vitest';
import type { Machine } from '../../src/machine/machine.ts';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import { learnt } from '../support/baseline.ts';
import { hexapod, logOf, MM } from '../support/rig.ts';
import { between, check, EPOCH, interleave, offset, type Path, random, type Sender, send, sway } from './link.ts';

const path = between(sway(hexapod), 0.2);
let machine: Machine;
beforeAll(async () => {
  ({ machine } = await learnt(hexapod, logOf(path, { seconds: 4, every: 10 })));
});

const jitter = (seconds: number, seed: number) => {
  const dice = random(seed);
  return () => 0.001 + seconds * dice();
};

const mirrored = (actual: Path, sender: Sender) =>
  interleave(
    send('setpoint', path, 4, { rate: 100, ordered: true, ...sender, delay: jitter(0.003, 1) }),
    send('feedback', actual, 4, { rate: 100, ordered: true, delay: jitter(0.003, 2), ...sender }),
  );

const LINKS: Record<string, Sender> = { stamped: {}, unstamped: { clock: false } };

test.each(Object.keys(LINKS))('over a %s link, the times add little to the residual', async (link) => {
  const live = await LiveCheck.create({ run: 'mirror', machine, fidelity: 'fast', startedAt: EPOCH }, {});
  const errors: number[] = [];
  live.onComparison = ({ t, reading, expected }) => t > 1.5 && errors.push(Math.abs(reading[0] - expected[0]));
  for (const input of mirrored(path, LINKS[link])) live.push(input);
  live.finish();
  live.free();
  expect(errors.length).toBeGreaterThan(200);
  // The drive moves this far in half a millisecond.
  expect(Math.max(...errors)).toBeLessThan(0.015 * MM);
});

test.each(Object.keys(LINKS))('over a %s link, a small fault of one drive is not taken for timing', async (link) => {
  const late: Path = (t) => path(t).with(1, path(t - (t > 1.5 ? 0.002 : 0))[1]);
  const findings = async (actual: Path) => (await check(machine, mirrored(actual, LINKS[link]))).report.findings;
  expect(await findings(late)).toMatchObject([{ drive: 2, cause: 'lag' }]);
  expect(await findings(offset(path, 4, 0.05 * MM, 1.5))).toMatchObject([{ drive: 4, cause: 'offset' }]);
});

test.each([0, 2])('samples that are taken up to 2 ms off their stamps from %d s on are no fault', async (from) => {
  const dice = random(4);
  const { report } = await check(
    machine,
    mirrored((t) => path(t - (t >= from ? 0.002 * dice() : 0)), {}),
  );
  expect(report.findings).toEqual([]);
});

test.each([0.004, 0.02])('feedback without stamps that suddenly takes %d s longer is no fault', async (longer) => {
  const { report } = await check(machine, mirrored(path, { clock: false, delay: (t) => (t > 2 ? longer : 0) + 0.001 }));
  expect(report.findings.filter(({ kind }) => kind === 'deviation')).toEqual([]);
});

test('drives that all begin to trail their stamped setpoints by most of a period are no fault', async () => {
  const { report } = await check(
    machine,
    mirrored((t) => path(t - Math.min(0.008, Math.max(0, t - 2))), {}),
  );
  expect(report.findings).toEqual([]);
});
