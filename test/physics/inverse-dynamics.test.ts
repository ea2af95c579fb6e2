import { expect, test } from 'vitest';
import { coordinatesOf } from '../../src/geometry/angles.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { InverseDynamics } from '../../src/physics/inverse-dynamics.ts';
import { Twin } from '../../src/physics/twin.ts';
import { STEP } from '../../src/records/fidelity.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { ease, RPY, variantOf } from '../support/machines.ts';

/** Steps over which both efforts are averaged, to remove the noise of Rapier's solver. */
const WINDOW = 20;

test.each(BUILT_IN_MACHINES)('on %s, with heavy links and a load on the tool, it agrees with Rapier', async (name) => {
  const { platform, home } = loadMachine(name);
  const { mass } = platform;
  const machine = variantOf(name, {
    links: { mass: mass / 10, carrierMass: mass / 4 },
    // A motor's own inertia is not among Rapier's bodies: the servo only estimates its effort.
    drives: { speed: 1e5, effort: 1e5, acceleration: 1e7, inertia: 0 },
    payload: { mass: mass / 2, centre: [10, -20, 15] },
  });
  const wrench = {
    force: [2 * mass, -mass, 3 * mass],
    moment: [0.1 * mass, 0, -0.05 * mass],
    frame: 'platform',
  } as const;
  const [twin, dynamics, command] = [
    await Twin.create(machine, 'precise'),
    new InverseDynamics(machine),
    new ConfigurationTracker(machine),
  ];
  for (const model of [twin, dynamics]) model.apply({ t: 0, wrench });
  twin.start(home.pose, home.drives);
  const start = coordinatesOf(home.pose, 'rpy');
  const difference = new Float64Array(machine.drives.length);
  let [worst, peak, swing] = [0, 0, 0];
  let first: Float64Array | undefined;
  for (let k = 0; k < 1000; k++) {
    const t = k * STEP;
    const sway = (i: number) => (i < 3 ? 0.04 * home.size : 0.06) * ease(t / 0.4) * Math.sin((14 + i) * t + i);
    command.follow(
      start.map((value, i) => value + sway(i)),
      RPY,
    );
    twin.step(command.drives);
    if (!dynamics.add(t, twin.solvedPose, twin.drives)) continue;
    first ??= dynamics.effort.slice();
    for (const [i, effort] of dynamics.effort.entries()) {
      difference[i] += (twin.servo.effort[i] - effort) / WINDOW;
      peak = Math.max(peak, Math.abs(effort));
      swing = Math.max(swing, Math.abs(effort - first[i]));
    }
    if (k % WINDOW !== 1) continue;
    worst = Math.max(worst, ...difference.map(Math.abs));
    difference.fill(0);
  }
  twin.free();
  expect(swing).toBeGreaterThan(0.2 * peak);
  expect(worst).toBeLessThan(0.02 * peak);
});
