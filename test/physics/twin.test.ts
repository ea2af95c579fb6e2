import { describe, expect, onTestFinished, test } from 'vitest';
import { coordinatesOf, TURN } from '../../src/geometry/angles.ts';
import { angleBetween, positionBetween } from '../../src/geometry/transform.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { pointLoad } from '../../src/machine/loads.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { Twin } from '../../src/physics/twin.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { atPose, ease, largestGap, poseOf, RPY, referenceCases, variantOf } from '../support/machines.ts';

async function twinAt({ machine, pose, drives }) {
  const twin = await Twin.create(machine);
  onTestFinished(() => twin.free());
  twin.start(pose, drives);
  return twin;
}

/** Holds the setpoints, and gives the mean efforts of the last 100 steps. */
function hold(twin: Twin, setpoints: Float64Array, steps: number) {
  const mean = new Float64Array(setpoints.length);
  for (let step = 0; step < steps; step++) {
    twin.step(setpoints);
    for (let i = 0; step >= steps - 100 && i < mean.length; i++) mean[i] += twin.servo.effort[i] / 100;
  }
  return mean;
}

/** Moves from home by `offsets(t)`, in SI units, and gives the worst errors. */
async function follow(machine, seconds: number, offsets: (t: number, axis: number) => number) {
  const command = new ConfigurationTracker(machine);
  const home = coordinatesOf(command.pose, 'rpy');
  const twin = await twinAt(command);
  const worst = { position: 0, angle: 0, closure: 0 };
  for (let step = 1; step <= seconds * 1000; step++) {
    twin.step(
      command.follow(
        home.map((value, axis) => value + offsets(step / 1000, axis)),
        RPY,
      ).drives,
    );
    worst.position = Math.max(worst.position, positionBetween(twin.pose, command.pose));
    worst.angle = Math.max(worst.angle, angleBetween(twin.pose, command.pose));
    worst.closure = Math.max(worst.closure, twin.closure.position);
  }
  return { twin, command, ...worst };
}

describe.each(BUILT_IN_MACHINES)('%s', (name) => {
  const cases = referenceCases.filter((item) => item.machine === name).slice(0, 3);

  test('holds one more kilogram with the reference effort, within 2 %, though its servo is not told of it', async () => {
    for (const { pose, holdingEffortPerKg } of cases) {
      const there = atPose(loadMachine(name), pose);
      const twin = await twinAt(there);
      const before = hold(twin, there.drives, 400);
      twin.dynamics.setLoad = () => {};
      twin.setPayload(pointLoad(1, [0, 0, 0]));
      const extra = hold(twin, there.drives, 700).map((effort, i) => effort - before[i]);
      expect(largestGap(extra, holdingEffortPerKg)).toBeLessThan(0.02 * Math.max(...holdingEffortPerKg.map(Math.abs)));
    }
  });

  test('starts in equilibrium', async () => {
    const there = atPose(loadMachine(name), cases[0].pose);
    const twin = await twinAt(there);
    for (let step = 0; step < 200; step++) {
      twin.step(there.drives);
      expect(positionBetween(twin.pose, there.pose)).toBeLessThan(2e-6);
    }
  });
});

test.each(['hexapod', 'rotary', 'ring6', 'planar'])(
  '%s holds at 1.02 times the static effort, and sinks at 0.98',
  async (name) => {
    const home = new ConfigurationTracker(loadMachine(name));
    const needed = Math.max(...hold(await twinAt(home), home.drives, 200).map(Math.abs));
    const drop = async (share: number) => {
      const twin = await twinAt(new ConfigurationTracker(variantOf(name, { drives: { effort: share * needed } })));
      hold(twin, home.drives, 300);
      return home.pose[2] - twin.pose[2];
    };
    expect(Math.abs(await drop(1.02))).toBeLessThan(5e-6);
    expect(await drop(0.98)).toBeGreaterThan(1e-3);
  },
);

test.each([
  ['hexapod', { min: 400, max: 420 }],
  ['rotary', { max: 100 }],
  ['planar', { min: [75, 135, -170, -5, 75, -150], max: [90, 150, -155, 5, 90, -135] }],
])('%s without power falls onto its end stops', async (name, drives) => {
  const machine = variantOf(name, { drives: { ...drives, effort: 1e-3 } });
  const twin = await twinAt(new ConfigurationTracker(machine));
  hold(twin, machine.home.drives, 1000);
  const room = machine.drives.map(({ min, max }, i) => Math.min(twin.drives[i] - min, max - twin.drives[i]));
  expect(Math.abs(Math.min(...room))).toBeLessThan(1e-4);
  expect(Math.max(...twin.velocity.map(Math.abs))).toBeLessThan(0.01);
});

test('a drive that loses its effort leaves the others on their setpoints', async () => {
  const home = new ConfigurationTracker(loadMachine('rotary'));
  const twin = await twinAt(home);
  twin.setEffortLimit(2, 0);
  hold(twin, home.drives, 100);
  const errors = twin.drives.map((q, i) => Math.abs(q - home.drives[i]));
  expect(errors[2]).toBeGreaterThan(0.05);
  expect(Math.max(...errors.with(2, 0))).toBeLessThan(errors[2] / 100);
});

test.each(['ring6', 'ring3'])('%s turns ten times', async (name) => {
  const machine = variantOf(name, { drives: { speed: 3000 } });
  const { twin, position } = await follow(machine, 6, (t, axis) => (axis === 5 ? 10 * TURN * ease(t / 6) : 0));
  expect(
    largestGap(
      twin.drives,
      machine.home.drives.map((q) => q + 10 * TURN),
    ),
  ).toBeLessThan(1e-4);
  expect(position).toBeLessThan(1e-4);
});

