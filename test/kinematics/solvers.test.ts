import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { cross, pointAt, subtract, unit } from '../../src/geometry/vector.ts';
import { ForwardSolver } from '../../src/kinematics/forward.ts';
import { Jacobian } from '../../src/kinematics/jacobian.ts';
import { marginOf } from '../../src/kinematics/limits.ts';
import { moveByTwist } from '../../src/kinematics/newton.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { atDrives, atPose, drivesOf, largestGap, poseOf, RPY, referenceCases, variantOf } from '../support/machines.ts';

const jacobianAt = ({ machine, pose, drives }) => new Jacobian(machine.mechanism).update(pose, drives);

/** How far each machine's workspace goes from home, in mm and degrees. */
const SPANS = {
  hexapod: [90, 15],
  rotary: [250, 35],
  ring6: [70, 30],
  ring3: [50, 180],
  planar: [70, 35],
  delta: [400, 0],
  'linear-delta': [120, 0],
  rail: [100, 20],
  tripod: [50, 25],
};

describe.each(BUILT_IN_MACHINES)('%s', (name) => {
  const machine = loadMachine(name);
  const home = poseOf(new ConfigurationTracker(machine));

  test('matches the reference vectors to 1e-6', () => {
    const cases = referenceCases.filter((item) => item.machine === name);
    expect(cases.length).toBeGreaterThan(5);
    for (const { pose, drives, conditioning } of cases) {
      expect(largestGap(drivesOf(atPose(machine, pose)), drives)).toBeLessThan(1e-6);
      expect(largestGap(poseOf(atDrives(machine, drives)), pose)).toBeLessThan(1e-6);
      expect(Math.abs(jacobianAt(atPose(machine, pose)).conditioning() - conditioning)).toBeLessThan(1e-6);
    }
  });

  test('forward kinematics undoes inverse kinematics, from a cold start, all over the workspace', () => {
    const shares = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 6, maxLength: 6 });
    const property = fc.property(shares, (values) => {
      const there = atPose(
        machine,
        home.map((value, i) => value + (values[i] / 1000) * SPANS[name][i < 3 ? 0 : 1]),
      );
      const at = jacobianAt(there);
      const within = machine.limits.every((limit) => marginOf(limit, limit.measure(there.drives, there.pose, at)) >= 0);
      fc.pre(
        there.reachable &&
          within &&
          at.side() === machine.home.side &&
          at.conditioning() > 0.4 * machine.home.conditioning,
      );
      expect(largestGap(new ConfigurationTracker(machine).setDrives(there.drives).pose, there.pose)).toBeLessThan(1e-9);
    });
    fc.assert(property, { seed: 5, numRuns: 300 });
  });

  test('the Jacobian predicts what a small move of each drive does', () => {
    const there = atPose(machine, referenceCases.find((item) => item.machine === name).pose);
    const n = there.drives.length;
    const twists = new Float64Array(6 * n);
    jacobianAt(there).twists(twists);
    for (let drive = 0; drive < n; drive++) {
      const predicted = there.pose.slice();
      moveByTwist(
        machine.mechanism,
        predicted,
        Float64Array.from({ length: 6 }, (_, row) => twists[row * n + drive] * 1e-6),
      );
      const moved = new ConfigurationTracker(machine).setDrives(
        there.drives.map((q, i) => q + (i === drive ? 1e-6 : 0)),
      );
      expect(largestGap(moved.pose, predicted)).toBeLessThan(1e-3 * largestGap(moved.pose, there.pose));
    }
  });
});

describe('published figures', () => {
  /** The lean from the base plane of the triangle through three points, in degrees. */
  const lean = (a, b, c) => Math.acos(Math.abs(unit(cross(subtract(b, a), subtract(c, a)))[2])) / DEGREE;

  test('the hexapod is singular at a yaw of 79.2417°', () => {
    const machine = loadMachine('hexapod');
    const at = (yaw: number) => jacobianAt(atPose(machine, [0, 0, 0, 0, 0, yaw]));
    expect(largestGap(drivesOf(new ConfigurationTracker(machine)), new Array(6).fill(409.9866))).toBeLessThan(5e-5);
    expect(at(79.2417).conditioning()).toBeLessThan(1e-6);
    expect(at(79.2416).side()).toBe(-at(79.2418).side());
    expect(Math.abs(unit(at(79.2417).looseMotion().angular)[2])).toBeCloseTo(1, 6);
  });

  test('the crank platform', () => {
    const pose = poseOf(atDrives(loadMachine('rotary'), [95, 80, 70, 90, 85, 60]));
    expect(pose.map((value) => value.toFixed(3))).toEqual(['81.522', '12.683', '372.674', '1.998', '-8.151', '-4.652']);
  });

  test('the six-segment ring, which is the built-in one at a fiftieth of its size', () => {
    const there = atDrives(loadMachine('ring6'), [-15, 15, 95, 145, 220, 260]);
    const pose = poseOf(there).map((value, i) => (i < 3 ? value / 50 : value));
    expect(largestGap(pose, [-0.0003, -0.001, 3.8388, -1.4909, -2.115, 0.0275])).toBeLessThan(6e-5);
    const { anchors, tops } = jacobianAt(there);
    const leans = [0, 2, 4].map((i) => lean(pointAt(anchors, i), pointAt(anchors, i + 1), pointAt(tops, i)));
    expect(largestGap(leans, [54.109, 56.002, 54.962])).toBeLessThan(6e-4);
  });

  test('the opening tetrahedron', () => {
    const machine = variantOf('ring3', { mechanism: { side: 14, ring: 8.08, gap: 0 }, home: [0, 0, 11.43, 0, 0, 0] });
    const there = atDrives(machine, [30, 150, 270]);
    expect(poseOf(there)[2]).toBeCloseTo(11.432, 3);
    expect(poseOf(there)[5]).toBeCloseTo(-30, 6);
    const { anchors, tops } = jacobianAt(there);
    expect(lean(pointAt(anchors, 0), pointAt(anchors, 2), pointAt(tops, 1))).toBeCloseTo(70.52, 1);
    const path = Array.from({ length: 241 }, (_, i) =>
      poseOf(there.setDrives(Float64Array.of(30 + i / 2, 150, 270).map((q) => q * DEGREE))),
    );
    expect(Math.max(...path.map(([x]) => Math.abs(x)))).toBeCloseTo(7.39, 2);
    expect(Math.max(...path.map(([, y]) => y))).toBeCloseTo(1.47, 2);
    expect(Math.min(...path.map(([, , z]) => z))).toBeCloseTo(10.77, 2);
  });
});

