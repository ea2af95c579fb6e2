import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseCsv } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { correctionTerms } from '../../src/mechanisms/correction.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { plan } from '../../src/runs/plan.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { scratch, scratchFile } from '../support/cli.ts';
import { atDrives, atPose, drivesOf, largestGap, poseOf, variantOf } from '../support/machines.ts';

const homeDrives = (machine) => drivesOf({ machine, drives: machine.home.drives });

/** A machine with every correction that its legs can take: about 0.3 mm or 0.1° each. */
function withAllCorrections(name: string) {
  let count = 0;
  const ofLeg = (leg) =>
    correctionTerms(leg).map(({ key, count: length, quantity }) => {
      const values = Array.from({ length }, () => Math.sin((++count) ** 2) * (quantity === 'length' ? 0.3 : 0.1));
      return [key, length === 1 ? values[0] : values];
    });
  const legs = loadMachine(name).mechanism.legs.map((leg, i) => [`leg${i + 1}`, Object.fromEntries(ofLeg(leg))]);
  return variantOf(name, { corrections: Object.fromEntries(legs) });
}

test("a crank's corrections are the same as its changed dimensions", () => {
  const { legs } = parse(loadMachine('rotary').source).mechanism;
  const shifted = (point, by) => point.map((value, i) => value + by[i]);
  const { shaft, platform, swing } = legs[1];
  const changed = {
    shaft: shifted(shaft, [1, 2, 3]),
    platform: shifted(platform, [-1, 0, 2]),
    swing: swing + 2,
    crank: 226,
    rod: 447,
  };
  const redrawn = variantOf('rotary', { mechanism: { legs: legs.with(1, changed) } });
  const leg2 = { base: [1, 2, 3], platform: [-1, 0, 2], tilt: [0, 0, 2], radius: 1, length: -3, zero: 1.5 };
  const corrected = variantOf('rotary', { corrections: { leg2 } });
  const [reads, is] = [80, 81.5].map((second) => [95, second, 70, 90, 85, 60]);
  expect(largestGap(poseOf(atDrives(corrected, reads)), poseOf(atDrives(redrawn, is)))).toBeLessThan(1e-9);
});

test.each(BUILT_IN_MACHINES)('the twin of %s is built as corrected', async (name) => {
  const [drawn, machine] = [loadMachine(name), withAllCorrections(name)];
  const q = homeDrives(drawn);
  expect(largestGap(poseOf(atDrives(machine, q)), poseOf(atDrives(drawn, q)))).toBeGreaterThan(0.1);
  const report = await dryRun(scratchFile('a.csv', `q1\n${q[0]}\n${q[0] + 2}`), { machine });
  expect(report.findings).toEqual([]);
  expect(report.closure.position).toBeLessThan(0.002);
});

test.each([
  ['hexapod', 'x,y,yaw\n0,0,0\n10,-5,3'],
  ['ring6', 'x,y,yaw\n0,0,0\n10,-5,400'],
  ['ring3', 'x,y,yaw\n0,0,0\n10,-5,3'],
])(
  'a compensated plan makes the real %s follow the program, through a controller that has the drawing',
  async (name, text) => {
    const [drawn, real, out] = [loadMachine(name), withAllCorrections(name), join(scratch(), 'p.csv')];
    const program = scratchFile('a.csv', text);
    await plan(program, { machine: real, out, rate: 20, compensate: true });
    const last = parseCsv(readFileSync(out), { cast: true }).at(-1);
    const wanted = text.split('\n').at(-1).split(',').map(Number);
    const sent = drivesOf(atPose(drawn, last.slice(1, 7)));
    const [x, y, , , , yaw] = poseOf(atDrives(real, sent));
    expect(largestGap([x, y, yaw], wanted.with(2, wanted[2] % 360))).toBeLessThan(1e-5);
    expect(largestGap(sent, last.slice(7))).toBeLessThan(1e-5);
    expect(largestGap([last[1], last[2], last[6]], wanted)).toBeGreaterThan(0.05);
    await expect(plan(program, { machine: drawn, out, compensate: true })).rejects.toThrow(/no corrections/);
  },
);

test.each([
  ['hexapod', { leg1: { radius: 1 } }, /line \d+: this leg has no radius. Use base, zero, length, platform/],
  ['ring3', { leg4: { zero: 1 } }, /the machine has 3 legs. Remove leg4/],
  ['planar', { leg1: { zero: [1, 2, 3] } }, /zero has 3 items. Give 2/],
  ['rotary', { leg1: { length: -440 } }, /home is unreachable/],
])('%s refuses %j', (name, corrections, message) => {
  expect(() => variantOf(name, { corrections })).toThrow(message);
});
