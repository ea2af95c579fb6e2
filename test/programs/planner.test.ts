import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { transformPoint } from '../../src/geometry/transform.ts';
import { checkTrajectory } from '../../src/runs/check-trajectory.ts';
import { csv, drivesOf, gcode, machineOf, offPath, peak, rates, sample, valuesOf, xyz } from './support.ts';

const hexapod = machineOf('hexapod');
const seconds = (program) => sample(program).at(-1).t;
const metres = (points: number[][]) => points.map((point) => point.map((value) => value / 1000));
const lines = (points: number[][]) =>
  points.map((point) => `G1 ${point.map((value, i) => 'XYZABC'[i] + value.toFixed(3)).join(' ')}`).join('\n');
const check = (machine, program, fidelity = 'kinematic') =>
  checkTrajectory(machine, program.trajectory(0.001), { fidelity });

test('on any path, every drive keeps its speed and acceleration, and no corner is cut by more than 0.05 mm', () => {
  const step = fc.tuple(
    fc.constantFrom(0.003, 0.05, 1),
    fc.array(fc.integer({ min: -10, max: 10 }), { minLength: 6, maxLength: 6 }),
  );
  const property = fc.property(
    fc.constantFrom('hexapod', 'rotary', 'ring6', 'planar'),
    fc.constantFrom(200, 5000),
    fc.array(step, { minLength: 1, maxLength: 6 }),
    (name, acceleration, steps) => {
      const machine = machineOf(name, { drives: { speed: 30, acceleration } });
      const points = [[0, 0, 0, 0, 0, 0]];
      for (const [size, by] of steps)
        points.push(points.at(-1).map((value, i) => value + size * by[i] * (i < 3 ? 1 : 0.1)));
      const program = gcode(`F6000\n${lines(points)}`, machine);
      const speeds = rates(drivesOf(program, machine));
      expect(peak(speeds)).toBeLessThanOrEqual(machine.drives[0].speed);
      expect(peak(rates(speeds))).toBeLessThanOrEqual(machine.drives[0].acceleration);
      const path = metres(points).map(([x, y, z]) => [x, y, z + machine.home.pose[2]]);
      const values = valuesOf(program);
      expect(peak(values, (point) => offPath(point, path))).toBeLessThan(0.05e-3);
      expect(peak(path, (corner) => offPath(corner, values))).toBeLessThan(0.05e-3);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 30 });
});

test('the drive that limits a move runs near its limit, and is named', async () => {
  const machine = machineOf('hexapod', { drives: { speed: [100, 100, 20, 100, 100, 100] } });
  const program = csv('z\n0\n60', machine);
  expect(peak(rates(drivesOf(program, machine)), (row) => Math.abs(row[2]))).toBeGreaterThan(0.019);
  expect(await check(machine, program)).toMatchObject({ verdict: 'pass', timing: { limitingDrive: 3 } });
});

test.each(['G0 X40', 'G0 X0.2', 'G1 X20 F3000\nY20\nX0 Y0.5\nG2 X0 Y0.5 J5'])(
  'the stated motion limits hold on %j',
  (text) => {
    const machine = machineOf('hexapod', { motion: { speed: 50, acceleration: 300, jerk: 4000 } });
    const speeds = rates(valuesOf(gcode(text, machine)));
    expect(peak(speeds, xyz)).toBeLessThan(0.050001);
    expect(peak(rates(speeds), xyz)).toBeLessThan(0.3);
    expect(peak(rates(rates(speeds)), xyz)).toBeLessThan(4.001);
  },
);

test('a circle of 3,000 tiny, rounded moves is run at its feed, with the lines counted', () => {
  const points = Array.from({ length: 3001 }, (_, i) => [10 * Math.cos(i / 500) - 10, 10 * Math.sin(i / 500)]);
  const targets = sample(gcode(`F1200\n${lines(points)}`, hexapod));
  const speeds = rates(targets.map(({ values }) => values))
    .slice(200, -200)
    .map(xyz);
  expect(Math.min(...speeds)).toBeGreaterThan(0.0198);
  expect(targets.at(-1).t).toBeLessThan(3.15);
  const { line, values } = targets[1500];
  expect(offPath(values, metres([points[line - 3], points[line - 2]].map((point) => [...point, 0])))).toBeLessThan(
    0.03e-3,
  );
});

test('G64 P cuts a corner further and saves time, and G61 cuts none', () => {
  const [exact, usual, loose] = ['G61', '', 'G64 P2'].map((mode) => gcode(`${mode} F3000\nG1 X20\nY20`, hexapod));
  const missed = (program) => offPath([0.02, 0, 0], valuesOf(program)) * 1000;
  expect(missed(exact)).toBeLessThan(1e-6);
  expect(missed(loose)).toBeGreaterThan(0.05);
  expect(missed(loose)).toBeLessThan(2);
  expect(seconds(loose)).toBeLessThan(seconds(usual));
});

test('an arc stays on its circle, and inverse time and dwells set the duration', () => {
  const arc = valuesOf(gcode('G2 X0 Y0 I10 F3000', hexapod));
  expect(peak(arc, ([x, y]) => Math.abs(Math.hypot(x - 0.01, y) - 0.01))).toBeLessThan(0.05e-3);
  expect(peak(arc, ([x]) => x)).toBeCloseTo(0.02, 4);
  expect(seconds(gcode('G93 G1 X5 C3 F30\nG4 P1', hexapod))).toBeCloseTo(3.1, 1);
});

