// Time and peak memory of whole commands, for runs of 6 and of 60 minutes. Usage: npm run bench:scaling
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fromSI, POSE_QUANTITIES, toSI } from '../src/geometry/units.ts';
import { ConfigurationTracker } from '../src/machine/configuration-tracker.ts';
import { packageFile } from '../src/package-file.ts';
import { loadMachine } from '../src/storage/machine-file.ts';
import { swayAt, writeLines, writeSwayProgram } from './sway.ts';

const LOG_RATE = 200;
/** A CAM-like path: chords of 0.2 mm round a circle, at 10 mm/s. */
const BLOCKS_PER_SECOND = 50;
const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

const machine = loadMachine('rotary');

function writeLog(file: string, seconds: number): void {
  const command = new ConfigurationTracker(machine);
  const names = ['set', 'pos'].flatMap((stream) => [1, 2, 3, 4, 5, 6].map((drive) => stream + drive));
  writeLines(file, seconds * LOG_RATE + 2, (line) => {
    if (line === 0) return `t,${names}`;
    const t = (line - 1) / LOG_RATE;
    command.follow(toSI(swayAt(t, seconds), POSE_QUANTITIES, machine.units), {
      space: 'pose',
      angles: 'rpy',
      partial: false,
    });
    const q = fromSI(command.drives, machine.mechanism.quantities, machine.units).map((value) => value.toFixed(4));
    return `${t},${q},${q}`;
  });
}

function writeGcode(file: string, seconds: number): void {
  writeLines(file, seconds * BLOCKS_PER_SECOND, (line) => {
    const [x, y] = [30 * Math.cos(line / 150) - 30, 30 * Math.sin(line / 150)];
    return `G1 X${x.toFixed(4)} Y${y.toFixed(4)} F600`;
  });
}

const JOBS = [
  { job: 'dry run, CSV', file: 'program.csv', write: writeSwayProgram, args: ['dry-run'] },
  { job: 'replay, CSV log', file: 'log.csv', write: writeLog, args: ['replay'] },
  { job: 'G-code, kinematic', file: 'part.ngc', write: writeGcode, args: ['dry-run', '--fidelity', 'kinematic'] },
];

const rows = JOBS.flatMap(({ job, file, write, args }) =>
  [6, 60].map((minutes) => {
    const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-bench-'));
    try {
      write(join(folder, file), minutes * 60);
      const began = performance.now();
      const { status, stdout, stderr } = spawnSync(
        process.execPath,
        ['--import', REPORT_MEMORY, packageFile('dist/cli/main.js'), ...args, file, '--machine', 'rotary', '--json'],
        { cwd: folder, encoding: 'utf8' },
      );
      if (status !== 0) throw new Error(`${job} ended with status ${status}: ${stderr}${stdout}`);
      const seconds = Number(((performance.now() - began) / 1000).toFixed(1));
      const peakMB = Math.round((Number(/peak (\d+)/.exec(stderr)?.[1]) * 1024) / 1e6);
      return { job, minutes, verdict: JSON.parse(stdout).verdict, seconds, peakMB };
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }),
);
console.table(rows);
