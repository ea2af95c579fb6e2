// Seeded random programs on machines with random drives and loads: from gentle ones to ones that break every limit.
import { parse } from 'yaml';
import { coordinatesOf, DEGREE } from '../src/geometry/angles.ts';
import type { Machine } from '../src/machine/machine.ts';
import { parseMachine } from '../src/machine/parse.ts';
import type { Report } from '../src/records/report.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';
import { Random } from './campaign/random.ts';

/** A machine, and a timed CSV program for it of four moves. */
export function randomProgram(seed: number): { machine: Machine; text: string } {
  const random = new Random(seed);
  const builtIn = loadMachine(random.pick(BUILT_IN_MACHINES));
  const file = parse(builtIn.source);
  const drives = random.pick([{}, {}, {}, { delay: 0.02 }, { bandwidth: 12 }, { deadBand: 0.05 }]);
  const payload = { mass: builtIn.platform.mass * random.pick([0, 0, 1, 4, 12]) };
  const machine = parseMachine(
    JSON.stringify({ ...file, payload, drives: { ...file.drives, ...drives } }),
    builtIn.name,
  );
  const { free } = machine.mechanism;
  const home = coordinatesOf(machine.home.pose, 'rpy').map((value, i) => (i < 3 ? 1000 * value : value / DEGREE));
  const reach = random.pick([0.01, 0.04, 0.1, 0.25]);
  const rows = [[0, ...free.map((i) => home[i])]];
  for (let move = 0; move < 4; move++) {
    const pose = free.map((i) => home[i] + reach * random.between(-1, 1) * (i < 3 ? 1000 * machine.home.size : 90));
    rows.push([rows[move][0] + random.pick([0.2, 0.5, 1]), ...pose]);
  }
  const names = free.map((i) => ['x', 'y', 'z', 'roll', 'pitch', 'yaw'][i]);
  return { machine, text: [['t', ...names], ...rows].map((row) => row.join()).join('\n') };
}

/** Seconds within which two findings are the same one. */
const SAME_TIME = 0.05;

/** The findings of either report that the other lacks. */
export function differingFindings(a: Report, b: Report): string[] {
  const fallen = a.findings.some(({ kind, severity }) => kind === 'singularity' && severity === 'fail');
  const lacking = (from: Report, other: Report): string[] =>
    from.findings
      .filter(
        ({ kind, check, severity, drive, start, followsFrom }) =>
          !other.findings.some(
            (same) =>
              same.kind === kind &&
              same.check === check &&
              same.severity === severity &&
              // Which drive of a twin is furthest off can be a tie, which rounding decides.
              (same.drive === drive || kind === 'deviation') &&
              // How a twin tumbles once it has fallen through a singularity is chaotic, so those times are not compared.
              (Math.abs(same.start - start) <= SAME_TIME || (fallen && followsFrom !== undefined)),
          ),
      )
      .map(({ start, message }) => `only at ${from.fidelity}, from ${start} s: ${message}`);
  return [...lacking(a, b), ...lacking(b, a)];
}
