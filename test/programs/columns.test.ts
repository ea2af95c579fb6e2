import { expect, test } from 'vitest';
import { DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { compose, quaternionOf } from '../../src/geometry/transform.ts';
import { inMm } from './gcode/support.ts';
import { csv, gcode, machineOf, valuesOf } from './support.ts';

const hexapod = machineOf('hexapod');
const endOf = (program) => inMm(valuesOf(program, 0.05).at(-1));
const si = (pose: number[]) => pose.map((value, i) => value * (i < 3 ? 0.001 : DEGREE));

test.each([
  ['X,Y,Z,U,V,W', 'rpy'],
  ['Tx,Ty,Tz,Rx,Ry,Rz', 'xyz'],
  ['surge,sway,heave,roll,pitch,yaw', 'rpy'],
  ['pos_x [mm],pos_y,pos_z,theta_x,theta_y,theta_z', 'xyz'],
])('the columns %s', (header, angles) => {
  const program = csv(`${header}\n1,2,3,4,5,6`, hexapod);
  expect(endOf(program)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(program.format.angles).toBe(angles);
});

test('heave counts from home, with a note', () => {
  const rotary = machineOf('rotary');
  const program = csv('heave\n5', rotary);
  expect(endOf(program)[2]).toBeCloseTo(rotary.home.pose[2] * 1000 + 5, 5);
  expect(program.warnings).toEqual([expect.stringContaining('from home')]);
});

test('rx, ry and rz get a note, unless --angles decides what they mean', () => {
  const text = 'Rx,Ry,Rz\n10,10,10';
  expect(csv(text, hexapod).warnings).toEqual([expect.stringMatching(/line 1: .* --angles rpy/)]);
  for (const angles of ['rpy', 'xyz'] as const)
    expect(csv(text, hexapod, { angles })).toMatchObject({ format: { angles }, warnings: [] });
});

test('a quaternion gives the orientation, in either order and with either sign', () => {
  const [x, y, z, w] = quaternionOf(poseFrom(si([0, 0, 0, 4, -5, 6]), 'rpy'));
  for (const text of [`qx,qy,qz,qw\n${[x, y, z, w]}`, `q0,q1,q2,q3\n${[-w, -x, -y, -z]}`])
    expect(endOf(csv(text, hexapod))).toEqual([0, 0, 0, 4, -5, 6]);
  expect(() => csv('qx,qy,qz,qw\n0,0,0,1\n1,2,3,1', hexapod)).toThrow(/line 3: the quaternion has a length/);
  expect(() => csv('x,qx,qy,qz\n0,0,0,1', hexapod)).toThrow(/not whole/);
  expect(() => csv('yaw,qx,qy,qz,qw\n0,0,0,0,1', hexapod)).toThrow(/same value/);
});

test('a file with no header is read once its columns are named', () => {
  const columns = ['x [um]', 'u'];
  for (const text of ['0 0\n500 1.5', 'Scan 3 of today\na;b\n0;0\n500;1,5', '0,0\n500,1.5'])
    expect(endOf(csv(text, hexapod, { columns }))).toEqual([0.5, 0, 0, 1.5, 0, 0]);
  expect(() => csv('0 0\n1 1', hexapod)).toThrow(/--columns/);
  expect(() => csv('0 0 0\n1 1 1', hexapod, { columns })).toThrow(/line 1: the row has 3 values, for 2/);
});

test('a frame carries the poses of a table and of G-code as a rigid whole', () => {
  const [frame, pose] = [
    [5, 0, 3, 4, -3, 20],
    [10, 2, 1, 1, 2, -15],
  ];
  const wanted = compose(poseFrom(si(frame), 'rpy'), poseFrom(si(pose), 'rpy'));
  const programs = [
    csv(`x,y,z,a,b,c\n${pose}`, hexapod, { frame }),
    gcode('G0 X10 Y2 Z1 A1 B2 C-15', hexapod, { frame }),
  ];
  for (const program of programs)
    expect([...poseFrom(valuesOf(program, 0.05).at(-1), 'rpy')]).toEqual([...wanted].map((v) => expect.closeTo(v, 9)));
  expect(endOf(csv('x\n10', hexapod, { frame: [0, 0, 7, 0, 0, 90], relative: true }))).toEqual([0, 10, 0, 0, 0, 0]);
  expect(() => gcode('G53 G0 Z1', hexapod, { frame })).toThrow(/line 1: G53/);
});
