import type { Machine } from '../../machine/machine.ts';
import { Table } from '../../text/table.ts';
import type { TextSource } from '../../text/text-source.ts';
import { type Complain, type Coordinate, formatOf } from '../coordinates.ts';
import type { Move } from '../move.ts';
import { plannedPart } from '../planner/plan.ts';
import { Program } from '../program.ts';
import { frameOf, type ProgramSettings, pivotOf } from '../settings.ts';
import { Space } from '../space.ts';
import type { Knot } from '../spline.ts';
import { timedPart } from '../timed.ts';
import { type Columns, isProgramColumn, readColumns } from './columns.ts';
import { RowReader } from './rows.ts';

const NO_HEADER =
  'Put a row of column names above the numbers, or name them with an option like --columns x,y,z,roll,pitch,yaw.';
/** A quaternion is read as roll, pitch and yaw, which unlike some conventions are smooth about the level pose. */
const QUATERNION: Coordinate[] = [3, 4, 5].map((index) => ({ space: 'pose', index, angles: 'rpy' }));
const RAPID = { type: 'rapid' } as const;

function* waypoints(rows: Iterable<Knot>): Generator<Move> {
  for (const { line, values } of rows) yield { type: 'travel', line, to: values, pace: RAPID };
}

/** What is assumed where vendors mean different things by one name. */
function assumptions({ coordinates }: Columns, machine: Machine, settings: ProgramSettings): string[] {
  const notes = [];
  // The order of the turns matters only if there are several.
  if (!settings.angles && machine.angles !== 'xyz' && coordinates.filter(({ angles }) => angles === 'xyz').length > 1)
    notes.push(
      "rx, ry and rz are read as xyz: turns about the platform's own x, then y, then z. For turns about the fixed axes, as roll, pitch and yaw are, add --angles rpy; --angles xyz confirms this reading.",
    );
  if (!settings.relative && coordinates.some(({ fromHome }) => fromHome))
    notes.push("surge, sway and heave are read as moves from home, along the machine's x, y and z.");
  return notes;
}

/** Reads a CSV program through, and refuses it if anything in it is wrong. */
export function readCsvProgram(source: TextSource, machine: Machine, settings: ProgramSettings): Program {
  const file = source.name;
  const table = new Table(source, isProgramColumn, { names: settings.columns, withoutHeader: NO_HEADER });
  const complain: Complain = (problem, cure) => table.refuse(table.headerLine, problem, cure);
  const columns = readColumns(table, machine);
  const space = new Space(
    machine,
    formatOf([...columns.coordinates, ...(columns.quaternion ? QUATERNION : [])], machine, settings, complain),
    pivotOf(settings, machine),
    frameOf(settings, machine),
  );
  const pass = (warnings?: string[]): Generator<Knot> =>
    new RowReader(table, columns, space, settings.relative ?? false, warnings).knots();
  const warnings = assumptions(columns, machine, settings).map((text) => `${file}, line ${table.headerLine}: ${text}`);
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
