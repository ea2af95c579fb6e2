import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { poseFrom } from '../../src/geometry/angles.ts';
import { withFreeTurn } from '../../src/pipeline/free-turn.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { plan } from '../../src/runs/plan.ts';
import { openProgram } from '../../src/runs/program.ts';
import { root, scratch } from '../support/cli.ts';
import { dryRunMoves, scenarioFile } from '../support/dry-run.ts';
import { largestGap, variantOf } from '../support/machines.ts';

const DOME = join(root, 'scenarios/ring6-five-axis.yaml');

test('a path that meets singularities is planned clear of them, smoothly', async () => {
  const out = join(scratch(), 'dome.csv');
  expect(await plan(DOME, { out, rate: 100, freeTurn: true })).toMatchObject({
    verdict: 'pass',
    turn: { min: expect.any(Number) },
  });
  expect((await dryRun(out, { machine: 'ring6', fidelity: 'fast' })).findings).toEqual([]);
  const yaws = readFileSync(out, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => Number(row.split(',')[6]));
  const accelerations = yaws.slice(2).map((yaw, k) => Math.abs(yaw - 2 * yaws[k + 1] + yaws[k]) * 100 ** 2);
  expect(yaws[0]).toBe(0);
  // The clear way winds round with the path, which a ring can follow without end.
  expect(Math.abs(yaws.at(-1))).toBeGreaterThan(360);
  expect(Math.max(...accelerations)).toBeLessThan(500);
});

test('the position and the axis of the tool, and the times that a program states, stay as they are', async () => {
  const moves = [
    { to: { x: 5, roll: 20 }, time: 3 },
    { pivot: [0, 0, 20] },
    { to: { roll: 0, pitch: 19, yaw: 60 }, time: 4 },
  ];
  const { program, machine } = openProgram(scenarioFile({ moves }), { machine: 'hexapod' });
  const [written, turned] = [program, (await withFreeTurn(program, machine)).program].map((each) =>
    each.trajectory(0.013),
  );
  const toolOf = (target) => poseFrom(target.values, 'rpy').filter((_, i) => i < 3 || i % 3 === 2);
  for (let target = written.next(); target; target = written.next())
    expect(largestGap(toolOf(target), toolOf(turned.next()))).toBeLessThan(1e-9);
  expect(turned.next()).toBeUndefined();
});

test('a program that the planner times is slowed where the new turn needs it', async () => {
  const machine = variantOf('hexapod', { drives: { acceleration: 600 } });
  const moves = [{ to: { roll: 20 } }, { to: { roll: 0, pitch: 20 } }, { to: { roll: -20, pitch: 0 } }];
  expect((await dryRunMoves(machine, moves)).verdict).toBe('fail');
  expect((await dryRunMoves(machine, moves, { freeTurn: true })).findings).toEqual([]);
});

test('it turns a shape out of the way, and does not turn without need', async () => {
  const arm = { on: 'platform', capsule: { from: [0, 0, 400], to: [100, 0, 400], radius: 5 } };
  const post = { on: 'base', sphere: { centre: [90, 30, 400], radius: 10 } };
  const [machine, moves] = [variantOf('hexapod', { shapes: [arm, post] }), [{ to: { y: 25 }, speed: 20 }]];
  expect((await dryRunMoves(machine, moves)).verdict).toBe('fail');
  expect((await dryRunMoves(machine, moves, { freeTurn: true })).findings).toEqual([]);
  expect((await dryRunMoves('hexapod', moves, { freeTurn: true })).turn).toEqual({ min: 0, max: 0 });
});

test('a path that no turn can save still fails', async () => {
  expect((await dryRunMoves('hexapod', [{ to: { z: 130 } }], { freeTurn: true })).verdict).toBe('fail');
});

test.each([
  ['ring3', { x: 1 }, 'no turn to spare'],
  ['hexapod', { q1: 411 }, 'drive positions'],
])('on %s, %j is refused', async (machine, to, message) => {
  await expect(dryRunMoves(machine, [{ to }], { freeTurn: true })).rejects.toThrow(message);
});

test('a quick turn does not jump over a narrow band of turns that break a limit', async () => {
  const tilt = (32 * Math.PI) / 180;
  const degrees = (angle: number) => (angle * 180) / Math.PI;
  const moves = Array.from({ length: 25 }, (_, k) => {
    const [cos, sin] = [Math.cos((k * Math.PI) / 12), Math.sin((k * Math.PI) / 12)];
    const [roll, pitch] = [Math.asin(Math.sin(tilt) * sin), Math.atan(-Math.tan(tilt) * cos)].map(degrees);
    return { to: { x: 20 * cos, y: 20 * sin, roll, pitch }, corner: 0.1 };
  });
  expect((await dryRunMoves('rotary', moves)).verdict).toBe('fail');
  expect((await dryRunMoves('rotary', moves, { freeTurn: true })).findings).toEqual([]);
});
