import { describe, expect, it } from 'vitest';
import { CONVENTIONS, poseFrom } from '../../src/geometry/angles.ts';
import { toSI } from '../../src/geometry/units.ts';
import { ForwardSolver } from '../../src/kinematics/forward.ts';
import { allPostures, postureDistance } from '../../src/kinematics/postures.ts';
import { forwardKinematics, inverseKinematics } from '../../src/pipeline/kinematics.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { run } from '../support/cli.ts';
import { largestGap, referenceCases, variantOf } from '../support/machines.ts';
import { seeded } from './workspace/independent.ts';

const [hexapod, rotary, ring6, ring3, planar] = BUILT_IN_MACHINES.map(loadMachine);

describe('fk and ik', () => {
  it('match the reference cases', () => {
    for (const { machine, pose, drives, conditioning } of referenceCases) {
      const model = loadMachine(machine);
      const [forward, inverse] = [forwardKinematics(model, drives), inverseKinematics(model, pose)];
      expect(largestGap(forward.pose, pose)).toBeLessThan(1e-6);
      expect(largestGap(inverse.drives, drives)).toBeLessThan(1e-6);
      expect(forward.conditioning).toBeCloseTo(conditioning, 6);
    }
  });

  it.each(CONVENTIONS)('count the whole turns of a ring in %s angles', (angles) => {
    const drives = inverseKinematics(ring6, [5, -3, 172, 4, 2, -770]).drives;
    const { pose } = forwardKinematics(ring6, drives, { angles });
    expect(largestGap(inverseKinematics(ring6, pose, { angles }).drives, drives)).toBeLessThan(1e-8);
    if (angles === 'rpy') expect(pose[5]).toBeCloseTo(-770, 8);
  });

  it('take a segment that is given in another turn than the rest', () => {
    expect(forwardKinematics(ring6, [345, 15, 95, 145, 220, 260]).pose[5]).toBeCloseTo(0.0275, 4);
  });

  it('take x, y and yaw for ring3, and no pose that it cannot hold', () => {
    const { pose, drives } = inverseKinematics(ring3, [-10, 5, 400]);
    expect(largestGap([pose[0], pose[1], pose[5]], [-10, 5, 400])).toBeLessThan(1e-8);
    expect(largestGap(inverseKinematics(ring3, pose).drives, drives)).toBeLessThan(1e-8);
    expect(inverseKinematics(ring3, pose.with(2, 100)).findings).toMatchObject([{ kind: 'unreachable' }]);
  });

  it('say when a search chose the assembly mode', () => {
    const steep = [16, 17, 35, -55, -79, 82];
    const { drives } = inverseKinematics(planar, steep);
    expect(forwardKinematics(planar, drives).searched).toBe(true);
    expect(forwardKinematics(planar, drives, { near: steep }).searched).toBe(false);
    expect(forwardKinematics(rotary, [95, 80, 70, 90, 85, 60]).searched).toBe(false);
  });

  it.each([[[86, -33, 29, 70, -75, 61]], [[62, 54, 25, -64, -73, -88]]])(
    'search out %j, not a mode under the base or with a leg folded',
    (pose) => {
      const found = forwardKinematics(planar, inverseKinematics(planar, pose).drives);
      expect([found.searched, largestGap(found.pose, pose)]).toEqual([true, expect.closeTo(0, 6)]);
    },
  );

  it('refuse the wrong count of numbers, and what is no number', () => {
    expect(() => forwardKinematics(ring3, [1, 2, 3, 4, 5, 6])).toThrow('ring3 has 3 drives, not 6');
    expect(() => inverseKinematics(hexapod, [1, 2, 3])).toThrow('the pose has 3 numbers');
    expect(() => inverseKinematics(hexapod, [0, 0, Number.NaN, 0, 0, 0])).toThrow('not a number');
  });
});