test('the motion is the same at every rate of sampling', () => {
  const program = gcode('G1 X10 F3000\nG3 X10 Y10 R5\nG0 Z5', hexapod);
  const fine = valuesOf(program);
  const apart = valuesOf(program, 0.007)
    .slice(0, -1)
    .map((row, k) => row.map((value, i) => value - fine[7 * k][i]));
  expect(peak(apart)).toBeLessThan(1e-12);
});

test('waypoints start at the first row, are met, and make whole turns', () => {
  const rows = [
    [5, 0, 0],
    [20, 10, 0],
    [20, 10, 0],
    [0, 10, 15],
  ];
  const values = valuesOf(csv(`x,y,z\n${rows.join('\n')}`, hexapod));
  expect(values[0][0]).toBe(0.005);
  expect(peak(metres(rows), (row) => offPath(row, values))).toBeLessThan(1e-9);
  const ring6 = machineOf('ring6');
  const drives = drivesOf(csv('yaw\n0\n720', ring6), ring6);
  expect((drives.at(-1)[0] - drives[0][0]) / DEGREE).toBeCloseTo(720);
});

test('a path that leaves the reach and comes back is quick, and fails on its lines, but not for speed', async () => {
  const machine = machineOf('rotary', { drives: { speed: 360, acceleration: 2000 } });
  const report = await check(machine, gcode('G0 X5\nG1 Z3000 F6000\nZ0\nX0', machine));
  expect(report.findings.filter(({ kind }) => kind === 'unreachable')).toMatchObject([{ line: 2 }]);
  expect(report.findings.filter(({ kind }) => kind === 'speed')).toEqual([]);
  expect(report.duration).toBeLessThan(20);
});

const demanding = {
  'no stated limits': ['rotary', { drives: {} }],
  'a payload near the limit of effort': ['hexapod', { payload: { mass: 170 } }],
  'heavy motors with friction': [
    'hexapod',
    { drives: { speed: 100, effort: 500, inertia: 2000, friction: 50, damping: 3 } },
  ],
  'a soft servo': ['rotary', { servo: { bandwidth: 6 } }],
};

test.each(Object.entries(demanding))('the twin follows planned moves with %s', async (_, [name, changes]) => {
  const machine = machineOf(name, changes);
  const report = await check(machine, gcode('G0 X8 Z5 A2\nG4 P0\nG0 Y-6 C3\nG0 Z0', machine), 'fast');
  expect(report.findings).toEqual([]);
});

test('reference points are equal steps, as many as the distance or the whole rotation needs', () => {
  const points = (text: string, settings) => [...csv(text, machineOf('ring6'), settings).parts[0].points()];
  const steps = points('x,yaw\n0,0\n30,4', { dMax: 10, wMax: 5 });
  expect(steps.map(([x]) => x)).toEqual([0, 0.01, 0.02, 0.03].map((x) => expect.closeTo(x, 12)));
  expect(points('x,yaw\n0,0\n30,720', { dMax: 10, wMax: 5 })).toHaveLength(145);
  // This rotation is one of 120°, though no angle changes by more than 90°.
  expect(points('roll,yaw\n0,0\n90,90', { wMax: 10 })).toHaveLength(13);
  expect(() => points('x\n0\n30', { dMax: 1e-9 })).toThrow(/line 3: .* reference points/);
});

test('a spline passes through the reference points without stopping, and closer points keep it nearer the lines', () => {
  const rows = [
    [0, 0, 0],
    [30, 0, 0],
    [30, 30, 0],
  ];
  const [wide, close] = [30, 5].map((dMax) =>
    valuesOf(csv(`x,y,z\n${rows.join('\n')}`, hexapod, { dMax, interpolation: 'spline' })),
  );
  const bow = (values) => peak(values, (point) => offPath(point, metres(rows)));
  expect(peak(metres(rows), (row) => offPath(row, wide))).toBeLessThan(0.05e-3);
  expect(Math.min(...rates(wide).slice(100, -100).map(xyz))).toBeGreaterThan(0.02);
  expect(bow(wide)).toBeGreaterThan(1e-3);
  expect(bow(close)).toBeLessThan(bow(wide) / 4);
});

test('a spline ends at a dwell and leaves arcs as they are', () => {
  const values = valuesOf(
    gcode('G1 X10 F3000\nG4 P0.1\nY10\nG3 X0 Y10 R5\nG1 Y0', hexapod, { interpolation: 'spline' }),
  );
  expect(peak(values, ([x]) => x)).toBeCloseTo(0.01, 6);
  expect(peak(values, ([, y]) => y)).toBeCloseTo(0.015, 4);
  expect(xyz(values.at(-1))).toBe(0);
});

test('a pivot stays where it is while the platform turns, and relative poses count from home', () => {
  const values = valuesOf(
    csv('z,roll,yaw\n10,0,0\n10,8,5', machineOf('rotary'), { pivot: [20, 0, 100], relative: true }),
  );
  const drift = (row: number[]) =>
    offPath(
      [...transformPoint(poseFrom(row, 'rpy'), [0.02, 0, 0.1])],
      metres([
        [20, 0, 450],
        [20, 0, 450],
      ]),
    );
  expect(peak(values, drift)).toBeLessThan(1e-12);
  expect(values.at(-1)[3] / DEGREE).toBeCloseTo(8);
});

test('G-code on three drives leaves z to the machine, unless it moves z itself', () => {
  const ring3 = machineOf('ring3');
  expect(['G0 X5 C20', 'G0 X5\nZ1'].map((text) => gcode(text, ring3).format.partial)).toEqual([true, false]);
});
