// What a healthy drive may do although its log did not show it, and the faults that must not hide behind that.
import { beforeAll, describe, expect, test } from 'vitest';
import { clamp } from '../../src/geometry/vector.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { between, type Path, sway } from '../alignment/link.ts';
import { learnt } from '../support/baseline.ts';
import { type Flaw, hexapod, logOf, MM, offsetBy, replayed } from '../support/rig.ts';
import { variant } from '../support/virtual.ts';

const rig = { every: 10, seconds: 4, noise: 0.02 * MM };
const findings = async (machine: Machine, path: Path, flaw: Flaw, from = 1.5) =>
  (await replayed(machine, path, { ...rig, from, flaws: { 2: flaw } })).report.findings;

describe('a drive that goes faster than in the fitted log', () => {
  const slow = sway(hexapod, { hertz: 0.3 });
  const fast: Path = (t) => slow(1.7 * t);
  const limitedTo =
    (speed: number): Flaw =>
    (t, wanted, last) =>
      clamp(wanted(t), last - 0.001 * speed, last + 0.001 * speed);
  let machine: Machine;
  let top: number;
  beforeAll(async () => {
    ({ machine } = await learnt(hexapod, logOf(slow, { ...rig, seconds: 8 })));
    const [, shown] = machine.baseline ?? [];
    top = Math.max(shown.forwardSpeed, shown.reverseSpeed);
  });

  test('may fall behind at a limit that the log did not reach, but not at one that it passed', async () => {
    expect(await findings(machine, fast, limitedTo(1.1 * top), 0)).toEqual([]);
    expect(await findings(machine, fast, limitedTo(0.6 * top), 0)).toMatchObject([{ drive: 2, severity: 'fail' }]);
  });

  test('is still found to be late, or offset', async () => {
    expect(await findings(machine, fast, (t, wanted) => wanted(t - 0.003))).toMatchObject([{ drive: 2, cause: 'lag' }]);
    expect(await findings(machine, fast, offsetBy(0.05 * MM))).toMatchObject([{ drive: 2, cause: 'offset' }]);
  });

  test('keeps its levels if the fitted log touches the limit', async () => {
    const touching = logOf(slow, { ...rig, seconds: 8, from: 0, flaws: { 2: limitedTo(0.97 * top) } });
    const worst = Math.max(...touching.map(({ stamp = 0, q }) => Math.abs(q[1] - slow(stamp)[1])));
    const { sensitivity } = await learnt(hexapod, touching);
    expect(worst).toBeGreaterThan(0.1 * MM);
    expect(sensitivity[1]).toBeLessThan(worst / 3);
  });
});

describe('a drive that stands in its dead band', () => {
  const band = 1 * MM;
  const slack = variant('hexapod', { 'drives.deadBand': 1 });
  const rest = between(sway(hexapod), 10);
  let machine: Machine;
  beforeAll(async () => {
    ({ machine } = await learnt(slack, logOf(rest, rig)));
  });

  test('may creep across it, but not jump, and not creep on beyond it', async () => {
    const creeping =
      (rate: number): Flaw =>
      (t, wanted) =>
        wanted(t) + rate * (t - 1.5);
    expect(await findings(machine, rest, creeping(band / 20))).toEqual([]);
    expect(await findings(machine, rest, offsetBy(band / 2))).toMatchObject([{ drive: 2, cause: 'offset' }]);
    expect(await findings(machine, rest, creeping(2 * band))).toMatchObject([{ drive: 2 }]);
  });
});
