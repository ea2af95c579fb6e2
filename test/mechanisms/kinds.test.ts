import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { coordinatesOf, DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { forwardKinematics, inverseKinematics } from '../../src/pipeline/kinematics.ts';
import { surveyWorkspace } from '../../src/pipeline/workspace.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { scratchFile } from '../support/cli.ts';
import { largestGap, variantOf } from '../support/machines.ts';
import { needProgram } from '../support/outside.ts';

const UNLIMITED = { drives: { min: undefined, max: undefined }, joints: undefined };
const kindsOf = ({ findings }) => findings.map(({ kind, check }) => `${kind} ${check}`);

describe('the deltas', () => {
  const smallDelta = () =>
    variantOf('delta', {
      ...UNLIMITED,
      units: { length: 'in' },
      mechanism: { base: 10, crank: 10, rod: 14, radius: 6, width: 3 },
      home: [0, 0, -15, 0, 0, 0],
    });

  test.for([
    ['rotarydeltakins', smallDelta, [0, 0, -15], [4, 4, 3]],
    ['lineardeltakins', () => loadMachine('linear-delta'), [0, 0, 100], [80, 80, 90]],
  ])("agree with LinuxCNC's %s to 1e-6, both ways", ([module, load, home, spans], context) => {
    needProgram(context, 'rs274', 'linuxcnc-uspace');
    const machine = load();
    const points = Array.from({ length: 50 }, (_, n) =>
      spans.map((span, i) => home[i] + span * Math.sin(n * (i + 1.7) + i)),
    );
    const script = `import json, sys, ${module} as k; print([list(k.inverse(*p)) for p in json.load(sys.stdin)])`;
    const theirs = JSON.parse(
      execFileSync('/usr/bin/python3', ['-c', script], { input: JSON.stringify(points) }).toString(),
    );
    points.forEach((point, i) => {
      expect(largestGap(inverseKinematics(machine, point).drives, theirs[i])).toBeLessThan(1e-6);
      expect(largestGap(forwardKinematics(machine, theirs[i]).pose, [...point, 0, 0, 0])).toBeLessThan(1e-6);
    });
  });

  test.each([
    ['p.csv', 'x,roll\n0,0\n10,1'],
    ['p.ngc', 'G21 G1 X10 A1 F6000\nM2'],
  ])('cannot roll in %s', async (name, text) => {
    const { findings } = await dryRun(scratchFile(name, text), { machine: 'delta', fidelity: 'kinematic' });
    expect(findings).toMatchObject([{ kind: 'unreachable', message: expect.stringContaining('only x, y and z') }]);
  });

  test('close within 1 µm with a payload, although no mass of their own is stated', async () => {
    const text =
      'version: 1\nmechanism: { kind: delta, base: 200, crank: 350, rod: 800, radius: 45, width: 100 }\nhome: [0, 0, -800, 0, 0, 0]\npayload: { mass: 3 }';
    const program = scratchFile('move.csv', 'x\n0\n20');
    const { verdict, closure } = await dryRun(program, {
      machine: scratchFile('bare.yaml', text),
      fidelity: 'standard',
    });
    expect([verdict, closure.position < 0.001]).toEqual(['pass', true]);
  });

  test('take a level pose of six coordinates', () => {
    expect(inverseKinematics(loadMachine('delta'), [10, 0, -800, 0, 0, 0]).verdict).toBe('pass');
  });

  test('report how far a rod leans sideways in its ball joints', () => {
    const { findings } = inverseKinematics(
      variantOf('delta', { joints: { baseCone: 20, platformCone: 20 } }),
      [300, 0, -800],
    );
    const lean = Math.asin(300 / 800) / DEGREE;
    const cones = findings.filter(({ check, drive }) => check === 'joint-cone' && drive === 1);
    expect(cones.length).toBeGreaterThan(0);
    for (const { worst } of cones) expect(worst).toBeCloseTo(lean, 3);
  });
});

// Each pose is next to a singularity that the geometry gives in closed form.
test.each([
  ['delta', 'serial', 'its cranks in line with their rods', [0, 0, 0.3 - Math.sqrt(1150 ** 2 - 155 ** 2)]],
  ['linear-delta', 'serial', 'a pair of rods level', [0, 130.25 - 268.9, 100]],
  ['tripod', 'serial', 'its cranks in line with their rods', [Math.sqrt(220 ** 2 - 30 ** 2) - 0.05, 0, 0]],
])('%s nears a %s singularity with %s', (name, check, _, pose) => {
  expect(kindsOf(inverseKinematics(variantOf(name, UNLIMITED), pose))).toContain(`singularity ${check}`);
});

test.each([
  // Two pairs of rods lie nearly level.
  ['linear-delta', [0, 179, 100]],
  // A rod lies in the plane of the platform.
  ['tripod', [150, 0, 46]],
  ['rail', [0, 0, 350, 0, -50, 0]],
])('%s fails at a parallel singularity', (name, pose) => {
  const { findings } = inverseKinematics(variantOf(name, UNLIMITED), pose);
  expect(findings).toContainEqual(expect.objectContaining({ check: 'parallel', severity: 'fail' }));
});

test('a delta whose rods come into one plane fails at a parallel singularity', () => {
  // With level cranks, the rods span 505 mm of the 505.2 mm that they have.
  const machine = variantOf('delta', { ...UNLIMITED, mechanism: { rod: 505.2 }, home: [0, 0, -600, 0, 0, 0] });
  const { findings } = forwardKinematics(machine, [0, 0, 0]);
  expect(findings).toContainEqual(expect.objectContaining({ check: 'parallel', severity: 'fail' }));
});

test('a rail platform nears a serial singularity with a rod square to its rail', () => {
  const machine = variantOf('rail', UNLIMITED);
  const lifted = (z: number) => inverseKinematics(machine, [0, 0, z, 0, 0, 0]);
  // The rods leave the rails' planes by 96.245 mm, and the rails are 270.6 mm outside their joints at z = 0.
  const highest = (Math.sqrt(450 ** 2 - 96.245 ** 2) + 270.625 / 2) / Math.cos(30 * DEGREE);
  expect(kindsOf(lifted(highest - 0.5))).toContain('singularity serial');
  expect(kindsOf(lifted(highest + 0.5))).toEqual(['unreachable reach']);
});

describe('the tripod', () => {
  const tripod = loadMachine('tripod');

  test('cannot be moved sideways', () => {
    expect(kindsOf(inverseKinematics(tripod, [5, 0, 150, 0, 0, 0]))).toEqual(['unreachable reach']);
  });

  test('has its parasitic motion in the report', async () => {
    const program = scratchFile('tilt.csv', 'roll,pitch\n0,0\n0,20\n0,0\n20,0');
    const { parasitic } = await dryRun(program, { machine: 'tripod', fidelity: 'kinematic' });
    // A tilt about x or y shifts the centre along x by half the radius times (1 - cos), and does not turn it.
    const shift = 60 * (1 - Math.cos(20 * DEGREE));
    const none = { min: 0, max: 0 };
    expect(parasitic).toEqual({
      x: { min: expect.closeTo(-shift, 3), max: expect.closeTo(shift, 3) },
      y: none,
      yaw: none,
    });
  });

  test('takes its tilt in the convention of the program', () => {
    const values = Float64Array.of(0, 0, 0.15, 0.2, 0.25, 0);
    const { pose } = new ConfigurationTracker(tripod).follow(values, { space: 'pose', angles: 'xyz', partial: true });
    expect(largestGap(coordinatesOf(pose, 'xyz').slice(2, 5), values.slice(2, 5))).toBeLessThan(1e-12);
  });

  test('has the workspace and the tilt that its closed form gives', () => {
    const { report } = surveyWorkspace(variantOf('tripod', { tool: [0, 0, 100], home: [0, 0, 250, 0, 0, 0] }), {
      step: 6,
    });
    // The volume by quadrature over z, roll and pitch, with the closed form of the parasitic motion.
    const sideways = (roll: number, pitch: number) => {
      const yaw = Math.atan2(Math.sin(roll) * Math.sin(pitch), Math.cos(roll) + Math.cos(pitch));
      const r = poseFrom([0, 0, 0, roll, pitch, yaw], 'rpy').slice(3);
      return { x: 60 * (r[0] - r[4]), y: -120 * r[3], r };
    };
    const tool = (roll: number, pitch: number) => {
      const { x, y, r } = sideways(roll, pitch);
      return [x + 100 * r[2], y + 100 * r[5]];
    };
    const [step, rise] = [3 * DEGREE, 4];
    let volume = 0;
    for (let roll = -26.5 * step; roll < 27 * step; roll += step) {
      for (let pitch = -26.5 * step; pitch < 27 * step; pitch += step) {
        if (Math.hypot(roll, pitch) > 80 * DEGREE) continue;
        const [here, a, b] = [tool(roll, pitch), tool(roll + 1e-6, pitch), tool(roll, pitch + 1e-6)];
        const area =
          Math.abs((a[0] - here[0]) * (b[1] - here[1]) - (a[1] - here[1]) * (b[0] - here[0])) * 1e12 * step ** 2;
        const { x, y, r } = sideways(roll, pitch);
        for (let z = rise / 2; z < 220; z += rise) {
          const fits = [0, 120, 240].every((bearing) => {
            const [cos, sin] = [Math.cos(bearing * DEGREE), Math.sin(bearing * DEGREE)];
            const top = [x, y, z].map((value, i) => value + 120 * (r[3 * i] * cos + r[3 * i + 1] * sin));
            const across = top[0] * cos + top[1] * sin - 90;
            const span = Math.hypot(across, top[2]);
            const angle = Math.atan2(top[2], across) - Math.acos((span ** 2 + 80 ** 2 - 140 ** 2) / (160 * span));
            return angle >= -45 * DEGREE && angle <= 70 * DEGREE;
          });
          if (fits) volume += area * rise;
        }
      }
    }
    expect(report.volume / volume).toBeCloseTo(1, 1);
    const widest = report.tilt.reduce((a, b) => (b.least > a.least ? b : a));
    const failing = (tilt: number) =>
      [
        [1, 0],
        [-1, 0],
        [0, 1],
        [0, -1],
      ].some(([roll, pitch]) => {
        const machine = variantOf('tripod', { tool: [0, 0, 100], home: [0, 0, 250, 0, 0, 0] });
        return inverseKinematics(machine, [widest.z, roll * tilt, pitch * tilt]).verdict === 'fail';
      });
    expect([failing(widest.least - 0.1), failing(widest.greatest + 0.1)]).toEqual([false, true]);
  });
});

test.each(['delta', 'linear-delta'])('the workspace of %s has the volume of a count by its closed form', (name) => {
  const machine = variantOf(name, { joints: undefined });
  const { report } = surveyWorkspace(machine, { step: name === 'delta' ? 50 : 15 });
  const fitsDelta =
    ([x, y, z]: number[]) =>
    (bearing: number) => {
      const [across, aside] = [
        x * Math.cos(bearing) + y * Math.sin(bearing) - 155,
        y * Math.cos(bearing) - x * Math.sin(bearing),
      ];
      const span = Math.hypot(across, z);
      const angle = Math.atan2(-z, across) - Math.acos((span ** 2 + aside ** 2 + 350 ** 2 - 800 ** 2) / (700 * span));
      return angle >= -40 * DEGREE && angle <= 95 * DEGREE;
    };
  const fitsLinear =
    ([x, y, z]: number[]) =>
    (bearing: number) => {
      const height =
        z + Math.sqrt(269 ** 2 - (x + 130.25 * Math.cos(bearing)) ** 2 - (y + 130.25 * Math.sin(bearing)) ** 2);
      return height >= 100 && height <= 520;
    };
  const [fits, half, low] = name === 'delta' ? [fitsDelta, 1000, -2000] : [fitsLinear, 300, -200];
  const cell = half / 40;
  let count = 0;
  for (let n = 0; n < 80 ** 3; n++) {
    const point = [-half, -half, low].map((from, i) => from + cell * ((Math.floor(n / 80 ** i) % 80) + 0.5));
    if ([-90, 30, 150].map((degrees) => degrees * DEGREE).every(fits(point))) count++;
  }
  expect(Math.abs(report.volume / (count * cell ** 3) - 1)).toBeLessThan(0.01);
});
