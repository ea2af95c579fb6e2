// Times the whole dry run beside MuJoCo's bare physics, and the two things that must be quick: forward kinematics
// and start-up. Usage: npm run bench [-- --json]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { dryRun } from '../dist/index.js';
import { POSE_QUANTITIES, toSI } from '../src/geometry/units.ts';
import { ForwardSolver } from '../src/kinematics/forward.ts';
import { ConfigurationTracker } from '../src/machine/configuration-tracker.ts';
import { packageFile } from '../src/package-file.ts';
import { DRY_RUN_FIDELITIES, STEP } from '../src/records/fidelity.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';
import { mujocoRig } from './mujoco.ts';
import { swayAt, writeSwayProgram } from './sway.ts';

const SECONDS = 60;
const ROUNDS = 3;
/** The dry runs in the race. All but the last have one thread, like MuJoCo. */
const DRY_RUNS = {
  ...Object.fromEntries(DRY_RUN_FIDELITIES.map((fidelity) => [fidelity, { fidelity, threads: 1 }])),
  standardThreads: { fidelity: 'standard', threads: availableParallelism() },
} as const;
const CLI = packageFile('dist/cli/main.js');

const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-bench-'));
const machine = loadMachine('rotary');
const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];
const tidy = (value: number): number => Number(value.toPrecision(3));
const inMicro = (
  { position, angle }: { position: number; angle: number },
  [length, turn] = [1e3, (1e6 * Math.PI) / 180],
) => ({
  closureMicrometres: tidy(position * length),
  closureMicroradians: tidy(angle * turn),
});

async function timed<Result>(job: () => Result | Promise<Result>): Promise<{ seconds: number; result: Result }> {
  const began = performance.now();
  const result = await job();
  return { seconds: (performance.now() - began) / 1000, result };
}

function swaySetpoints(): Float64Array[] {
  const command = new ConfigurationTracker(machine);
  return Array.from({ length: SECONDS / STEP + 1 }, (_, step) => {
    const pose = toSI(swayAt(step * STEP, SECONDS), POSE_QUANTITIES, machine.units);
    return command.follow(pose, { space: 'pose', angles: 'rpy', partial: false }).drives.slice();
  });
}

/** Each round runs every contestant once, so that they share whatever else the computer is doing. */
async function race(setpoints: Float64Array[]) {
  const program = join(folder, 'sway.csv');
  writeSwayProgram(program, SECONDS);
  const rig = await mujocoRig(machine, Float64Array.from(setpoints.flatMap((q) => [...q])));
  const contestants: Record<string, () => object | Promise<object>> = {};
  const mujocoClosure = inMicro(rig.closure(), [1e6, 1e6]);
  contestants.mujoco = () => {
    rig.run();
    return mujocoClosure;
  };
  for (const [name, options] of Object.entries(DRY_RUNS)) {
    contestants[name] = async () => {
      const { closure, verdict } = await dryRun(program, { machine: 'rotary', ...options, out: folder });
      return { ...inMicro(closure), verdict };
    };
  }
  const runs: Record<string, { seconds: number; result: object }[]> = {};
  // The first round is not counted: it is spent compiling, for both engines.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, job] of Object.entries(contestants)) {
      const run = await timed(job);
      runs[name] = round === 0 ? [] : [...runs[name], run];
    }
  }
  const secondsOf = (name: string): number => median(runs[name].map(({ seconds }) => seconds));
  return Object.fromEntries(
    Object.keys(runs).map((name) => [
      name,
      {
        seconds: tidy(secondsOf(name)),
        versusMujoco: tidy(secondsOf(name) / secondsOf('mujoco')),
        ...runs[name][0].result,
      },
    ]),
  );
}

async function forwardMicroseconds(setpoints: Float64Array[]): Promise<number> {
  const solver = new ForwardSolver(machine.mechanism, machine.home.pose, machine.home.drives);
  const times: number[] = [];
  for (let round = 0; round < 5; round++) {
    const { seconds, result } = await timed(() => setpoints.every((q) => solver.track(q) === 'tracked'));
    if (!result) throw new Error('forward kinematics lost the path');
    times.push((seconds / setpoints.length) * 1e6);
  }
  return tidy(median(times));
}

/** The wall time of a whole process, and what it printed. */
const command = (...args: string[]) => timed(() => execFileSync(process.execPath, args, { encoding: 'utf8' }));

async function startMilliseconds(...args: string[]): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round < 9; round++) times.push((await command(...args)).seconds * 1000);
  return tidy(median(times));
}

/** For the machines that have no reference program. */
const HEALTHY_SCENARIOS: Record<string, string> = {
  delta: 'scenarios/delta-pick-and-place.yaml',
  'linear-delta': 'scenarios/linear-delta-circle.yaml',
  rail: 'scenarios/rail-sway.yaml',
  tripod: 'scenarios/tripod-wobble.yaml',
};

async function healthyPrograms() {
  const rows: Record<string, object> = {};
  for (const name of BUILT_IN_MACHINES) {
    const program = packageFile(HEALTHY_SCENARIOS[name] ?? `test/reference/programs/${name}-healthy.csv`);
    const { seconds, result } = await command(CLI, 'dry-run', program, '--machine', name, '--out', folder, '--json');
    const { duration, closure } = JSON.parse(result);
    rows[name] = { timesRealTime: tidy(duration / seconds), ...inMicro(closure) };
  }
  return rows;
}

try {
  const setpoints = swaySetpoints();
  const runs = await race(setpoints);
  const results = {
    computer: `${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`,
    simulatedSeconds: SECONDS,
    threads: 1,
    versusMujoco: Object.fromEntries(Object.keys(DRY_RUNS).map((name) => [name, runs[name].versusMujoco])),
    runs,
    healthyPrograms: await healthyPrograms(),
    forwardKinematicsMicroseconds: await forwardMicroseconds(setpoints),
    startMilliseconds: {
      bareNode: await startMilliseconds('--eval', '0'),
      help: await startMilliseconds(CLI, '--help'),
      fk: await startMilliseconds(CLI, 'fk', '--machine', 'rotary', '--drives', '95,80,70,90,85,60'),
    },
  };
  if (process.argv.includes('--json')) {
    console.log(JSON.stringify(results, undefined, 2));
  } else {
    console.log(`${results.computer}\n\n${SECONDS} s of the crank platform, on one thread but for standardThreads:`);
    console.table(runs);
    console.log('The healthy reference programs, as whole commands:');
    console.table(results.healthyPrograms);
    console.log(`Forward kinematics from the last pose: ${results.forwardKinematicsMicroseconds} µs`);
    console.log('Start to finish, in ms:', results.startMilliseconds);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
