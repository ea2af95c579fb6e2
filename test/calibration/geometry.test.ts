import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { asBuilt, drivesAlong, drivesWithin, errorsOf, measure, poseAt } from '../../bench/calibration/trial.ts';
import { Random } from '../../bench/campaign/random.ts';
import { calibrate } from '../../src/calibration/geometry/calibrate.ts';
import { readMeasurements } from '../../src/calibration/geometry/measurements.ts';
import { proposePoses } from '../../src/calibration/geometry/proposal.ts';
import { DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { angleBetween, positionBetween } from '../../src/geometry/transform.ts';
import { pointAt, subtract } from '../../src/geometry/vector.ts';
import { calibrationHtml } from '../../src/reports/calibration-html.ts';
import { proposeToFile } from '../../src/runs/calibrate.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { textSource } from '../../src/text/text-source.ts';
import { run, scratch, scratchFile } from '../support/cli.ts';
import { variantOf } from '../support/machines.ts';

const read = (machine, text: string) => readMeasurements(textSource('m.csv', text), machine);
const calibrated = (machine, text: string, options = {}) =>
  calibrate(machine, read(machine, text), 'new.yaml', options);
const worst = (errors, part = 'position') => Math.max(...errors.map((error) => error[part]));

const hexapod = loadMachine('hexapod');
const edge = drivesAlong(hexapod, await proposePoses(hexapod, 40));

function trial(seed: number, instrument = {}, drives = edge) {
  const random = new Random(seed);
  const real = asBuilt(hexapod, random);
  const others = drivesWithin(hexapod, edge, 50, random);
  return { real, others, text: measure(hexapod, real, drives, random, instrument) };
}

test.each(BUILT_IN_MACHINES)('%s, half a millimetre off its drawing, is within 15 µm afterwards', async (name) => {
  const machine = loadMachine(name);
  const random = new Random(1);
  const drives = drivesAlong(machine, await proposePoses(machine, 60));
  const real = asBuilt(machine, random);
  const fit = calibrated(machine, measure(machine, real, drives, random, { blunders: { 20: 1e-4 } }));
  const others = drivesWithin(machine, drives, 50, random);
  expect(worst(errorsOf(machine, real, others))).toBeGreaterThan(0.4e-3);
  expect(worst(errorsOf(fit.calibrated, real, others))).toBeLessThan(15e-6);
  expect(fit.result).toMatchObject({ used: 59, blunders: [{ line: 22 }], warnings: [] });
  expect(fit.result.noise.position).toBeCloseTo(0.005, 2.7);
  expect(fit.result.error.after.rms.position).toBeLessThan(0.012);
  expect(fit.result.error.after.rms.position).toBeGreaterThan(0.007);
});

test('each joint and length is found to within its stated uncertainty, and that is not overstated', () => {
  const scores = [1, 2].flatMap((seed) => {
    const { real, text } = trial(seed);
    return calibrated(hexapod, text).result.corrections.map(({ name, leg, value, uncertainty }) => {
      const [built, drawn] = [real, hexapod.mechanism].map(({ legs }) => legs[leg - 1].geometry);
      const [, key, axis] = name.split('.');
      const joints = key === 'base' ? 'anchors' : 'tops';
      const planted = axis
        ? subtract(built[joints][0], drawn[joints][0])['xyz'.indexOf(axis)]
        : built.lengths[0] - drawn.lengths[0];
      return (value - 1000 * planted) / uncertainty;
    });
  });
  expect(scores).toHaveLength(84);
  expect(Math.max(...scores.map(Math.abs))).toBeLessThan(4);
  expect(Math.hypot(...scores) / Math.sqrt(scores.length)).toBeGreaterThan(0.6);
});

test('the error of a held-out pose is that of a fit without it', () => {
  const { text } = trial(3, { points: [[0, 0, 0]] });
  const { poses } = calibrated(hexapod, text).result;
  const lines = text.split('\n');
  const without = calibrated(hexapod, lines.toSpliced(5, 1).join('\n')).calibrated;
  const { q, seen } = read(hexapod, text).rows[4];
  const error = 1000 * positionBetween(poseAt(without, without.mechanism, q), seen[0]);
  expect(Math.abs(poses[4].after.position / error - 1)).toBeLessThan(0.1);
});

test('several blunders do not hide each other, and impossible drive positions are one more', () => {
  const { real, others, text } = trial(4, { blunders: { 1: 2e-4, 2: 2e-4, 3: 0.05, 30: 2e-4, 31: 2e-4 } });
  const fit = calibrated(hexapod, `${text}5,410,410,410,410,410,0,0,0,0,0,0\n`);
  expect(fit.result.blunders.map(({ line }) => line)).toEqual([3, 4, 5, 32, 33, 42]);
  expect(fit.result.blunders.at(-1).error).toBeUndefined();
  expect(fit.result.warnings).toEqual([expect.stringContaining('6 rows had to be set aside')]);
  expect(worst(errorsOf(fit.calibrated, real, others))).toBeLessThan(15e-6);
});

test('moves without a turn cannot tell a lower joint from an upper one, so the upper ones are left alone', () => {
  const random = new Random(5);
  const shifts = Array.from({ length: 30 }, () =>
    Float64Array.from([0, 1, 2, 3, 4, 5], (i) => (i < 3 ? 0.03 * random.normal() : 0)),
  );
  const { calibrated: machine, result } = calibrated(hexapod, trial(5, {}, drivesAlong(hexapod, shifts)).text);
  expect(result.undetermined).toHaveLength(18);
  expect(result.undetermined[0]).toEqual({
    name: 'leg1.platform.x',
    reason: 'at these poses it acts like leg1.base.x',
  });
  expect(machine.mechanism.platform).toEqual(hexapod.mechanism.platform);
  expect(result.error.after.position).toBeLessThan(0.03);
});

describe('an instrument', () => {
  const baseFromInstrument = poseFrom([2, -1, 0.5, 0.02, 0.1, 2.5], 'rpy');
  const points = [
    [0.1, 0, 0.05],
    [-0.05, 0.08, 0.05],
    [-0.05, -0.08, 0.05],
  ];

  test('that measures one point calibrates that point, and says that the orientation stays unknown', () => {
    const { real, others, text } = trial(6, { points: [[0, 0, 0]] });
    const fit = calibrated(hexapod, text);
    expect(worst(errorsOf(fit.calibrated, real, others))).toBeLessThan(20e-6);
    expect(fit.result.undetermined.at(-1).name).toBe('the orientation of the platform');
    expect(fit.result.error.after.angle).toBeUndefined();
  });

  test('that measures three stated reflectors, some of them hidden, calibrates the whole pose', () => {
    const { real, others, text } = trial(7, { points });
    const hidden = text.split('\n').map((line, i) => (i % 5 === 1 ? line.replace(/(,[^,]+){3}$/, ',,,') : line));
    const errors = errorsOf(calibrated(hexapod, hidden.join('\n'), { reflectors: points }).calibrated, real, others);
    expect(worst(errors)).toBeLessThan(15e-6);
    expect(worst(errors, 'angle')).toBeLessThan(0.01 * DEGREE);
  });

  test.each([
    ['reflectors', { points }, points[0]],
    ['a probe', { toolFromTarget: poseFrom([0.03, 0.02, 0.1, 1, 0.3, 2], 'rpy') }, [0.03, 0.02, 0.1]],
  ])('in a frame of its own is found, with %s at an unknown place', (_, targets, first) => {
    const { text } = trial(8, { baseFromInstrument, ...targets, blunders: { 0: 100 } });
    expect(() => calibrated(hexapod, text)).toThrow(/m.csv: the measurements lie about .* add --find-frame/);
    const {
      frame,
      targets: found,
      error,
      blunders,
    } = calibrated(hexapod, text, { findFrame: true, findTarget: true }).result;
    const pose = poseFrom(
      frame.pose.map((value, i) => value * (i < 3 ? 1e-3 : DEGREE)),
      'rpy',
    );
    expect(1000 * positionBetween(pose, baseFromInstrument)).toBeLessThan(3 * frame.uncertainty.position);
    expect(angleBetween(pose, baseFromInstrument) / DEGREE).toBeLessThan(3 * frame.uncertainty.angle);
    expect(pointAt(found[0].pose)).toEqual(first.map((value) => expect.closeTo(1000 * value, -0.6)));
    expect(error.after.rms.position).toBeLessThan(0.016);
    expect(blunders).toMatchObject([{ line: 2 }]);
  });
});

test('a second calibration starts from the first, and a machine in other units gets the same', () => {
  const { real, others, text } = trial(9);
  const first = calibrated(hexapod, text);
  const second = calibrated(first.calibrated, text);
  expect(second.result.error.before.position).toBeLessThan(0.03);
  expect(worst(errorsOf(second.calibrated, real, others))).toBeLessThan(15e-6);

  const inMetres = (points) => points.map(([point]) => [...point]);
  const legs = hexapod.mechanism.layout.legs;
  const metric = variantOf('hexapod', {
    units: { length: 'm', angle: 'rad' },
    mechanism: { base: inMetres(legs.map((leg) => leg.anchors)), platform: inMetres(legs.map((leg) => leg.tops)) },
    drives: { min: 0.335, max: 0.485, speed: 0.1 },
  });
  const withUnits = text.replace(/\w+/g, (name, at) =>
    at < text.indexOf('\n') ? `${name} [${/roll|pitch|yaw/.test(name) ? 'deg' : 'mm'}]` : name,
  );
  expect(worst(errorsOf(calibrated(metric, withUnits).calibrated, first.calibrated.mechanism, others))).toBeLessThan(
    1e-7,
  );
});

describe('proposed poses', () => {
  test.each(['ring6', 'ring3'])('of %s are a program that passes', async (name) => {
    const [machine, out] = [loadMachine(name), join(scratch(), 'poses.csv')];
    expect(await proposeToFile(12, machine, { out })).toMatchObject({ poses: 12 });
    expect(await dryRun(out, { machine, fidelity: 'kinematic' })).toMatchObject({ verdict: 'pass', warnings: [] });
  });

  test('spread about the middle of the stroke if home is at its end', async () => {
    const poses = await proposePoses(variantOf('rotary', { drives: { min: 30, max: 90 } }), 10);
    const spans = [0, 1, 2, 3, 4, 5].map(
      (i) => Math.max(...poses.map((pose) => pose[i])) - Math.min(...poses.map((pose) => pose[i])),
    );
    expect(Math.min(...spans)).toBeGreaterThan(0.005);
  });

  test('keep clear of the shapes in the machine file', async () => {
    const shapes = [
      { on: 'platform', name: 'spindle', sphere: { centre: [0, 0, 400], radius: 30 } },
      { on: 'base', name: 'wall', box: { centre: [100, 0, 420], size: [100, 300, 100] } },
    ];
    const [machine, out] = [variantOf('hexapod', { shapes }), join(scratch(), 'poses.csv')];
    const verdict = async () => (await dryRun(out, { machine, fidelity: 'kinematic' })).verdict;
    await proposeToFile(6, hexapod, { out });
    expect(await verdict()).toBe('fail');
    await proposeToFile(6, machine, { out });
    expect(await verdict()).toBe('pass');
  });

  test('determine the corrections better than as many at random', () => {
    const uncertainty = (drives) =>
      Math.hypot(...calibrated(hexapod, trial(10, {}, drives).text).result.corrections.map((c) => c.uncertainty));
    expect(uncertainty(edge)).toBeLessThan(0.8 * uncertainty(drivesWithin(hexapod, edge, edge.length, new Random(10))));
  });
});

test.each([
  ['q1,q2,q3,q4,q5,x,y,z\n1,2,3,4,5,6,7,8', /line 1: there is no column q6/],
  ['q1,q2,q3,q4,q5,q6,x,y,z,roll\n1,2,3,4,5,6,7,8,9,0', /there is no column pitch/],
  ['q1,q2,q3,q4,q5,q6,x,y,z,x1\n1,2,3,4,5,6,7,8,9,0', /both a pose and numbered reflectors/],
  ['q1,q2,q3,q4,q5,q6,x,y,z\n1,2,3,4,5,6,7,1e30,9', /line 2: "1e30" in column "y" is too large/],
  ['q1,q2,q3,q4,q5,q6,x,y,z\n1,2,3,4,5,6,7,,9', /line 2: column "y" has no value/],
  ['q1,q2,q3,q4,q5,q6,x,y,z\n1,2,3,4,5,6,7,8,9', /has 1 measured pose. Measure at least 6/],
  [
    `q1,q2,q3,q4,q5,q6,x,y,z\n${'1,2,3,4,5,6,7,8,9\n'.repeat(6)}`,
    /line 2: the machine cannot be assembled .* of 6 rows/,
  ],
])('the table %j is refused', (text, message) => {
  expect(() => calibrated(hexapod, text)).toThrow(message);
});

test('drives in the wrong order are refused, and repeated poses are warned of', () => {
  const { text } = trial(13);
  expect(() => calibrated(hexapod, text.replace('q1,q2', 'q2,q1'))).toThrow(
    /the order (and direction )?of (the|its) drives/,
  );
  const { warnings } = calibrated(hexapod, `${text}${text.split('\n')[1]}\n`).result;
  expect(warnings).toEqual([expect.stringContaining('1 row repeats the drive positions')]);
});

test("a machine's name stays text on the page", () => {
  const html = calibrationHtml({ ...calibrated(hexapod, trial(11).text).result, machine: '<script>' });
  expect(html).not.toContain('<script');
  expect(html.match(/<circle/g)).toHaveLength(4 * edge.length + 42);
});

test('the command writes a machine file that keeps its comments, and never writes over its table', async () => {
  const { real, others, text } = trial(12, { blunders: { 0: 1e-3 } });
  const table = scratchFile('measured.csv', text);
  const { status, stdout, cwd } = await run([
    'calibrate',
    table,
    '-m',
    'hexapod',
    '--out',
    'new.yaml',
    '--html',
    'c.html',
  ]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/base\.x, mm .* ± [\s\S]*after +at most 0\.0\d+ mm[\s\S]*line 2 +is 1 mm/);
  const machine = loadMachine(join(cwd, 'new.yaml'));
  for (const [comment] of hexapod.source.matchAll(/#.*/g)) expect(machine.source).toContain(comment);
  expect(worst(errorsOf(machine, real, others))).toBeLessThan(15e-6);
  expect(readFileSync(join(cwd, 'c.html'), 'utf8')).toContain('<svg');
  expect((await run(['calibrate', table, '-m', 'hexapod', '--out', table])).status).toBe(2);
  expect(readFileSync(table, 'utf8')).toBe(text);
});
