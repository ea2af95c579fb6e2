import { describe, expect, test } from 'vitest';
import { poseFrom } from '../../src/geometry/angles.ts';
import { run, scratchFile } from '../support/cli.ts';
import { dryRunMoves } from '../support/dry-run.ts';
import { variantOf } from '../support/machines.ts';
import { MM, replayed } from '../support/rig.ts';

const spindle = { on: 'platform', name: 'spindle', sphere: { centre: [0, 0, 400], radius: 30 } };
/** Its face is 20 mm from the spindle at home. */
const wall = { on: 'base', name: 'wall', box: { centre: [100, 0, 420], size: [100, 300, 100] } };
const hexapodWith = (shapes: object[], changes = {}) => variantOf('hexapod', { shapes, ...changes });
const walled = hexapodWith([spindle, wall]);

test.each([
  [15, 'pass', 5],
  [19.5, 'warn', 0.5],
  [22, 'fail', -2],
])('a move of %d mm towards a wall is a %s, with a clearance of %d', async (x, verdict, least) => {
  const report = await dryRunMoves(walled, [{ to: { x } }, { to: { x: 0 } }]);
  expect(report.verdict).toBe(verdict);
  expect(report.clearance).toMatchObject({ least: expect.closeTo(least, 1), between: ['spindle', 'wall'] });
  expect(report.findings).toMatchObject(
    verdict === 'pass' ? [] : [{ kind: 'collision', check: 'shape', worst: expect.closeTo(least, 1) }],
  );
});

test.each([
  ['a sphere', { sphere: { centre: [60, 0, 400], radius: 10 } }, 20],
  ['the face of a cylinder', { cylinder: { from: [45, 0, 400], to: [90, 0, 400], radius: 10 } }, 15],
  ['the end of a capsule', { capsule: { from: [90, 0, 400], to: [45, 0, 400], radius: 10 } }, 5],
  [
    'the edge of a turned box',
    { box: { centre: [60, 0, 400], size: [20, 20, 20], angles: [0, 0, 45] } },
    30 - 10 * Math.SQRT2,
  ],
])('the distance to %s is right, wherever the tool point is', async (_, form, least) => {
  const machine = hexapodWith([spindle, { on: 'base', ...form }], { tool: [5, 0, 400], home: [5, 0, 400, 0, 0, 0] });
  expect((await dryRunMoves(machine, [{ dwell: 0.1 }])).clearance.least).toBeCloseTo(least, 1);
});

describe('a pin that passes a foil at 4 m/s, 20 mm for each point of the check,', () => {
  const pin = { on: 'platform', sphere: { centre: [0, 0, 400], radius: 0.5 } };
  const pass = (x: number, gap: number) => {
    const foil = { on: 'base', box: { centre: [x, 0, 410.5 + gap], size: [0.2, 50, 20] } };
    return dryRunMoves(hexapodWith([pin, foil], { drives: { speed: 1e4, effort: 1e6 } }), [
      { to: { x: -50 } },
      { to: { x: 50 }, time: 0.1 },
    ]);
  };
  test.each([3, 6, 9, 12])('hits one at x = %d', async (x) => expect((await pass(x, -1)).verdict).toBe('fail'));
  test('clears one by 2 mm', async () =>
    expect(await pass(7, 2)).toMatchObject({ verdict: 'pass', clearance: { least: expect.closeTo(2, 1) } }));
});

describe('legs', () => {
  // Strut 1 passes through (56, 147.4, 142.5), at right angles to x.
  const post = { on: 'base', name: 'post', sphere: { centre: [86, 147.3635, 142.5], radius: 10 } };
  const push = (shape: object) => dryRunMoves(hexapodWith([shape], { links: { radius: 8 } }), [{ to: { x: 30 } }]);

  test('are checked against shapes, with their radius', async () => {
    const { findings } = await push(post);
    expect(findings).toMatchObject([{ kind: 'collision', drive: 1, severity: 'fail', worst: expect.closeTo(-3, 0) }]);
    expect(findings[0].message).toContain('post and leg 1 collide');
  });
  test.each(['legs', 'leg 1'])('are excused by "%s"', async (name) =>
    expect((await push({ ...post, touches: [name] })).findings).toEqual([]),
  );
  test('are not excused by another leg', async () =>
    expect((await push({ ...post, touches: ['leg 2'] })).verdict).toBe('fail'));
  test('may touch what they are mounted on', async () => {
    const disc = { on: 'platform', cylinder: { from: [0, 0, 280], to: [0, 0, 290], radius: 70 } };
    expect((await push(disc)).findings).toEqual([]);
  });
});

test('shapes that are meant to touch are excused', async () => {
  const report = await dryRunMoves(hexapodWith([spindle, { ...wall, touches: ['spindle'] }]), [{ to: { x: 30 } }]);
  expect(report.findings).toEqual([]);
});

describe.each([1, 10, 50])('live, with a sample every %d ms,', (every) => {
  const along = (x: (t: number) => number) => (t: number) => {
    const q = walled.home.drives.slice();
    walled.mechanism.inverse(poseFrom([x(t) * MM, 0, 0, 0, 0, 0], 'rpy'), q);
    return q;
  };
  test.each([10, 50])('an approach at %d mm/s is warned of in time', async (speed) => {
    const { report } = await replayed(
      walled,
      along((t) => 20 + speed * (t - 1.5)),
      { every, seconds: 1.7, setpoints: false },
    );
    const [finding, ...more] = report.findings.filter(({ kind }) => kind === 'collision');
    expect(finding).toMatchObject({ severity: 'fail', failedAt: expect.closeTo(1.5, 0.9) });
    expect(1.5 - finding.start).toBeGreaterThan(0.25);
    expect(finding.timeLeft / (1.5 - finding.start)).toBeCloseTo(1, 0.5);
    expect(more).toEqual([]);
  });
  test('a swing that stays clear raises nothing', async () => {
    const { report } = await replayed(
      walled,
      along((t) => 10 * Math.sin(5 * t)),
      { every, seconds: 4, setpoints: false },
    );
    expect(report.findings.filter(({ kind }) => kind === 'collision')).toEqual([]);
    expect(report.clearance.least).toBeCloseTo(10, 0);
  });
});

test.each([
  [[{ on: 'base' }], 'the shape has no form'],
  [[{ ...spindle, box: wall.box }], 'both a box and a sphere'],
  [[spindle, spindle], 'the name "spindle" is taken'],
  [[spindle, { ...wall, touches: ['spindel'] }], 'Did you mean "spindle"?'],
  [[{ on: 'base', capsule: { from: [0, 0, 1], to: [0, 0, 1], radius: 1 } }], 'has no length'],
])('%j is refused', (shapes, message) => expect(() => hexapodWith(shapes)).toThrow(message));

test('ik fails a pose at which shapes overlap', async () => {
  const { status, stdout } = await run([
    'ik',
    '--machine',
    scratchFile('walled.yaml', walled.source),
    '--pose',
    '25,0,0,0,0,0',
  ]);
  expect([status, stdout]).toEqual([1, expect.stringContaining('spindle and wall collide, overlapping by 5 mm')]);
});