test('past a singularity the platform leaves the command, and every number stays finite', async () => {
  const { twin, angle } = await follow(loadMachine('hexapod'), 5, (t, axis) => (axis === 5 ? 1.9 * ease(t / 4) : 0));
  expect(angle).toBeGreaterThan(twin.machine.tolerances.angle.fail);
  expect(twin.broken).toBe(false);
  expect([...twin.pose, ...twin.drives, ...twin.servo.effort].every(Number.isFinite)).toBe(true);
});

describe.each([
  ['standing', 1],
  ['hanging', -1],
])('with only geometry and a home, %s', (_, up) => {
  const circle = (radius, angles) =>
    angles.map((angle) => [radius * Math.cos((angle * TURN) / 360), radius * Math.sin((angle * TURN) / 360), 0]);
  const struts = (size) => ({
    kind: 'strut',
    base: circle(0.8 * size, [-15, 15, 105, 135, 225, 255]),
    platform: circle(0.5 * size, [-50, 50, 70, 170, 190, 290]),
  });
  const cranks = {
    kind: 'rotary',
    crank: 40,
    rod: 85,
    legs: struts(50).base.map((shaft, i) => ({
      shaft,
      platform: struts(60).platform[i],
      swing: 120 * Math.floor(i / 2) + (i % 2 ? 90 : -90),
      branch: up,
    })),
  };
  test.each([
    ['a 40 mm crank', cranks, 80],
    ['a 30 mm hexapod', struts(30), 30],
    ['a 3 m hexapod', struts(3000), 3000],
    ['a ring', { kind: 'ring6', ring: 900, radius: 400, rod: 1000 }, 700],
    ['a planar stage', { kind: 'planar', side: 40, link: 30 }, 22],
  ])('%s follows a move closely', async (name, mechanism, size) => {
    const machine = parseMachine(JSON.stringify({ version: 1, mechanism, home: [0, 0, up * size, 0, 0, 0] }), name);
    const sway = (t, axis) => ease(2 * t) * Math.sin(4 * t + axis) * (axis < 3 ? size / 50_000 : 0.02);
    const { position, angle, closure } = await follow(machine, 1, sway);
    expect(position).toBeLessThan(2e-5);
    expect(angle).toBeLessThan(1e-4);
    expect(closure).toBeLessThan(Math.max(1e-6, size * 1e-9));
  });
});

test('a payload of a hundred times the platform does not make it ring', async () => {
  const machine = variantOf('hexapod', { payload: { mass: 500, centre: [30, 0, 200] }, drives: { effort: 5000 } });
  const { position } = await follow(machine, 1.5, (t, axis) => (axis === 0 ? 0.02 * ease(t) : 0));
  expect(position).toBeLessThan(3e-5);
});

test.each(['rotary', 'ring6', 'rail', 'planar'])(
  '%s closes with links a thousandth as heavy as its platform',
  async (name) => {
    const machine = variantOf(name, { links: { mass: loadMachine(name).platform.mass / 1000 } });
    const { closure } = await follow(machine, 0.5, (t, axis) => (axis === 2 ? 0.003 * ease(2 * t) : 0));
    expect(closure).toBeLessThan(1.5e-6);
  },
);

test('a crank that comes near its end stop at speed gets no jolt, and the stop holds it closely', async () => {
  const machine = variantOf('rotary', { drives: { max: 100 } });
  const sinking = (depth) => (t, axis) => (axis === 2 ? -depth * ease(t / 0.6) : 0);
  const near = await follow(machine, 0.6, sinking(0.03));
  const room = machine.drives[0].max - near.twin.drives[0];
  expect(room).toBeGreaterThan(0);
  expect(room * machine.mechanism.levers[0]).toBeLessThan(0.015);
  const far = await follow(loadMachine('rotary'), 0.6, sinking(0.03));
  expect(Math.abs(near.position - far.position)).toBeLessThan(1e-6);
  expect(near.closure).toBeLessThan(1.5e-6);
  expect((await follow(machine, 0.6, sinking(0.06))).closure).toBeLessThan(5e-5);
});

describe('a drive', () => {
  const cruise = async (drives: object) => {
    const { twin, command } = await follow(variantOf('planar', { drives }), 0.8, (t, axis) =>
      axis === 0 ? 0.05 * t : 0,
    );
    return { behind: command.drives[0] - twin.drives[0], effort: twin.servo.effort[0], speed: twin.velocity[0] };
  };

  test('answers late by its delay and its lag', async () => {
    expect((await cruise({ delay: 0.0125, bandwidth: 10 })).behind / 0.05).toBeCloseTo(0.0125 + 1 / (TURN * 10), 4);
  });

  test('spends effort on friction', async () => {
    expect((await cruise({ friction: 3, damping: 0.04 })).effort - (await cruise({})).effort).toBeCloseTo(
      3 + 0.04 * 50,
      1,
    );
  });

  test('keeps to its speed', async () => {
    expect((await cruise({ speed: 20 })).speed).toBeCloseTo(0.02, 3);
  });

  test.each([[{}], [{ acceleration: 500 }], [{ inertia: 40 }]])(
    'reaches a far setpoint and stays there, with %o',
    async (drives) => {
      const machine = variantOf('hexapod', { drives });
      const twin = await twinAt(new ConfigurationTracker(machine));
      const there = atPose(machine, poseOf(twin).with(2, 30));
      hold(twin, there.drives, 900);
      expect(positionBetween(twin.pose, there.pose)).toBeLessThan(5e-6);
    },
  );
});

test('the same input gives the same output, bit for bit', async () => {
  const run = async () =>
    (await follow(loadMachine('rotary'), 0.5, (t, axis) => 0.02 * ease(t) * Math.sin(axis))).twin.pose;
  expect(await run()).toEqual(await run());
});
