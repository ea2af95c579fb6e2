import { describe, expect, test } from 'vitest';
import { distance, mean, pointAt } from '../../src/geometry/vector.ts';
import { Jacobian } from '../../src/kinematics/jacobian.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';

// What every leg model must keep to, so that a new sort of leg is tested as soon as a built-in machine has it.
describe.each(BUILT_IN_MACHINES)('the legs of %s', (name) => {
  const machine = loadMachine(name);
  const { mechanism, home } = machine;
  const at = new Jacobian(mechanism).update(home.pose, home.drives);

  /** By how much each constraint is too short for the platform at home. */
  function shortfalls(q: Float64Array): number[] {
    const [anchors, lengths] = [new Float64Array(18), new Float64Array(6)];
    mechanism.constraints(q, anchors, lengths);
    return Array.from(lengths, (length, i) => distance(pointAt(anchors, i), pointAt(at.tops, i)) - length);
  }

  test('give the derivative of their constraints', () => {
    const step = 1e-6;
    home.drives.forEach((q, drive) => {
      const [before, after] = [-step, step].map((by) => shortfalls(home.drives.with(drive, q + by)));
      for (let i = 0; i < 6; i++) {
        expect(at.push[i * mechanism.driveCount + drive]).toBeCloseTo((before[i] - after[i]) / (2 * step), 7);
      }
    });
  });

  test('meet their constraints with their inverse', () => {
    const q = home.drives.map((value) => value + 0.1);
    expect(mechanism.inverse(home.pose, q).miss).toBeLessThan(1e-10);
    for (const shortfall of shortfalls(q)) expect(shortfall).toBeCloseTo(0, 10);
  });

  test('have one driven joint, and join the base to the platform', () => {
    for (const leg of mechanism.legs) {
      const joints = leg.joints(leg.jointsIn(at.anchors, at.tops), machine);
      expect(joints.filter(({ driven }) => driven)).toHaveLength(1);
      const reached = new Set<unknown>(['base']);
      for (const { between } of joints) if (reached.has(between[0])) reached.add(between[1]);
      expect(reached).toContain('platform');
    }
  });

  test('have home within their regions', () => {
    for (const leg of mechanism.legs) {
      const region = leg.region(machine.drives.slice(leg.drive, leg.drive + leg.driveCount));
      expect(region.excess(mean(leg.jointsIn(at.anchors, at.tops).tops))).toBeLessThan(1e-9);
    }
  });
});
