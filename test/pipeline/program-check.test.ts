import { expect, test } from 'vitest';
import { POSE_QUANTITIES, toSI } from '../../src/geometry/units.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { periodFor } from '../../src/pipeline/program-check.ts';
import { checkTrajectory } from '../../src/runs/check-trajectory.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { ease, poseOf, RPY, variantOf } from '../support/machines.ts';

/** Dry-runs a move from home by `offsets` times `shape(t)`. Each second is one line of the program. */
function check(
  machine,
  offsets: number[],
  { seconds = 2, shape = (t) => ease(t / seconds), fidelity = 'standard' } = {},
) {
  const period = periodFor(fidelity);
  const home = poseOf(new ConfigurationTracker(machine));
  let count = 0;
  const next = () => {
    const t = count++ * period;
    const values = toSI(
      home.map((value, i) => value + (offsets[i] ?? 0) * shape(t)),
      POSE_QUANTITIES,
      machine.units,
    );
    return t > seconds + 1e-9 ? undefined : { t, line: 1 + Math.floor(t), values };
  };
  const trajectory = {
    format: RPY,
    period,
    timed: true,
    warnings: [],
    next,
    progress: () => 0,
    limitingDrive: () => undefined,
  };
  return checkTrajectory(machine, trajectory, { fidelity });
}

const kinematic = { fidelity: 'kinematic' };
const kinds = (report) => [
  ...new Set(report.findings.map(({ kind, check, severity }) => `${severity} ${kind} ${check}`)),
];

test.each([
  ['joint-limit stroke', 'hexapod', { drives: { max: 420 } }, [0, 0, 30]],
  ['joint-limit joint-cone', 'hexapod', { joints: { baseCone: 3 } }, [30]],
  ['joint-limit joint-cone', 'planar', { joints: { platformCone: 5 } }, [0, 0, -30]],
  ['joint-limit joint-cone', 'rotary', { joints: { baseCone: 12 } }, [0, 120]],
  ['joint-limit segment-gap', 'ring6', { mechanism: { gap: 25 } }, [0, 0, -20]],
  ['joint-limit stator-edge', 'planar', { mechanism: { stator: [400, 600] } }, [-20]],
  ['collision positioner-gap', 'planar', { mechanism: { positioner: 200, stator: 900 } }, [0, 0, 30]],
  ['collision link-gap', 'ring6', { links: { radius: 48 } }, [0, 0, -20]],
  ['speed speed', 'planar', { drives: { speed: 15 } }, [20]],
  ['speed acceleration', 'planar', { drives: { acceleration: 20 } }, [20]],
  ['effort limit', 'rotary', { payload: { mass: 60 } }, [5]],
])('%s on %s fails only where the file states the limit', async (finding, name, changes, offsets) => {
  expect(kinds(await check(variantOf(name, changes), offsets, kinematic))).toEqual([`fail ${finding}`]);
  expect((await check(loadMachine(name), offsets, kinematic)).verdict).toBe('pass');
});

test('an episode has its drive, times, worst value and line', async () => {
  const machine = variantOf('planar', { drives: { min: -200, max: [100, 200, 200, 200, 200, 200] } });
  const { findings } = await check(machine, [10], { seconds: 6, shape: (t) => 3 - Math.abs(t - 3), ...kinematic });
  // Drive 1 starts at 81.78 and moves at 10 mm/s. The warning band is 6 mm.
  expect(findings).toMatchObject([
    { kind: 'joint-limit', severity: 'fail', drive: 1, limit: 100, unit: 'mm', line: 2 },
  ]);
  const [{ start, failedAt, end, worst }] = findings;
  [1.222, 1.822, 4.778, 111.783].forEach((wanted, i) => {
    expect(Math.abs([start, failedAt, end, worst][i] - wanted)).toBeLessThan(0.006);
  });
});

test('a move exactly to a limit warns, and does not fail', async () => {
  const plain = loadMachine('planar');
  const machine = variantOf('planar', {
    drives: { min: -200, max: [plain.home.drives[0] * 1000 + 20, 200, 200, 200, 200, 200] },
  });
  expect(kinds(await check(machine, [20]))).toEqual(['warn joint-limit stroke']);
});

test('separate events are separate findings, until there are too many to read', async () => {
  const machine = variantOf('planar', { drives: { min: -200, max: [100, 200, 200, 200, 200, 200] } });
  const swings = (seconds: number) =>
    check(machine, [25], { seconds, shape: (t) => Math.sin(Math.PI * t) ** 2, ...kinematic });
  expect((await swings(2)).findings.map(({ line }) => line)).toEqual([1, 2]);
  expect((await swings(20)).findings).toMatchObject([{ count: 20, severity: 'fail' }]);
});

test('an overloaded platform is reported for its effort first, and then sinks', async () => {
  const { findings } = await check(variantOf('rotary', { payload: { mass: 60 } }), [5]);
  expect(findings[0]).toMatchObject({ kind: 'effort', severity: 'fail', limit: 20, unit: 'N m' });
  expect(findings.find(({ kind }) => kind === 'deviation').severity).toBe('fail');
});

test('only the twin sees that a quick move takes too much effort', async () => {
  const machine = variantOf('planar', { payload: { mass: 20 } });
  const shake = { seconds: 0.3, shape: (t) => ease(t / 0.06) };
  expect(kinds(await check(machine, [0, 8], shake))).toContain('fail effort limit');
  expect((await check(machine, [0, 8], { ...shake, ...kinematic })).verdict).toBe('pass');
});

test('drives that are known to answer late raise no alarm', async () => {
  expect(kinds(await check(variantOf('rotary', { drives: { delay: 0.025, bandwidth: 20 } }), [60, 0, 30, 5]))).toEqual(
    [],
  );
});

test('a start beyond a singularity fails', async () => {
  const report = await check(loadMachine('hexapod'), [0, 0, 0, 0, 0, 140], { shape: () => 1, ...kinematic });
  expect(report.findings).toMatchObject([{ kind: 'singularity', severity: 'fail', start: 0 }]);
});

test('a program that is out of reach from its first row is reported, with physics too', async () => {
  expect(kinds(await check(loadMachine('rotary'), [0, 0, 600], { shape: () => 1 }))).toContain(
    'fail unreachable reach',
  );
});
