import type { Machine } from '../../machine/machine.ts';
import { Table } from '../../text/table.ts';
import type { TextSource } from '../../text/text-source.ts';
import { type Complain, formatOf } from '../coordinates.ts';
import type { Move } from '../move.ts';
import { plannedPart } from '../planner/plan.ts';
import { Program } from '../program.ts';
import { type ProgramSettings, pivotOf } from '../settings.ts';
import { Space } from '../space.ts';
import type { Knot } from '../spline.ts';
import { timedPart } from '../timed.ts';
import { isProgramColumn, readColumns } from './columns.ts';
import { RowReader } from './rows.ts';

const RAPID = { type: 'rapid' } as const;

function* waypoints(rows: Iterable<Knot>): Generator<Move> {
  for (const { line, values } of rows) yield { type: 'travel', line, to: values, pace: RAPID };
}

/** Reads a CSV program through, and refuses it if anything in it is wrong. */
export function readCsvProgram(source: TextSource, machine: Machine, settings: ProgramSettings): Program {
  const file = source.name;
  const table = new Table(source, isProgramColumn);
  const complain: Complain = (problem, cure) => table.refuse(table.headerLine, problem, cure);
  const columns = readColumns(table, machine);
  const space = new Space(
    machine,
    formatOf(columns.coordinates, machine, settings, complain),
    pivotOf(settings, machine),
  );
  const pass = (warnings?: string[]): Generator<Knot> =>
    new RowReader(table, columns, space, settings.relative ?? false, warnings).knots();
  const warnings: string[] = [];
  if (columns.time) {
    if (settings.dMax !== undefined || settings.wMax !== undefined) {
      const cure = 'Leave out dMax and wMax, or the column of times.';
      complain('reference points are laid between waypoints, but these rows have times', cure);
    }
    const { interpolation } = settings;
    const hasVelocities = columns.velocities.length > 0;
    if (hasVelocities && interpolation === 'linear') {
      complain('straight lines cannot have the velocities that the rows give', 'Leave out one of the two.');
    }
    return new Program(file, [timedPart(pass, space, file, { interpolation, hasVelocities }, warnings)], warnings);
  }
  const [first] = pass();
  const path = { file, space, start: first.values, line: first.line, waypoints: true };
  return new Program(file, [plannedPart(path, (said) => waypoints(pass(said)), settings, warnings)], warnings);
}
