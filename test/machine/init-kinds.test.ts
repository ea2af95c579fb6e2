import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { inverseKinematics } from '../../src/pipeline/kinematics.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { initMachine } from '../../src/runs/init.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { scratch, scratchFile } from '../support/cli.ts';
import { largestGap } from '../support/machines.ts';
import { needCorpus, needProgram } from '../support/outside.ts';

function written(options: object) {
  const result = initMachine({ out: join(scratch(), 'mine.yaml'), ...options });
  return { ...result, file: parse(readFileSync(result.out, 'utf8')), loaded: loadMachine(result.out) };
}

test.each([
  ['delta', { dimensions: { rod: 300 } }],
  ['linear-delta', { units: 'in' }],
  ['rail', { choices: { slope: 0 } }],
  ['rail', { choices: { slope: 90 }, units: 'm' }],
  ['tripod', { choices: { cranks: 'inward' } }],
])('init writes a %s with %o that dry-runs a small move', async (kind, options) => {
  const { out, file } = written({ kind, ...options });
  const program = scratchFile('move.csv', `z\n${file.home[2]}\n${0.98 * file.home[2]}`);
  expect(await dryRun(program, { machine: out })).toMatchObject({ verdict: 'pass' });
});

describe('init rotary', () => {
  const drivesAt = ({ loaded, file }, lift: number) =>
    inverseKinematics(loaded, file.home.with(2, file.home[2] + lift)).drives;

  // The reading with level cranks, and the sign of its change as they lift the platform.
  describe.each([
    ['up', 90, -1],
    ['level', 0, 1],
    ['down', 90, 1],
  ])('with the zero %s', (zero, level, rising) => {
    test.each(['apart', 'together', 'along', 'outward', 'inward', 45])(
      'has level cranks at home if they point %s',
      (cranks) => {
        for (const mirrored of ['none', 'odd', 'even']) {
          const machine = written({ kind: 'rotary', choices: { cranks, zero, mirrored } });
          const signs = [1, 2, 3, 4, 5, 6].map((drive) => (mirrored === (drive % 2 ? 'odd' : 'even') ? -1 : 1));
          const [home, lifted] = [0, 1].map((lift) => drivesAt(machine, lift));
          expect(
            largestGap(
              home,
              signs.map((sign) => sign * level),
            ),
          ).toBeLessThan(1e-4);
          expect(lifted.map((q, i) => Math.sign(q - home[i]))).toEqual(signs.map((sign) => sign * rising));
        }
      },
    );
  });

  test.each([
    ['inward', 90],
    ['outward', 150],
    ['along', Math.hypot(120, 30)],
  ])('puts the tips of cranks that point %s at their radius', (cranks, radius) => {
    const { mechanism, home } = written({ kind: 'rotary', choices: { cranks } }).loaded;
    const anchors = new Float64Array(18);
    mechanism.constraints(home.drives, anchors, new Float64Array(6));
    for (let i = 0; i < 18; i += 3) expect(1000 * Math.hypot(anchors[i], anchors[i + 1])).toBeCloseTo(radius, 4);
  });

  test("makes Reachy Mini's head from its dimensions", (context) => {
    const reachy = loadMachine(needCorpus(context, 'logs/reachy-mini.yaml'));
    const shafts = 0.0766333;
    const { loaded } = written({
      kind: 'rotary',
      units: 'm',
      dimensions: {
        baseRadius: 0.038,
        baseSpacing: 0.02,
        platformRadius: 0.03,
        platformSpacing: 0.043527,
        crank: 0.04,
        rod: 0.085,
      },
      choices: { zero: 'level', mirrored: 'even', bearing: 60 },
    });
    const theirs = inverseKinematics(reachy, [0.005, -0.003, 0.175, 0.1, -0.05, 0.2]).drives;
    const ours = inverseKinematics(loaded, [
      0.005,
      -0.003,
      0.175 - shafts,
      ...[0.1, -0.05, 0.2].map((a) => (a * 180) / Math.PI),
    ]).drives;
    expect(
      largestGap(
        ours,
        theirs.map((q) => (q * 180) / Math.PI),
      ),
    ).toBeLessThan(0.01);
  });

  test.each([
    [{ kind: 'rotary', choices: { zero: 'levle' } }, 'Did you mean "level"?'],
    [{ kind: 'rotary', choices: { cranks: 'sideways' } }, 'apart, together, along, outward, inward, degrees'],
    [{ kind: 'delta', choices: { mirrored: 'odd' } }, 'a delta machine has no --mirrored'],
  ])('refuses %o', (options, message) => {
    expect(() => written(options)).toThrow(message);
  });
});

describe('init from a LinuxCNC delta', () => {
  function config(kinematics: string, hal: string, home: number[], halFile = 'machine.hal') {
    const folder = scratch();
    const joints = home.map(
      (at, i) => `[JOINT_${i}]\nHOME = ${at}\nMIN_LIMIT = -45\nMAX_LIMIT = 400\nMAX_VELOCITY = 90`,
    );
    const ini = [
      `[KINS]\nKINEMATICS = ${kinematics}`,
      `[HAL]\nHALFILE = ${halFile}`,
      '[TRAJ]\nLINEAR_UNITS = mm',
      ...joints,
    ];
    writeFileSync(join(folder, 'machine.hal'), hal);
    writeFileSync(join(folder, 'machine.ini'), ini.join('\n'));
    return { linuxcnc: join(folder, 'machine.ini') };
  }

  test('takes rotarydeltakins, with home where the joints are homed', () => {
    const pins = { platformradius: 100, thighlength: 110, shinlength: 240, footradius: 30 };
    const hal = Object.entries(pins).map(([name, value]) => `setp rotarydeltakins.${name} ${value}`);
    const { file, loaded } = written(config('rotarydeltakins', hal.join('\n'), [10, 20, 15]));
    expect(file).toMatchObject({
      mechanism: { kind: 'delta', base: 100, crank: 110, rod: 240, radius: 30 },
      drives: { speed: 90 },
    });
    expect(largestGap(inverseKinematics(loaded, file.home).drives, [10, 20, 15])).toBeLessThan(1e-5);
  });

  test("takes lineardeltakins, and names a pin that keeps LinuxCNC's default", () => {
    const { loaded, notes } = written(config('lineardeltakins', 'setp lineardeltakins.R 130.25', [270, 270, 270]));
    expect(
      largestGap(inverseKinematics(loaded, [10, 20, 30]).drives, [275.165123, 253.684915, 263.55285]),
    ).toBeLessThan(1e-6);
    expect(notes).toContain("lineardeltakins.L is not set, so it has LinuxCNC's default of 269");
  });

  test("finds the geometry of LinuxCNC's sample in its library of HAL files", (context) => {
    needProgram(context, 'rs274', 'linuxcnc-uspace');
    const { file } = written(config('rotarydeltakins', '', [1, 1, 1], 'LIB:sim_rdelta.hal'));
    expect(file.mechanism).toMatchObject({ base: 10, crank: 10, rod: 18, radius: 5 });
  });

  test('does not take the defaults when a HAL file is missing', () => {
    expect(() => written(config('lineardeltakins', '', [], 'lost.hal'))).toThrow('Put "lost.hal" beside it');
  });

  test('names other kinematics as unsupported', () => {
    expect(() => written(config('trivkins coordinates=XYZ', '', []))).toThrow(
      'line 2: the kinematics "trivkins" is not supported',
    );
    const linuxcnc = scratchFile('arm.hal', 'loadrt scarakins');
    expect(() => written({ linuxcnc })).toThrow('the kinematics "scarakins" is not supported');
  });
});