describe('the commands', () => {
  it('ik fails past a limit, and still gives the drives', async () => {
    const { status, json } = await run(['ik', '--machine', 'hexapod', '--pose', '-120,0,0,0,0,0', '--json']);
    expect([status, json().drives.length]).toEqual([1, 6]);
    expect(json().findings).toContainEqual(
      expect.objectContaining({ kind: 'joint-limit', severity: 'fail', drive: 5, limit: 485 }),
    );
  });

  it.each([
    ['ik', '--pose', '0,0,900,0,0,0', 'rotary', 'drives'],
    ['fk', '--drives', '340,340,340,340,340,340', 'hexapod', 'pose'],
    ['fk', '--drives', '-410,410,410,410,410,410', 'hexapod', 'pose'],
  ])('%s %s %s fails as unreachable', async (command, flag, values, machine, absent) => {
    const { status, json } = await run([command, '--machine', machine, flag, values, '--json']);
    expect([status, json().findings[0].kind, json()[absent]]).toEqual([1, 'unreachable', undefined]);
  });

  it('fk prints the published pose, and every mode', async () => {
    const { status, stdout } = await run(['fk', '--machine', 'rotary', '--drives', '95,80,70,90,85,60', '--all']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^pose +81\.522\d,12\.68\d+,372\.674\d,1\.99\d+,-8\.151,-4\.652\d/);
    expect(stdout).toMatch(/\d+ assembly modes\n +1 {2}81\.522/);
  });
});

describe('every assembly mode', () => {
  it.each(BUILT_IN_MACHINES)(
    "of %s is one that Newton's method finds from random poses, and none is missing",
    (name) => {
      const { mechanism, home } = loadMachine(name);
      const random = seeded(3);
      for (const { drives } of referenceCases.filter(({ machine }) => machine === name).slice(0, 2)) {
        const q = toSI(drives, mechanism.quantities, { length: 'mm', angle: 'deg' });
        const { poses, complete } = allPostures(mechanism, q);
        const solver = new ForwardSolver(mechanism, home.pose, home.drives);
        const found = new Set<number>();
        // The modes lie about the anchors, which on upright rails are high above the origin.
        const level = name === 'linear-delta' ? q[0] : 0;
        for (let start = 0; start < 400; start++) {
          const guess = [0, 1, 2, 3, 4, 5].map((i) => (2 * random() - 1) * (i < 3 ? home.size : Math.PI));
          guess[2] += level;
          if (solver.solveNear(poseFrom(guess, 'rpy'), q) !== 'tracked') continue;
          found.add(poses.findIndex((pose) => postureDistance(mechanism, pose, solver.pose) < 1e-8));
        }
        expect([complete, [...found].sort((a, b) => a - b)]).toEqual([true, [...poses.keys()]]);
      }
    },
  );

  it('includes a singular one, once', () => {
    const singular = [0, 0, 0, 0, 0, (Math.acos(56 / 300) * 180) / Math.PI];
    const { poses } = forwardKinematics(hexapod, inverseKinematics(hexapod, singular).drives, { all: true });
    expect(poses.filter((pose) => largestGap(pose, singular) < 0.5)).toHaveLength(1);
  });

  it('is that of the tool point', () => {
    const machine = variantOf('rotary', { tool: [10, 0, 900], home: [10, 0, 1240, 0, 0, 0] });
    const drives = [95, 80, 70, 90, 85, 60];
    const [plain, moved] = [rotary, machine].map((model) => forwardKinematics(model, drives, { all: true }).poses);
    expect(moved).toHaveLength(plain.length);
    for (const [i, pose] of moved.entries()) {
      expect(largestGap(pose.slice(3), plain[i].slice(3))).toBeLessThan(1e-8);
      expect(Math.hypot(...pose.slice(0, 3).map((value, k) => value - plain[i][k]))).toBeCloseTo(
        Math.hypot(10, 900),
        6,
      );
    }
  });
});

describe('every branch', () => {
  it.each([
    ['hexapod', 1],
    ['rotary', 64],
    ['ring6', 64],
    ['ring3', 1],
    ['planar', 8],
  ])('of %s, %d in all, holds the pose', (name, count) => {
    const machine = loadMachine(name);
    const { pose } = referenceCases.find((each) => each.machine === name);
    const { drives, branches } = inverseKinematics(machine, pose, { all: true });
    expect(new Set(branches.map((branch) => branch.drives.join())).size).toBe(count);
    expect(branches[0].drives).toEqual(drives);
    for (const branch of branches.filter(({ conditioning }) => conditioning > 1e-3)) {
      expect(largestGap(forwardKinematics(machine, branch.drives, { near: pose }).pose, pose)).toBeLessThan(1e-6);
    }
  });
});
