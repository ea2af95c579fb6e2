// The path that is checked and played must be the one that the program wrote.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DEGREE } from '../../src/geometry/angles.ts';
import { csv, gcode, machineOf, offPath, peak, rates, valuesOf } from './support.ts';

const hexapod = machineOf('hexapod');
const UM = 1e-6;
const table = (header: string, rows: number[][]) => [header, ...rows.map((row) => row.join())].join('\n');
const blocks = (rows: number[][]) => rows.map(([x, y]) => `G1 X${x.toFixed(7)} Y${y.toFixed(7)}`).join('\n');
const metres = (rows: number[][]) => rows.map(([x, y]) => [x / 1000, y / 1000, 0]);
/** The furthest that either of two polylines is from the other. */
const apart = (a: number[][], b: number[][]) =>
  Math.max(
    peak(a, (point) => offPath(point, b)),
    peak(b, (point) => offPath(point, a)),
  );

function strayOf(program) {
  const trajectory = program.trajectory(0.005);
  while (trajectory.next());
  return trajectory.stray;
}

describe('small detail', () => {
  const raster = (width: number, pitch: number) =>
    Array.from({ length: 8 }, (_, k) => [k % 4 === 1 || k % 4 === 2 ? width : 0, pitch * Math.floor(k / 2)]);

  test.each([
    [0.04, 0.01],
    [0.0004, 0.0001],
    [5, 0.01],
  ])('a scan of %d mm with a pitch of %d mm meets every corner', (width, pitch) => {
    const rows = raster(width, pitch);
    for (const program of [csv(table('x,y', rows), hexapod), gcode(`F600\n${blocks(rows)}`, hexapod)]) {
      const values = valuesOf(program);
      expect(apart(metres(rows), values)).toBeLessThan(0.001 * UM);
      expect(values.length).toBeLessThan(4000);
    }
  });

  test.each([0.002, 0.02, 0.2])('a circle with a radius of %d mm keeps its size, as an arc and as a polygon', (r) => {
    const rows = Array.from({ length: 101 }, (_, k) => [
      r - r * Math.cos(0.02 * Math.PI * k),
      r * Math.sin(0.02 * Math.PI * k),
    ]);
    const programs = [
      gcode(`G2 X0 Y0 I${r} F3000`, hexapod),
      gcode(`G61 G2 X0 Y0 I${r} F3000`, hexapod),
      gcode(`F3000\n${blocks(rows)}`, hexapod),
      csv(table('x,y', rows), hexapod),
    ];
    for (const program of programs) expect(apart(metres(rows), valuesOf(program))).toBeLessThan((0.03 * r) / 1000);
  });

  test('at any scale a corner is cut by at most a tenth of its shorter move, and the cut is reported', () => {
    const step = fc.tuple(fc.constantFrom(0.003, 0.1, 0.3, 3), fc.integer({ min: 40, max: 170 }));
    const property = fc.property(fc.array(step, { minLength: 2, maxLength: 4 }), (steps) => {
      const rows = [[0, 0]];
      let heading = 0;
      for (const [length, turn] of steps) {
        heading += turn * DEGREE;
        rows.push([rows.at(-1)[0] + length * Math.cos(heading), rows.at(-1)[1] + length * Math.sin(heading)]);
      }
      const program = gcode(`F3000\n${blocks(rows)}`, hexapod);
      const values = valuesOf(program, 0.0005);
      const cuts = metres(rows).map((corner) => offPath(corner, values));
      for (let k = 1; k < steps.length; k++)
        expect(cuts[k]).toBeLessThan(Math.min(50 * UM, 100 * UM * Math.min(steps[k - 1][0], steps[k][0])));
      expect(strayOf(program).distance).toBeGreaterThan(Math.max(...cuts) - 0.1 * UM);
      expect(strayOf(program).distance).toBeLessThan(50 * UM);
    });
    fc.assert(property, { seed: 14, numRuns: 40 });
  });
});

test('the distance from the written path is that of the motion, with its line', () => {
  const square = metres([
    [0, 0],
    [20, 0],
    [20, 20],
  ]);
  const programs = [
    gcode('G64 P2 F3000\nG1 X20\nY20', hexapod),
    gcode('F3000\nG1 X20\nY20', hexapod),
    csv('x,y\n0,0\n20,0\n20,20', hexapod, { interpolation: 'spline' }),
  ];
  for (const program of programs)
    expect(strayOf(program).distance / apart(square, valuesOf(program))).toBeCloseTo(1, 1);
  expect(strayOf(programs[0]).line).toBe(3);
  expect(strayOf(gcode('G61 F3000\nG1 X20\nY20', hexapod)).distance).toBe(0);
  const timed = csv('t,x,y\n0,0,0\n1,20,5\n2,25,25', hexapod);
  const rows = metres([
    [0, 0],
    [20, 5],
    [25, 25],
  ]);
  expect(strayOf(timed).distance / apart(rows, valuesOf(timed))).toBeCloseTo(1, 1);
});

