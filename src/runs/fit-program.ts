import { excitationOf, ROW_PERIOD, SECONDS } from '../calibration/fit/excitation.ts';
import type { FitProgram } from '../calibration/fit/result.ts';
import { fromSI } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import { readCsvProgram } from '../programs/csv/read.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { writeLines } from '../storage/write-lines.ts';
import { InputError } from '../text/input-error.ts';
import { textSource } from '../text/text-source.ts';
import { quote } from '../text/wording.ts';
import { checkProgram } from './check-program.ts';

/** The motion is made smaller by this factor until it passes, down to about a fiftieth of its full size. */
const [SHRINK, MOST_TRIES] = [0.7, 12];
/** A motion of this many times the size must pass too, since an unfitted twin does not know how the drives overshoot. */
const MARGIN = 1.25;

function linesOf({ mechanism, units }: Machine, rows: readonly Float64Array[]): string[] {
  const cells = rows.map((q) => fromSI(q, mechanism.quantities, units).map((value) => Number(value.toPrecision(10))));
  const header = ['t', ...mechanism.quantities.map((quantity, i) => `q${i + 1} [${units[quantity]}]`)];
  return [header.join(), ...cells.map((values, k) => [(k * ROW_PERIOD).toFixed(2), ...values].join())];
}

/** What a kinematic dry run first finds in a motion, if anything. Its holding efforts are checked too. */
async function problemWith(machine: Machine, rows: readonly Float64Array[] | undefined): Promise<string | undefined> {
  if (!rows) return 'the motion is out of reach';
  const source = textSource('program.csv', linesOf(machine, rows).join('\n'));
  const program = readCsvProgram(source, machine, {});
  const opened = { machine, source, program, trajectory: (period: number) => program.trajectory(period) };
  return (await checkProgram(opened, { fidelity: 'kinematic' })).findings[0]?.message;
}

/** Writes a program that starts and ends at home, raises no finding, and shows `fit` all that it looks for. */
export async function writeFitProgram(machine: Machine, out: string): Promise<FitProgram> {
  refuseOverwriting(out, [machine.file]);
  let problem: string | undefined;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const rows = excitationOf(machine, SHRINK ** tries);
    const wider = rows?.map((q) => q.map((value, i) => value + (MARGIN - 1) * (value - rows[0][i])));
    problem = (await problemWith(machine, wider)) ?? (await problemWith(machine, rows));
    if (problem || !rows) continue;
    writeLines(out, linesOf(machine, rows));
    const { name, units, mechanism } = machine;
    const inUnits = rows.map((q) => fromSI(q, mechanism.quantities, units));
    const drives = machine.drives.map((_, i) => {
      const positions = inUnits.map((q) => q[i]);
      const speeds = positions.slice(1).map((value, k) => Math.abs(value - positions[k]) / ROW_PERIOD);
      const [min, max, peakSpeed] = [Math.min(...positions), Math.max(...positions), Math.max(...speeds)].map((value) =>
        Number(value.toPrecision(5)),
      );
      return { drive: i + 1, min, max, peakSpeed };
    });
    return { program: out, machine: name, units, quantity: mechanism.quantities[0], seconds: SECONDS, drives };
  }
  throw new InputError(
    `${quote(machine.name)} has no room to move about its home: ${problem}`,
    'Give it a home that is clear of its limits.',
  );
}
