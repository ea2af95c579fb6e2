// Times the workspace of each built-in machine at a million cells, and the list of its assembly modes.
// Usage: npm run bench:workspace -- [--json]
import { fromSI } from '../src/geometry/units.ts';
import { forwardKinematics } from '../src/pipeline/kinematics.ts';
import { surveyWorkspace } from '../src/pipeline/workspace.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';

const CELLS = 1e6;

/** Seconds of processor time, which other work on the computer changes little. */
function timed<Result>(job: () => Result): [Result, number] {
  const before = process.cpuUsage();
  const result = job();
  const { user, system } = process.cpuUsage(before);
  return [result, Math.round((user + system) / 1e4) / 100];
}

const rows = BUILT_IN_MACHINES.map((name) => {
  const machine = loadMachine(name);
  const [{ map, report: usual }, usualSeconds] = timed(() => surveyWorkspace(machine, {}));
  const gridStep = usual.step * Math.cbrt(map.regions.length / CELLS);
  const [, gridSeconds] = timed(() => surveyWorkspace(machine, { step: gridStep }));
  // The thin workspace of a ring machine or a tripod fills too little of its grid to keep a million cells of it.
  const keptStep = Math.cbrt(usual.volume / CELLS);
  const kept =
    machine.mechanism.endless || !machine.mechanism.translates
      ? undefined
      : timed(() => surveyWorkspace(machine, { step: keptStep }))[1];
  const drives = fromSI(machine.home.drives, machine.mechanism.quantities, machine.units);
  const [, modesSeconds] = timed(() => forwardKinematics(machine, drives, { all: true }));
  return {
    machine: name,
    'default step, s': usualSeconds,
    'a million cells tested, s': gridSeconds,
    'a million cells kept, s': kept ?? null,
    'all assembly modes, s': modesSeconds,
  };
});

if (process.argv.includes('--json')) console.log(JSON.stringify(rows, undefined, 2));
else console.table(rows);