describe('timed rows', () => {
  const xOf = (text: string, settings = {}) => valuesOf(csv(text, hexapod, settings)).map(([x]) => [x * 1000]);

  test('a step and hold stays within its rows, and stands still between equal ones', () => {
    const x = xOf('t,x\n0,0\n2,0\n2.5,20\n6,20\n6.5,0\n8,0').flat();
    expect([Math.min(...x), Math.max(...x)]).toEqual([0, 20]);
    expect(new Set(x.slice(2500, 6001))).toEqual(new Set([20]));
    expect(new Set([...x.slice(0, 2001), ...x.slice(6500)])).toEqual(new Set([0]));
  });

  test('sparse rows never overshoot', () => {
    const row = fc.tuple(fc.constantFrom(0.12, 0.25, 1), fc.integer({ min: -4, max: 4 }));
    const property = fc.property(fc.array(row, { minLength: 1, maxLength: 12 }), (steps) => {
      const rows = [[0, 0]];
      for (const [seconds, x] of steps) rows.push([rows.at(-1)[0] + seconds, 5 * x]);
      const x = xOf(table('t,x', rows)).flat();
      for (let k = 1; k < rows.length; k++) {
        const [[t0, x0], [t1, x1]] = [rows[k - 1], rows[k]];
        const span = x.slice(Math.round(1000 * t0), Math.round(1000 * t1));
        expect(Math.min(...span)).toBeGreaterThan(Math.min(x0, x1) - 1e-9);
        expect(Math.max(...span)).toBeLessThan(Math.max(x0, x1) + 1e-9);
      }
    });
    fc.assert(property, { seed: 14, numRuns: 40 });
  });

  test.each([
    ['a step', (t: number) => (t < 0.5 ? 0 : 1)],
    ['a ramp that ends at once', (t: number) => Math.min(1, 2 * t)],
    ['a sawtooth', (t: number) => (t < 0.5 ? 0 : 1.5 - t)],
  ])('%s in dense rows does not ring', (_, path) => {
    const x = xOf(
      table(
        't,x',
        Array.from({ length: 101 }, (_, k) => [k / 100, path(k / 100)]),
      ),
    ).flat();
    expect([Math.min(...x), Math.max(...x)]).toEqual([0, expect.closeTo(1, 12)]);
  });

  test.each([
    [0.01, 100],
    [0.02, 25],
    [0.05, 9],
    [0.5, 21],
  ])('a sine in rows %d s apart, %d to a period, keeps its peaks and its acceleration', (step, count) => {
    const rate = (2 * Math.PI) / (step * count);
    const rows = Array.from({ length: 3 * count + 1 }, (_, k) => [k * step, 10 - 10 * Math.cos(rate * k * step)]);
    const x = xOf(table('t,x', rows)).slice(0, Math.round(2000 * step * count));
    expect(peak(x)).toBeCloseTo(20, 1);
    const errors = rates(rates(x)).map(([a], k) => [a / (10 * rate ** 2) - Math.cos((rate * (k + 1)) / 1000)]);
    expect(peak(errors)).toBeLessThan(0.05);
  });

  test('one coordinate comes to rest while another moves on', () => {
    const brake = (t: number) => 10 * (1 - Math.cos(Math.PI * Math.min(1, t)));
    const rows = Array.from({ length: 101 }, (_, k) => [k / 50, brake(k / 50), (k / 50) ** 2]);
    const x = xOf(table('t,x,y', rows));
    expect(peak(x)).toBe(20);
    expect(peak(rates(rates(x))) / (10 * Math.PI ** 2)).toBeCloseTo(1, 2);
  });

  test('linear interpolation joins the rows at steady speeds', () => {
    const x = xOf('t,x\n0,0\n1,10\n3,0', { interpolation: 'linear' }).flat();
    expect([x[250], x[1000], x[1500], x[3000]]).toEqual([2.5, 10, 7.5, 0].map((value) => expect.closeTo(value, 9)));
  });

  test.each(['vx', 'VX [mm/s]', 'x_vel', 'v_x_mm/s', 'dx/dt'])('the column %s gives each row its velocity', (name) => {
    const x = xOf(`t,x,${name}\n0,0,0\n1,5,20\n2,5,0`);
    expect(rates(x)[1000][0]).toBeCloseTo(20, 0);
    expect(x[500][0]).toBeCloseTo(0, 9);
    expect(x[1500][0]).toBeCloseTo(7.5, 9);
  });

  test('velocities have units, and a coordinate without them still does not overshoot', () => {
    const values = valuesOf(csv('t,yaw,vyaw (rad/s),z\n0,0,0,0\n1,5,0.1,20\n3,9,0,20', hexapod));
    expect(rates(values)[1000][5]).toBeCloseTo(0.1, 3);
    expect(peak(values, (row) => row[2])).toBe(0.02);
  });

  test.each([
    ['x,vx\n0,0', {}, /line 1: column "vx" gives a velocity, but the rows have no times/],
    ['t,x,vy\n0,0,0', {}, /velocity of a coordinate that has no column/],
    ['t,x,vx [deg/s]\n0,0,0', {}, /not a unit of length/],
    ['t,x,vx\n0,0,1e300', {}, /line 2: .* beyond any machine/],
    ['t,x,vx\n0,0,0', { interpolation: 'linear' }, /straight lines cannot have the velocities/],
  ])('%j is refused', (text, settings, message) => {
    expect(() => csv(text, hexapod, settings)).toThrow(message);
  });
});
