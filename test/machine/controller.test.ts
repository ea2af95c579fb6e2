// What a machine file says of its controller, and the import of that from LinuxCNC.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { forwardKinematics, inverseKinematics } from '../../src/pipeline/kinematics.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { initMachine } from '../../src/runs/init.ts';
import { openProgram } from '../../src/runs/program.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { inMm } from '../programs/gcode/support.ts';
import { csv, drivesOf, machineOf, valuesOf } from '../programs/support.ts';
import { scratchFile } from '../support/cli.ts';

const JOINTS = {
  base: [
    [297, -40],
    [297, 40],
    [-114, 277],
    [-183, 237],
    [-183, -237],
    [-114, -277],
  ],
  platform: [
    [125, -156],
    [125, 156],
    [73, 186],
    [-198, 30],
    [-198, -30],
    [73, -186],
  ],
};
const INI = [
  '[TRAJ]\nLINEAR_UNITS = mm\nHOME = 0 0 350 0 0 0\nMAX_LINEAR_VELOCITY = 20\n[KINS]\nKINEMATICS = genhexkins\n[HAL]',
  ...Object.entries(JOINTS).flatMap(([end, points]) =>
    points.flatMap((point, n) => point.map((value, i) => `HALCMD = setp genhexkins.${end}.${n}.${'xy'[i]} ${value}`)),
  ),
  '[AXIS_Z]\nMIN_LIMIT = 330\nMAX_LIMIT = 370\nMAX_VELOCITY = 5\n[AXIS_C]\nMIN_LIMIT = -1e99\nMAX_LIMIT = 1e99\n',
].join('\n');

function imported(more = '', files: Record<string, string> = {}) {
  const linuxcnc = scratchFile('hex.ini', INI + more);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dirname(linuxcnc), name)), { recursive: true });
    writeFileSync(join(dirname(linuxcnc), name), text);
  }
  const { out, notes } = initMachine({ linuxcnc, out: join(dirname(linuxcnc), 'hex.yaml'), force: true });
  return { machine: loadMachine(out), notes: notes.join('\n') };
}
const check = (name: string, text: string, machine, fidelity = 'kinematic') =>
  dryRun(scratchFile(name, text), { machine, fidelity });
const endOf = (text: string, machine) =>
  inMm(valuesOf(openProgram(scratchFile('a.ngc', text), { machine }).program, 1).at(-1)).slice(0, 3);

describe('a machine imported from LinuxCNC', () => {
  test('counts from machine zero where no offsets are stored, and says so', () => {
    const { machine, notes } = imported('[RS274NGC]\nPARAMETER_FILE = gone.var');
    expect(endOf('G1 Z345 F3000', machine)).toEqual([0, 0, 345]);
    expect(notes).toMatch(/work offsets are taken to be zero/);
  });

  test('fails past a Cartesian limit, and not on it', async () => {
    const { machine } = imported();
    const { findings } = await check('up.ngc', 'G53 G1 Z375 F6000', machine);
    expect(findings).toMatchObject([{ kind: 'joint-limit', check: 'soft-limit', worst: 375, limit: 370, line: 1 }]);
    expect((await check('up.ngc', 'G53 G1 Z370 F6000', machine)).verdict).toBe('pass');
  });

  test("keeps planned moves to the axis's and the path's speed, and fails a timed one", async () => {
    const { machine } = imported();
    const seconds = async (text: string) => (await check('a.ngc', text, machine)).timing.cycleTime;
    expect(await seconds('G91 G1 Z10 F6000')).toSatisfy((time: number) => time > 2 && time < 2.2);
    expect(await seconds('G91 G1 X20 F6000')).toSatisfy((time: number) => time > 1 && time < 1.2);
    const { findings, timing } = await check('a.csv', 't,z\n0,350\n1,360', machine);
    expect(findings).toMatchObject([{ kind: 'speed', check: 'axis-speed', limit: 5 }]);
    expect(timing.slowBy).toBeCloseTo(3, 1);
  });

  test('starts in the modes and at the origin of its startup code', () => {
    const { machine, notes } = imported('[RS274NGC]\nRS274NGC_STARTUP_CODE = G20 G40 G10 l2 P0 z13.5 M8 (start)');
    expect(endOf('G0 X1 Z0', machine)).toEqual([25.4, 0, 342.9]);
    expect(notes).toBe('of RS274NGC_STARTUP_CODE, "M8" was left out');
  });

  test('gets stored offsets, remaps and subroutines, and names what is left out', () => {
    const { machine, notes } = imported(
      '[RS274NGC]\nPARAMETER_FILE = hex.var\nSUBROUTINE_PATH = subs\nREMAP = M6 ngc=change\nREMAP = T python=prepare\n' +
        '[EMCIO]\nTOOL_TABLE = tool.tbl\n[JOINT_2]\nBACKLASH = 0.02\n[JOINT_3]\nBACKLASH = 0.0\n',
      {
        'hex.var': '5163\t360\n5223\t340.0\n5241\t7\n5243\t345\n5250\t30\n',
        'subs/up.ngc': 'o<up> sub\nG0 Z1\no<up> endsub',
      },
    );
    expect(endOf('o<up> call', machine)).toEqual([0, 0, 341]);
    expect(endOf('G55 G0 X0 Z0', machine)).toEqual([7, 0, 345]);
    expect(endOf('G28', machine)).toEqual([0, 0, 360]);
    expect(() => endOf('T1 M6', machine)).toThrow(/remaps M6/);
    expect(() => endOf('M429', machine)).toThrow(/M429/);
    for (const named of ['"T"', 'tool.tbl', 'JOINT_2]BACKLASH', 'rotation of G55']) expect(notes).toContain(named);
    expect(notes).not.toContain('JOINT_3');
  });
});

