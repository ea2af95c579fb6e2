import { expect, test } from 'vitest';
import { DEGREE } from '../../src/geometry/angles.ts';
import { solveSpline } from '../../src/programs/spline.ts';
import { csv, machineOf, peak, rates, sample, valuesOf } from './support.ts';

const hexapod = machineOf('hexapod');
const ring6 = machineOf('ring6');
const column = (rows: number[][], i: number) => rows.map((row) => row[i]);
const table = (header: string, count: number, row: (i: number) => number[]) =>
  [header, ...Array.from({ length: count }, (_, i) => row(i).join(','))].join('\n');

test('a streamed spline has a continuous second derivative at every knot, however uneven they are', () => {
  let t = 0;
  const knots = Array.from({ length: 3000 }, (_, i) => {
    t += 0.01 * 30 ** Math.sin(i * i);
    return { t, line: i, values: Float64Array.of(Math.sin(7 * i)), slope: i % 2999 ? undefined : new Float64Array(1) };
  });
  const solved = [...solveSpline(knots)];
  const curvature = (at, other) => {
    const h = other.t - at.t;
    return ((6 * (other.values[0] - at.values[0])) / h - 4 * at.slope[0] - 2 * other.slope[0]) / h;
  };
  const sides = solved.slice(1, -1).map((knot, k) => [curvature(knot, solved[k]), curvature(knot, solved[k + 2])]);
  expect(solved).toHaveLength(3000);
  expect(peak(sides, ([left, right]) => Math.abs(left - right)) / peak(sides)).toBeLessThan(1e-12);
});

test('rows are met at their times, from rest, on their own lines', () => {
  const targets = sample(csv('t,x\n100,0\n100.3,4\n\n101.5,-2\n102,1', hexapod));
  const met = [0, 300, 1500, 2000].map((k) => [Number((targets[k].values[0] * 1000).toFixed(9)), targets[k].line]);
  expect(met).toEqual([
    [0, 2],
    [4, 3],
    [-2, 5],
    [1, 6],
  ]);
  expect(targets).toHaveLength(2001);
  expect(Math.abs(targets[1].values[0])).toBeLessThan(1e-6);
});

test('missing columns keep their home values, and headers may state units', () => {
  expect(valuesOf(csv('Time [ms],X (in),yaw_rad\n0,0,0\n500,1,0.1', ring6))[500]).toEqual(
    [0.0254, 0, 0.17, -0, 0, 0.1].map((v) => expect.closeTo(v, 12)),
  );
});

test('a program that breaks off while moving is not braked by the spline', () => {
  const speeds = rates(
    valuesOf(
      csv(
        table('t,z', 101, (i) => [i / 50, 10 * (i / 50) ** 2]),
        hexapod,
      ),
    ),
  );
  expect(peak(speeds)).toBeCloseTo(0.04, 4);
  expect(speeds.at(-1)[2]).toBeCloseTo(0.04, 4);
});

test('a program that brakes to a standstill does not ring past it', () => {
  const program = csv(
    table('t,z', 100, (i) => [i / 50, 25 * (1 - Math.cos(Math.PI * Math.min(1, i / 50)))]),
    hexapod,
  );
  expect(peak(valuesOf(program))).toBe(0.05);
});

test('an angle that wraps carries on, and one that really turns far does so', () => {
  const wrapped = csv(
    table('t,yaw', 40, (i) => [i / 10, ((i * 10 + 185) % 360) - 180]),
    ring6,
  );
  expect(valuesOf(wrapped).at(-1)[5] / DEGREE).toBeCloseTo(395);
  expect(wrapped.warnings).toEqual([expect.stringMatching(/line 20: column "yaw" wraps round/)]);
  expect(valuesOf(csv('t,yaw\n0,0\n5,350', ring6)).at(-1)[5] / DEGREE).toBeCloseTo(350);
  expect(column(valuesOf(csv('yaw\n179\n-179', ring6)), 5).at(-1) / DEGREE).toBeCloseTo(-179);
});

test.each([
  ['t,x,rx,rz', {}, { space: 'pose', angles: 'xyz', partial: false }],
  ['t,precession,nutation,spin', {}, { angles: 'zxz' }],
  ['t,psi,nu,gamma', {}, { angles: 'krylov' }],
  ['t,roll,pitch,yaw', { angles: 'xyz' }, { angles: 'xyz' }],
  ['t,q1,Q2,q6', {}, { space: 'drives' }],
])('the columns %s set the format', (header, settings, format) => {
  expect(csv(`${header}\n0,0,0,0`, hexapod, settings).format).toMatchObject(format);
});

test('on three drives, z and the tilt follow unless they are given', () => {
  const ring3 = machineOf('ring3');
  expect(['x,y,yaw', 'x,y,z'].map((header) => csv(`${header}\n0,0,0`, ring3).format.partial)).toEqual([true, false]);
});

test.each([
  ['t,x,yw\n0,0,0', /line 1: "yw" is not a coordinate. Did you mean/],
  ['t,x,X\n0,0,0', /line 1: the columns "x" and "X" give the same value/],
  ['t,roll,rz\n0,0,0', /the angles mix rpy .* and xyz/],
  ['t,q7\n0,0', /there is a q7, but hexapod has 6 drives/],
  ['t,x [deg]\n0,0', /not a unit of length/],
  ['t,x', /there are no rows/],
  ['t\n0', /no column gives a coordinate/],
  ['t,x\n0,0\n1,1\n0.5,2', /line 4: the time goes back by 0.5 s from line 3/],
  ['t,x\n0,0\n0,1', /line 3: the time is the same as on line 2/],
  ['t,x\n0,0\n1e6,1', /line 3: .* the limit is 24/],
  ['x\n0\n1e8', /line 3: .* the limit is 24/],
  ['x\n0\n1e300', /line 3: .* beyond any machine/],
  ['z,q1\n0,400', /line 2: column "q1" is 400, but for this row's pose hexapod needs 409.987 mm/],
  [`${table('t,x', 5000, (i) => [i, 0])}\n5000,oops`, /line 5002: "oops"/],
])('program %# is refused when it is opened', (text, message) => {
  expect(() => csv(text, hexapod)).toThrow(message);
});
