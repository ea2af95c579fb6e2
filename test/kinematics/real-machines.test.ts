// Other people's machines, each described in its own units and conventions from the corpus.

import { readFileSync } from 'node:fs';
import { describe, expect, it, type TestContext } from 'vitest';
import { coordinatesOf } from '../../src/geometry/angles.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { forwardKinematics, inverseKinematics } from '../../src/pipeline/kinematics.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { scratchFile } from '../support/cli.ts';
import { largestGap } from '../support/machines.ts';
import { needCorpus } from '../support/outside.ts';
import { placed } from './workspace/independent.ts';
import { measureWorkspace } from './workspace/measure.ts';

const corpus = (context: TestContext, name: string) =>
  JSON.parse(readFileSync(needCorpus(context, `machines/${name}.json`), 'utf8'));
const fileOf = (description: object) => scratchFile('machine.json', JSON.stringify({ version: 1, ...description }));
const distance = (a: number[], b: number[]) => Math.hypot(...a.map((value, k) => value - b[k]));

async function expectPass(machine: string, columns: string, rows: number[][]) {
  const report = await dryRun(scratchFile('move.csv', [columns, ...rows].join('\n')), { machine });
  expect(report).toMatchObject({ verdict: 'pass', fidelity: 'standard', findings: [] });
  expect(report.duration).toBeGreaterThan(0.05);
}

describe('real machines', () => {
  it("LinuxCNC's hexapod, in inches", async (context) => {
    const { base, platform, publishedPairs, jointMaxVelocity, jointMaxAcceleration } = corpus(
      context,
      'linuxcnc_genhexkins',
    );
    const [{ pose, lengths }] = publishedPairs;
    const drives = { speed: jointMaxVelocity, acceleration: jointMaxAcceleration };
    const file = fileOf({ units: { length: 'in' }, mechanism: { kind: 'strut', base, platform }, home: pose, drives });
    expect(largestGap(inverseKinematics(loadMachine(file), pose).drives, lengths)).toBeLessThan(3e-4);
    await expectPass(file, 'x,y,z,roll,pitch,yaw', [pose, [1, -0.5, 21, 2, -1, 3]]);
  });

  it("Rubin's camera hexapod, in micrometres from neutral, about a distant pivot", async (context) => {
    const { base, mirror, pivot, strutDeltaLimits, strutSpeed, strutAcceleration } = corpus(
      context,
      'rubin_camera_hexapod',
    );
    // Both frames are moved to the pivot, so that home is zero as in the source, whose "base" is what moves.
    const fromPivot = (points: number[][]) => points.map((point) => point.map((value, k) => value - pivot[k]));
    const file = fileOf({
      units: { length: 'um' },
      angles: 'xyz',
      mechanism: { kind: 'strut', base: fromPivot(mirror), platform: fromPivot(base), zero: 'neutral' },
      home: [0, 0, 0, 0, 0, 0],
      drives: {
        min: strutDeltaLimits[0],
        max: strutDeltaLimits[1],
        speed: strutSpeed,
        acceleration: strutAcceleration,
      },
    });
    const machine = loadMachine(file);
    const [x, y, z, rx, ry, rz] = [3000, -2000, 1500, 0.1, -0.05, 0.08];
    const turns = [placed([0, 0, 0], [0, 0, rz]), placed([0, 0, 0], [0, ry, 0]), placed([x, y, z], [rx, 0, 0])];
    const expected = fromPivot(base).map(
      (point, i) =>
        distance(
          turns.reduce((at, turn) => turn(at), point),
          fromPivot(mirror)[i],
        ) - distance(base[i], mirror[i]),
    );
    expect(largestGap(inverseKinematics(machine, [x, y, z, rx, ry, rz]).drives, expected)).toBeLessThan(1e-6);
    const { cells, bounds } = measureWorkspace(machine, { step: 2000 });
    expect(cells).toBeGreaterThan(1000);
    expect(bounds.max[2]).toBeCloseTo(17_000, -4);
    await expectPass(file, 'x,y,z,rx,ry,rz', [
      [0, 0, 0, 0, 0, 0],
      [100, -50, 200, 0.002, -0.001, 0.003],
    ]);
  });

  it('Reachy Mini, in metres and radians, with a branch and limits for each leg', async (context) => {
    const { crank, rod, homeZ, legs } = corpus(context, 'reachy_mini');
    const home = [0, 0, homeZ, 0, 0, 0];
    const file = fileOf({
      units: { length: 'm', angle: 'rad' },
      mechanism: {
        kind: 'rotary',
        crank,
        rod,
        legs: legs.map((leg) => ({
          shaft: leg.motorOrigin,
          axis: leg.crankAxis,
          zero: leg.crankZeroDirection,
          platform: leg.platformPoint,
          branch: leg.solution === 0 ? -1 : 1,
        })),
      },
      home,
      drives: { min: legs.map((leg) => leg.angleLimits[0]), max: legs.map((leg) => leg.angleLimits[1]) },
    });
    expect(measureWorkspace(loadMachine(file), { step: 0.004 }).parts.usable).toBeGreaterThan(1e-5);
    await expectPass(file, 'x,y,z,roll,pitch,yaw', [home, [0.004, -0.003, homeZ + 0.003, 0.05, -0.05, 0.1]]);
  });
});

describe("Dietmaier's platform", () => {
  function dietmaier(context: TestContext, scale: number) {
    const { base, platform, lengths, postures } = corpus(context, 'dietmaier_40');
    const scaled = (values: number[]) => values.map((value) => value * scale);
    const poses: number[][] = postures.map(({ polished: { position, rotation } }) =>
      [...coordinatesOf(Float64Array.of(...scaled(position), ...rotation.flat()), 'rpy')].map((value, i) =>
        i < 3 ? value : (value * 180) / Math.PI,
      ),
    );
    const mechanism = { kind: 'strut', base: base.map(scaled), platform: platform.map(scaled) };
    const machineAt = (home: number[]) =>
      parseMachine(JSON.stringify({ version: 1, mechanism, home }), 'dietmaier.json');
    return { poses, machineAt, drives: scaled(lengths) };
  }

  it.for([10, 1000, 20_000])('has all 40 postures found at a scale of %d mm', (scale, context) => {
    const { poses, machineAt, drives } = dietmaier(context, scale);
    const found = forwardKinematics(machineAt(poses[0]), drives, { all: true });
    expect([found.complete, found.poses.length]).toEqual([true, 40]);
    for (const pose of poses) expect(found.poses.filter((each) => largestGap(each, pose) < 1e-5)).toHaveLength(1);
  });

  it('takes each posture as home, and stays on each when told it is near', (context) => {
    const { poses, machineAt, drives } = dietmaier(context, 100);
    const machine = machineAt(poses[1]);
    for (const pose of poses) {
      expect(largestGap(forwardKinematics(machineAt(pose), drives).pose, pose)).toBeLessThan(1e-5);
      for (const decimals of [1, 3, 6]) {
        const near = pose.map((value) => Number(value.toFixed(decimals)));
        expect(largestGap(forwardKinematics(machine, drives, { near }).pose, pose)).toBeLessThan(1e-5);
      }
    }
  });
});