test('a finding in a subroutine names the call on which it happened', async () => {
  const text = 'o1 sub\nG0 Z#1\no1 endsub\no1 call [1]\no1 call [9]\no1 call [2]\nM2';
  const { findings } = await check('calls.ngc', text, machineOf('hexapod', { axes: { z: { max: 5 } } }));
  expect(findings).toMatchObject([{ line: 2, callStack: [{ line: 2 }, { line: 5 }] }]);
  expect(findings[0].message).toContain('called from line 5');
});

test('struts that count backwards give opposite positions, and the twin follows them within their stops', async () => {
  const { mechanism } = parse(loadMachine('hexapod').source);
  const direction = [1, -1, -1, 1, -1, 1];
  // As this platform rises, every second strut gets shorter. Each drive has room only in the way that it should go.
  const ways = direction.map((sign, i) => (i % 2 === 0 ? sign : -sign));
  const drives = {
    min: ways.map((sign) => (sign > 0 ? -5 : -20)),
    max: ways.map((sign) => (sign > 0 ? 20 : 5)),
  };
  const [usual, mixed] = [1, direction].map((signs) =>
    machineOf('hexapod', { mechanism: { ...mechanism, zero: 'neutral', direction: signs }, drives }),
  );
  const text = 't,z\n0,0\n0.6,10';
  const [plain, backwards] = [usual, mixed].map((machine) => drivesOf(csv(text, machine), machine).at(-1));
  expect(backwards).toEqual(plain.map((q, i) => expect.closeTo(direction[i] * q, 12)));
  const report = await check('a.csv', text, mixed, 'standard');
  expect(report.findings).toEqual([]);
  expect(report.deviation.position).toBeLessThan(0.05);
});

test('ik and fk turn about a pivot as a program does', () => {
  const machine = machineOf('hexapod');
  const [pose, pivot] = [
    [1, 2, 3, 2, -1, 3],
    [0, 20, 100],
  ];
  const { drives } = inverseKinematics(machine, pose, { pivot });
  const programmed = drivesOf(csv(`x,y,z,a,b,c\n${pose}`, machine, { pivot }), machine).at(-1);
  expect(drives).toEqual(programmed.map((q) => expect.closeTo(1000 * q, 6)));
  expect(drives[0]).not.toBeCloseTo(inverseKinematics(machine, pose).drives[0], 1);
  expect(forwardKinematics(machine, drives, { pivot }).pose).toEqual(pose.map((value) => expect.closeTo(value, 5)));
});
