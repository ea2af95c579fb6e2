import type { Report } from '../records/report.ts';
import { pointRows, setpointRows } from '../reports/plan-csv.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { writeLines } from '../storage/write-lines.ts';
import { InputError } from '../text/input-error.ts';
import { checkProgram } from './check-program.ts';
import { type FreeTurnOptions, turnIfAsked } from './free-turn.ts';
import { openProgram, type ProgramOptions } from './program.ts';

export interface PlanOptions extends ProgramOptions, FreeTurnOptions {
  /** The CSV file to write. */
  out: string;
  /** Rows per second. */
  rate?: number;
  /** Write the reference points, without times, in place of the setpoints. */
  points?: boolean;
  /** Write the poses that a controller must be given if it knows only the drawing, and not the corrections. */
  compensate?: boolean;
  onProgress?(share: number): void;
}

/** The report is that of the kinematic checks. */
export interface PlanReport extends Report {
  out: string;
  rows: number;
}

export const DEFAULT_RATE = 1000;
const MAX_RATE = 20_000;

/** Writes a program's timed setpoints as CSV, and checks its path without physics. The file is written either way. */
export async function plan(path: string, options: PlanOptions): Promise<PlanReport> {
  const { out, rate = DEFAULT_RATE, points, compensate, onProgress } = options;
  if (!(rate > 0 && rate <= MAX_RATE))
    throw new InputError(`the rate is ${rate} Hz`, `Give more than 0 and at most ${MAX_RATE}.`);
  const [opened, turned] = await turnIfAsked(openProgram(path, options), options);
  const { machine, program, source } = opened;
  refuseOverwriting(out, [path, source.name, machine.file, options.toolTable]);
  if (points && program.parts.some(({ timed }) => timed)) {
    throw new InputError('a program that states times has no reference points', 'Leave out --points.', { file: path });
  }
  if (compensate && machine.drawing === machine.mechanism) {
    const cure = 'Give the file that `calibrate` wrote, or leave out --compensate.';
    throw new InputError('the machine has no corrections to compensate', cure, { file: machine.file });
  }
  const report = await checkProgram(opened, { fidelity: 'kinematic', onProgress: (share) => onProgress?.(share / 2) });
  const rows = points
    ? pointRows(machine, program, compensate)
    : setpointRows(
        machine,
        program,
        rate,
        report.duration + 2 / rate,
        (share) => onProgress?.(0.5 + share / 2),
        compensate,
      );
  return { ...report, ...turned, out, rows: writeLines(out, rows) - 1 };
}
