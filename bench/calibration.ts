// The accuracy of `calibrate` on every built-in machine. docs/calibration.md has the method and the figures.
import { parseArgs } from 'node:util';
import { calibrate } from '../src/calibration/geometry/calibrate.ts';
import { readMeasurements } from '../src/calibration/geometry/measurements.ts';
import { proposePoses } from '../src/calibration/geometry/proposal.ts';
import { DEGREE } from '../src/geometry/angles.ts';
import { ORIGIN } from '../src/geometry/vector.ts';
import { tableLines } from '../src/reports/text-table.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';
import { textSource } from '../src/text/text-source.ts';
import { figure } from '../src/text/wording.ts';
import { asBuilt, drivesAlong, drivesWithin, errorsOf, measure } from './calibration/trial.ts';
import { Random } from './campaign/random.ts';

const POSES = 60;
const OTHER_POSES = 200;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    trials: { type: 'string', default: '20' },
    seed: { type: 'string', default: '1' },
    /** Measure poses at random, in place of the proposed ones. */
    random: { type: 'boolean', default: false },
    /** Measure only the position of the tool point. */
    point: { type: 'boolean', default: false },
  },
});

const rms = (list: number[]): number => Math.hypot(...list) / Math.sqrt(list.length);
const table = [
  [
    'machine',
    'before, worst mm',
    'RMS µm',
    'worst µm',
    'trials under 15 µm',
    'worst °',
    'blunders found',
    'good rows set aside',
  ],
];
for (const name of positionals.length > 0 ? positionals : BUILT_IN_MACHINES) {
  const machine = loadMachine(name);
  const proposed = drivesAlong(machine, await proposePoses(machine, POSES, { positionOnly: values.point }));
  const edge = drivesAlong(machine, await proposePoses(machine, OTHER_POSES));
  const trials = Array.from({ length: Number(values.trials) }, (_, trial) => {
    const random = new Random(Number(values.seed) + trial);
    const real = asBuilt(machine, random);
    const blunder = Math.floor(random.between(0, POSES));
    const drives = values.random ? drivesWithin(machine, edge, POSES, random) : proposed;
    const text = measure(machine, real, drives, random, {
      blunders: { [blunder]: random.scaleBetween(1e-4, 1e-2) },
      points: values.point ? [ORIGIN] : undefined,
    });
    const { calibrated, result } = calibrate(
      machine,
      readMeasurements(textSource('trial.csv', text), machine),
      'new.yaml',
    );
    const others = drivesWithin(machine, edge, OTHER_POSES, random);
    const found = result.blunders.filter(({ line }) => line === blunder + 2).length;
    return {
      before: errorsOf(machine, real, others),
      after: errorsOf(calibrated, real, others),
      found,
      wronged: result.blunders.length - found,
    };
  });
  const after = trials.flatMap((trial) => trial.after);
  const count = (of: (trial: (typeof trials)[number]) => number): number =>
    trials.reduce((sum, trial) => sum + of(trial), 0);
  table.push([
    name,
    figure(1e3 * Math.max(...trials.flatMap(({ before }) => before.map(({ position }) => position))), 2),
    figure(1e6 * rms(after.map(({ position }) => position)), 2),
    figure(1e6 * Math.max(...after.map(({ position }) => position)), 3),
    `${count((trial) => Number(trial.after.every(({ position }) => position < 15e-6)))} of ${trials.length}`,
    figure(Math.max(...after.map(({ angle }) => angle)) / DEGREE, 2),
    `${count(({ found }) => found)} of ${trials.length}`,
    `${count(({ wronged }) => wronged)}`,
  ]);
}
console.log(tableLines(table).join('\n'));
