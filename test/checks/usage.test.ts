import { expect, test } from 'vitest';
import { reportText } from '../../src/reports/run-text.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { replay } from '../../src/runs/replay.ts';
import { scratch, scratchFile } from '../support/cli.ts';
import { dryRunMoves, scenarioFile } from '../support/dry-run.ts';
import { variantOf } from '../support/machines.ts';
import { hexapod, MM, replayed } from '../support/rig.ts';

// With links of next to no mass, each strut of the hexapod carries a sixth of a vertical force, over its slope.
const light = (drives = {}) => variantOf('hexapod', { platform: { mass: 0.5 }, links: { mass: 1e-5 }, drives });
const SLOPE = 285 / 409.9866;
const strutForce = (vertical: number) => vertical / 6 / SLOPE;
const WEIGHT = 0.5 * 9.81;
const near = (value: number, share = 0.01) => ({
  asymmetricMatch: (found: number) => Math.abs(found / value - 1) < share,
  toString: () => `${value}`,
});

test.each([
  ['kinematic', 2],
  ['standard', 8],
] as const)('at %s fidelity, a heave at %d Hz has the figures of the closed form', async (fidelity, frequency) => {
  const rate = 2 * Math.PI * frequency;
  const amplitude = 3000 / rate ** 2 / 4;
  const [speed, acceleration] = [amplitude * rate, amplitude * rate ** 2];
  const rows = Array.from({ length: 1001 }, (_, k) => `${k / 1000},${amplitude * (1 - Math.cos((rate * k) / 1000))}`);
  const report = await dryRun(scratchFile('heave.csv', `t,z\n${rows.join('\n')}\n`), {
    machine: light({ acceleration: 1000 }),
    fidelity,
  });
  const inertial = 0.5 * acceleration * MM;
  expect(report.drives[0]).toMatchObject({
    drive: 1,
    min: near(409.9866, 1e-6),
    peakSpeed: near(speed * SLOPE, 0.02),
    peakAcceleration: near(acceleration * SLOPE, 0.02),
    peakEffort: near(strutForce(WEIGHT + inertial), 0.02),
    rmsEffort: near(strutForce(Math.hypot(WEIGHT, inertial / Math.SQRT2)), 0.02),
    peakPower: near((WEIGHT * speed * MM) / 6, 0.03),
    shares: { speed: near((speed * SLOPE) / 100, 0.02), acceleration: near((acceleration * SLOPE) / 1000, 0.02) },
  });
  const { speed: speeds, effort } = report.drives[0].effortBySpeed;
  expect(Math.max(...effort)).toBe(report.drives[0].peakEffort);
  expect(speeds).toEqual(speeds.toSorted((a, b) => a - b));
});

test('a fast sine of a scenario is sampled finely enough', async () => {
  const report = await dryRunMoves(light(), [{ sine: { z: 0.1 }, frequency: 40, time: 0.5 }]);
  expect(report.drives[0].peakSpeed).toEqual(near(0.1 * 80 * Math.PI * SLOPE, 0.02));
});

test("a motor's inertia and friction count in its effort, and not in the rod's force", async () => {
  const lower = (drives: object) => dryRunMoves(light(drives), [{ by: { z: -2 }, time: 1 }]);
  const [plain, rubbing, heavy] = [await lower({}), await lower({ friction: 7 }), await lower({ inertia: 500 })];
  expect(rubbing.drives[1].peakEffort).toEqual(near(7 - strutForce(WEIGHT)));
  expect(heavy.drives[0].peakEffort).toEqual(near(strutForce(WEIGHT) + 500 * MM * plain.drives[0].peakAcceleration));
  expect(heavy.rods).toEqual(plain.rods);
});

test('the upper struts push and the lower ones pull', async () => {
  const report = await dryRunMoves(light(), [{ dwell: 0.1 }]);
  const force = near(strutForce(WEIGHT));
  expect(report.rods.slice(0, 2)).toMatchObject([
    { rod: 1, peakForce: force, peakCompression: force, peakTension: 0 },
    { rod: 2, peakForce: force, peakCompression: 0, peakTension: force },
  ]);
  expect(reportText(report)).toMatch(/\n {2}1 +410 to 410 \(0 %\) +0 \(0 %\) +0 +1\.18 \(0 %\) +1\.18 +0 \(0 %\)\n/);
});

