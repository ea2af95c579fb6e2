// How well an outside instrument finds a rod that grows. docs/instrument.md has the method and the figures.
import { parseArgs } from 'node:util';
import { DEGREE } from '../src/geometry/angles.ts';
import { median } from '../src/geometry/statistics.ts';
import { parseMachine } from '../src/machine/parse.ts';
import { tableLines } from '../src/reports/text-table.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';
import { figure } from '../src/text/wording.ts';
import { Random } from './campaign/random.ts';
import { type Conditions, reportOn, traffic } from './instrument/trial.ts';

const INSTRUMENTS = { pose: 'x, y, z, roll, pitch, yaw', point: 'x, y, z', tilt: 'roll, pitch' };
/** Seconds: the machine is healthy at first, and then has the fault for the rest. */
const [HEALTHY, SECONDS] = [8, 12];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { trials: { type: 'string', default: '24' }, seed: { type: 'string', default: '1' } },
});

function conditionsOf(random: Random, legCount: number): Conditions {
  const [offset, drift] = [random.between(-1e5, 1e5), random.between(-1e-4, 1e-4)];
  const stamped = random.between(0, 1) < 0.75;
  return {
    seconds: SECONDS,
    amplitude: random.pick([0, 0.01, 0.02, 0.04]),
    frequency: random.scaleBetween(0.1, 1),
    feedbackRate: random.pick([50, 100, 200]),
    rate: random.pick([20, 50, 100]),
    delay: random.between(0, 0.15),
    jitter: stamped ? 0.02 : 0.002,
    clock: stamped ? (t) => offset + t * (1 + drift) : undefined,
    noise: [0.05e-3, 0.01 * DEGREE],
    fault: { leg: Math.floor(random.between(0, legCount)), at: HEALTHY, length: random.pick([-0.5e-3, 0.5e-3]) },
  };
}

const table = [
  ['machine', 'measures', 'trials', 'false alarms', 'caught', 'failed', 'right leg', 'wrong leg', 'failed after, s'],
];
for (const name of positionals.length > 0 ? positionals : BUILT_IN_MACHINES) {
  for (const [sort, measures] of Object.entries(INSTRUMENTS)) {
    const section = `instrument: { measures: [${measures}], noise: { position: 0.05, angle: 0.01 } }`;
    const machine = parseMachine(`${loadMachine(name).source}\n${section}`, name);
    const trials = [];
    for (let trial = 0; trial < Number(values.trials); trial++) {
      const random = new Random(Number(values.seed) + trial);
      const conditions = conditionsOf(random, machine.mechanism.legs.length);
      const findings = (await reportOn(machine, traffic(machine, conditions, random))).findings.filter(
        ({ check }) => check === 'instrument',
      );
      const { drive, driveCount } = machine.mechanism.legs[conditions.fault?.leg ?? 0];
      const named = findings.flatMap((finding) =>
        finding.drive ? [finding.drive > drive && finding.drive <= drive + driveCount] : [],
      );
      trials.push({
        // A median over a window can begin to move a little before its middle has reached the fault.
        early: findings.some(({ start }) => start < HEALTHY - 0.5),
        caught: findings.length > 0,
        failedAfter: Math.min(...findings.map(({ failedAt = Infinity }) => failedAt - HEALTHY)),
        right: named.length > 0 && named.every(Boolean),
        wrong: named.includes(false),
      });
    }
    const failed = trials.map(({ failedAfter }) => failedAfter).filter(Number.isFinite);
    const counts = (['early', 'caught', 'right', 'wrong'] as const).map((key) =>
      String(trials.filter((each) => each[key]).length),
    );
    table.push([
      name,
      sort,
      values.trials,
      ...counts.toSpliced(2, 0, String(failed.length)),
      failed.length > 0 ? figure(median(failed), 2) : '',
    ]);
  }
}
console.log(tableLines(table).join('\n'));
