import { expect, test } from 'vitest';
import { simplexMinimum } from '../../src/geometry/simplex.ts';
import { placementText } from '../../src/reports/placement-text.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { place } from '../../src/runs/place.ts';
import { run, scratchFile } from '../support/cli.ts';
import { scenarioFile } from '../support/dry-run.ts';
import { variantOf } from '../support/machines.ts';

const gcode = (...lines: string[]) => scratchFile('part.ngc', `G21 G90 F6000\n${lines.join('\n')}\nM2\n`);
/** A circle about (300, 150, -40). */
const circle = (radius: number, more = '') => gcode(`G1 X${300 + radius} Y150 Z-40 ${more}`, `G2 I${-radius} J0`);
const closeTo = (values: number[], within: number) =>
  values.map((value) => ({ asymmetricMatch: (found: number) => Math.abs(found - value) <= within }));

test('the origin that the command prints is one that dry-run takes', async () => {
  const program = circle(40);
  const { status, json } = await run(['place', program, '--machine', 'hexapod', '--json']);
  const { origin, margins, verdict } = json();
  expect([status, verdict]).toEqual([0, 'pass']);
  // The machine is symmetric about home, so the middle of the circle belongs there.
  expect(origin).toEqual(closeTo([-300, -150, 40, 0, 0, 0], 1));
  expect(margins[0]).toMatchObject({ check: 'stroke', unit: 'mm', line: 3 });
  const { drives } = await dryRun(program, { machine: 'hexapod', origin, fidelity: 'kinematic' });
  expect(Math.min(...drives.map(({ max }) => 485 - max))).toBeCloseTo(margins[0].margin, 0);
});

test.each([
  ['rotary', 120],
  ['ring6', 25],
  ['planar', 60],
])('on %s it places a circle of radius %d that starts far out of reach', async (machine, radius) => {
  expect((await place(circle(radius), { machine })).findings).toEqual([]);
});

test('on a delta, whose solver goes on from pose to pose, the wide search still ends at the best origin', async () => {
  const { origin, margins } = await place(circle(100), { machine: 'delta' });
  expect(origin.slice(0, 2)).toEqual(closeTo([-300, -150], 10));
  expect(margins[0].margin).toBeGreaterThan(45);
});

test('only the free coordinates change, and a machine with three drives has fewer', async () => {
  const { origin } = await place(circle(10, 'C60'), {
    machine: 'hexapod',
    origin: [-290, 0, 30, 0, 0, 0],
    free: ['Y', 'c'],
  });
  expect([origin[0], origin[2], origin[3]]).toEqual([-290, 30, 0]);
  expect(Math.abs(origin[1] + 150)).toBeLessThan(10);
  expect(origin[5]).toBeLessThan(-50);
  expect(await place(gcode('G1 X200 Y5', 'G1 X205'), { machine: 'ring3' })).toMatchObject({
    verdict: 'pass',
    free: ['x', 'y'],
  });
});

test('it moves a program away from a shape', async () => {
  const shapes = [
    { on: 'platform', name: 'spindle', sphere: { centre: [0, 0, 400], radius: 30 } },
    { on: 'base', name: 'wall', box: { centre: [100, 0, 550], size: [100, 600, 400] } },
  ];
  const report = await place(circle(30), { machine: variantOf('hexapod', { shapes }) });
  expect(report.findings).toEqual([]);
  expect(report.origin[0]).toBeLessThan(-312);
  expect(report.margins).toContainEqual(
    expect.objectContaining({ check: 'shape', margin: expect.closeTo(report.clearance.least, 0) }),
  );
});

test('where nothing fits, it says what comes closest and what blocks it', async () => {
  const report = await place(circle(130), { machine: 'hexapod' });
  expect(report).toMatchObject({ verdict: 'fail', origin: closeTo([-300, -150, 40, 0, 0, 0], 2) });
  expect(placementText(report)).toMatch(
    /No origin was found.*\n.*\nWhat blocks it:\n +the m..imum of drive \d +[\d.]+ mm over +line \d/,
  );
});

test('a move in machine coordinates stays where it is, and blocks every origin', async () => {
  const report = await place(gcode('G1 X200', 'G53 G0 Z120'), { machine: 'hexapod' });
  expect(report).toMatchObject({
    verdict: 'fail',
    origin: [expect.closeTo(-200, -1), ...closeTo([0, 0, 0, 0, 0], 80)],
  });
  expect(report.margins[0].line).toBe(3);
});

test.each([
  ['hexapod', ['k'], 'is not a coordinate'],
  ['ring3', ['z'], 'cannot choose "z"'],
])('on %s, --free %j is refused', async (machine, free, message) => {
  await expect(place(gcode('G1 X1'), { machine, free })).rejects.toThrow(message);
});

test('the moves of a scenario have no origin', async () => {
  await expect(place(scenarioFile({ moves: [{ to: { x: 1 } }] }), { machine: 'hexapod' })).rejects.toThrow(
    'work origin',
  );
});

test('the simplex search finds the minimum of a function with ridges', () => {
  const cost = ([x, y]: readonly number[]) => Math.max(Math.abs(x - 3 + y), 5 * Math.abs(y + 2));
  expect(simplexMinimum(cost, [0, 0], 1, 1e-6).x).toEqual(closeTo([5, -2], 1e-4));
});

test('a home that is close to a limit does not stop the search from finding more room', async () => {
  const machine = variantOf('hexapod', { drives: { min: [409.98, 335, 335, 335, 335, 335] } });
  const report = await place(circle(10), { machine });
  expect(report.findings).toMatchObject([{ severity: 'warn', start: 0 }]);
  expect(report.margins.find(({ line }) => line === 3).margin).toBeGreaterThan(20);
});