test('an RMS effort above the continuous rating is a warning, and a brief peak above it is none', async () => {
  const press = (seconds: number) => [{ dwell: 1 }, { force: [0, 0, -100] }, { dwell: seconds }];
  const machine = light({ continuousEffort: 15 });
  expect((await dryRunMoves(machine, press(0.2))).findings).toEqual([]);
  const { findings, drives } = await dryRunMoves(machine, press(1));
  const rms = Math.hypot(strutForce(WEIGHT), strutForce(WEIGHT + 100)) / Math.SQRT2;
  expect(findings[0]).toMatchObject({
    kind: 'effort',
    check: 'continuous',
    severity: 'warn',
    worst: near(rms),
    limit: 15,
  });
  expect(drives[0].shares.rmsEffort).toEqual(near(rms / 15));
});

test.each(['kinematic', 'standard'] as const)(
  'at %s fidelity a force that is too large fails from when it acts',
  async (fidelity) => {
    const press = (force: number) =>
      dryRunMoves('hexapod', [{ by: { x: 1 }, time: 0.3 }, { force: [0, 0, -force] }, { dwell: 0.2 }], { fidelity });
    expect((await press(1800)).findings).toEqual([]);
    expect((await press(2300)).findings).toContainEqual(
      expect.objectContaining({ kind: 'effort', severity: 'fail', start: near(0.305, 0.05) }),
    );
  },
);

test('a payload is carried from where it is picked up to where it is dropped, also in a replay', async () => {
  const moves = [{ by: { z: 1 } }, { payload: { mass: 20 } }, { dwell: 0.3 }, { payload: { mass: 0 } }, { dwell: 0.3 }];
  const efforts: number[][] = [];
  const sinks = [{ frame: ({ line, t, twinEffort }) => efforts.push([t, twinEffort[0], line]) }];
  const report = await dryRunMoves(hexapod, moves, { fidelity: 'standard', sinks, out: scratch() });
  const before = (seconds: number) => efforts.findLast(([t]) => t < report.duration - seconds)[1];
  expect(report.findings).toEqual([]);
  expect(before(0.35) - before(0.05)).toEqual(near(strutForce(20 * 9.81), 0.03));
  expect((await replay(report.session)).drives).toEqual(report.drives);
});

test('`loads` act on a program from the times that they state', async () => {
  const program = scratchFile('wait.ngc', 'G1 X0.01 F60\nG4 P1\nM2\n');
  const peak = async (at: number) => {
    const scenario = scenarioFile({ program, loads: [{ at, force: [0, 0, -60], frame: 'platform' }] });
    return (await dryRun(scenario, { machine: light(), fidelity: 'kinematic' })).drives[0].peakEffort;
  };
  expect(await peak(0.5)).toEqual(near(strutForce(WEIGHT + 60)));
  expect(await peak(5)).toBeLessThan(2);
});

test.each([
  [{ moves: [{ payload: { centre: [0, 0, 1] } }] }, 'the payload has no mass'],
  [{ moves: [{ force: [0, 0, 1], to: { x: 1 } }] }, 'does not go with'],
  [{ moves: [{ dwell: 1 }], loads: [{ at: 1 }] }, 'the load is not stated'],
  [{ moves: [{ force: [0, 0, 1] }], faults: [{ kind: 'stall', drive: 1 }] }, 'both faults and loads'],
])('%j is refused', async (keys, message) => {
  await expect(dryRun(scenarioFile(keys), { machine: 'hexapod' })).rejects.toThrow(message);
});

test("a replay gives the figures of the twin's motion", async () => {
  const path = (t: number) => hexapod.home.drives.map((q, i) => q + (i % 2 ? -5 : 5) * MM * Math.sin(6 * t));
  const { report } = await replayed(hexapod, path, { seconds: 2 });
  expect(report.drives[0]).toMatchObject({
    max: near(414.9866, 1e-4),
    peakSpeed: near(30, 0.02),
    peakAcceleration: near(180, 0.1),
  });
});