describe('the forward solver', () => {
  const machine = loadMachine('hexapod');
  const solverAt = ({ pose, drives }) => new ForwardSolver(machine.mechanism, pose, drives);

  test('stays on whichever of two assembly modes it is tracking', () => {
    // Yaws either side of the singularity, at the same distance from it, share their strut lengths.
    const mirrored = (yaw: number) => 2 * (Math.acos(56 / 300) / DEGREE) - yaw;
    const solvers = [78, mirrored(78)].map((yaw) => solverAt(atPose(machine, [0, 0, 0, 0, 0, yaw])));
    for (const yaw of [79.2, 20, 79, 0]) {
      const { drives } = atPose(machine, [0, 0, 0, 0, 0, yaw]);
      expect(solvers.map((solver) => solver.track(drives))).toEqual(['tracked', 'tracked']);
      expect(
        largestGap(
          solvers.map(({ pose }) => poseOf({ machine, pose })[5]),
          [yaw, mirrored(yaw)],
        ),
      ).toBeLessThan(1e-4);
    }
  });

  test.each([[0.1], [-0.41], [Number.NaN], [Infinity]])(
    'keeps its pose and recovers after struts of %d m',
    (length) => {
      const solver = solverAt(machine.home);
      expect(solver.locate(new Float64Array(6).fill(length))).toBe('unsolved');
      expect(largestGap(solver.pose, machine.home.pose)).toBeLessThan(1e-15);
      const there = atPose(machine, [10, 5, -8, 2, 1, 4]);
      expect(solver.track(there.drives)).toBe('tracked');
      expect(largestGap(solver.pose, there.pose)).toBeLessThan(1e-12);
    },
  );
});

test.each(['ring6', 'ring3'])('%s counts whole turns, and takes wrapped angles', (name) => {
  const machine = loadMachine(name);
  const home = new ConfigurationTracker(machine);
  const turned = atPose(machine, poseOf(home).with(5, 920));
  expect(
    largestGap(
      drivesOf(turned),
      drivesOf(home).map((q) => q + 920),
    ),
  ).toBeLessThan(1e-6);
  expect(
    largestGap(
      atDrives(
        machine,
        drivesOf(turned).map((q) => q % 360),
      ).pose,
      turned.pose,
    ),
  ).toBeLessThan(1e-9);
});

test('planar is found from a cold start when it stands half a turn from home', () => {
  const machine = loadMachine('planar');
  const there = atPose(machine, [34, 6, 64, 22, 23, -172]);
  expect(largestGap(new ConfigurationTracker(machine).setDrives(there.drives).pose, there.pose)).toBeLessThan(1e-9);
});

test('ring3 cannot take a pose whose height does not follow from x, y and yaw', () => {
  const command = new ConfigurationTracker(loadMachine('ring3'));
  expect(command.follow(Float64Array.of(0, 0, 0.12, 0, 0, 0), { ...RPY, partial: false }).reachable).toBe(false);
  expect(command.reach.miss).toBeCloseTo(0.12 - 0.1143095, 6);
});

test('transmission falls to 0 where a crank comes in line with its rod', () => {
  const machine = loadMachine('rotary');
  const transmission = (z: number) =>
    jacobianAt(atPose(machine, [0, 0, z, 0, 0, 0])).transmission(new Float64Array(6))[0];
  expect(transmission(340)).toBeGreaterThan(0.7);
  expect(transmission(700)).toBeLessThan(1e-9);
});

test('poses are those of the tool point, and turn about it', () => {
  const plain = loadMachine('rotary');
  const tooled = variantOf('rotary', { tool: [0, 0, 100], home: [0, 0, 440, 0, 0, 0] });
  const tilt = poseFrom([0, 0, 0, 5 * DEGREE, 0, 0], 'rpy');
  const same = atPose(plain, [-100 * tilt[5], -100 * tilt[8], 440 - 100 * tilt[11], 5, 0, 0]);
  expect(largestGap(atPose(tooled, [0, 0, 440, 5, 0, 0]).drives, same.drives)).toBeLessThan(1e-12);
});
