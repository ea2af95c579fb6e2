import { DEGREE, nearestTurn, TURN, wrapAngle } from '../../geometry/angles.ts';
import { anglesOfQuaternion } from '../../geometry/quaternion.ts';
import { show } from '../../geometry/units.ts';
import { ConfigurationTracker } from '../../machine/configuration-tracker.ts';
import type { Row, Table } from '../../text/table.ts';
import { figure, quote } from '../../text/wording.ts';
import { MAX_COORDINATE, type Space } from '../space.ts';
import type { Knot } from '../spline.ts';
import type { Columns } from './columns.ts';

/** Seconds. Rows closer than this make slopes of rounding alone. */
const SHORTEST_STEP = 1e-7;
/** A step of an angle that is longer than this, and shorter than a turn, looks like a short one the other way. */
const WRAP_FROM = 300 * DEGREE;
/** Seconds. No machine is meant to make such a step this quickly. */
const WRAP_WITHIN = 0.5;

/** One pass over the rows of a CSV program, in SI units, with times from 0. */
export class RowReader {
  private readonly table: Table;
  private readonly columns: Columns;
  private readonly space: Space;
  private readonly zero: Float64Array;
  private readonly warnings?: string[];
  private readonly read: Columns['coordinates'];
  /** Drive columns beside a pose, as `plan` writes them. */
  private readonly echoes: Columns['coordinates'];
  private readonly command?: ConfigurationTracker;
  /** Per coordinate: the whole turns added to undo wrapping, and the last step. */
  private readonly turns: Float64Array;
  private readonly steps: Float64Array;
  private readonly said = new Set<number>();
  private firstTime?: number;

  /** The first pass takes `warnings`, and makes the checks that the later ones need not repeat. */
  constructor(table: Table, columns: Columns, space: Space, relative: boolean, warnings?: string[]) {
    const count = space.home.length;
    this.table = table;
    this.columns = columns;
    this.space = space;
    const fromHome = (index: number): boolean =>
      relative || columns.coordinates.some((each) => each.fromHome && each.index === index);
    this.zero = space.home.map((value, index) => (fromHome(index) ? value : 0));
    this.warnings = warnings;
    this.read = columns.coordinates.filter((coordinate) => coordinate.space === space.format.space);
    this.echoes = columns.coordinates.filter((coordinate) => coordinate.space !== space.format.space);
    if (warnings && this.echoes.length > 0) this.command = new ConfigurationTracker(space.machine);
    this.turns = new Float64Array(count);
    this.steps = new Float64Array(count);
  }

  *knots(): Generator<Knot> {
    const { table } = this;
    let last: Knot | undefined;
    for (const row of table.rows()) {
      const knot = { t: this.timeOf(row), line: row.line, values: this.valuesOf(row), slope: this.velocitiesOf(row) };
      if (this.columns.quaternion) this.turnBy(this.columns.quaternion, row, knot.values, last?.values);
      if (last) this.unwrap(last, knot);
      if (this.warnings) this.checkUnread(row, knot);
      if (last && this.columns.time && this.repeats(last, knot)) continue;
      last = knot;
      yield knot;
    }
    if (!last) table.refuse(table.headerLine, 'there are no rows below the header', 'Give at least one.');
  }

  private timeOf(row: Row): number {
    const { time } = this.columns;
    if (!time) return 0;
    const stated = this.table.number(row, time.column);
    this.firstTime ??= stated;
    return (stated - this.firstTime) * time.size;
  }

  private valuesOf(row: Row): Float64Array {
    const values = new Float64Array(this.space.home);
    for (const { column, index, size } of this.read) {
      const value = this.table.number(row, column) * size;
      if (Math.abs(value) > MAX_COORDINATE) this.refuseHuge(row, column);
      values[index] = value + this.zero[index] + this.turns[index];
    }
    return values;
  }

  /** A quaternion has no whole turns, so its angles are taken the short way from the row before. */
  private turnBy(places: number[], row: Row, values: Float64Array, before = this.space.home): void {
    const parts = places.map((column) => this.table.number(row, column));
    const angles = anglesOfQuaternion(parts, this.space.format.angles);
    if (!angles) {
      const problem = `the quaternion has a length of ${figure(Math.hypot(...parts))}, and not 1`;
      this.table.refuse(row.line, problem, 'Check that the four columns are a unit quaternion.');
    }
    for (let i = 3; i < 6; i++) values[i] = nearestTurn(angles[i - 3] + this.zero[i], before[i]);
  }

  /** NaN where there is no column, or its cell is empty: the spline chooses those. */
  private velocitiesOf(row: Row): Float64Array | undefined {
    const { velocities } = this.columns;
    if (velocities.length === 0) return undefined;
    const slope = this.space.home.map(() => Number.NaN);
    for (const { space, column, index, size } of velocities) {
      if (space !== this.space.format.space || !row.cells[column]) continue;
      slope[index] = this.table.number(row, column) * size;
      if (Math.abs(slope[index]) > MAX_COORDINATE) this.refuseHuge(row, column);
    }
    return slope;
  }

  private refuseHuge({ cells, line }: Row, column: number): never {
    const problem = `${quote(cells[column])} in column ${this.nameOf(column)} is beyond any machine`;
    return this.table.refuse(line, problem, 'Check the number and its unit.');
  }

  /** True for a row that says the last one again. Any other must come later than it. */
  private repeats(last: Knot, knot: Knot): boolean {
    if (knot.t - last.t >= SHORTEST_STEP) return false;
    if (knot.t === last.t && this.space.distance(last.values, knot.values) === 0) return true;
    const how = knot.t < last.t ? `goes back by ${figure(last.t - knot.t)} s from` : 'is the same as on';
    return this.table.refuse(knot.line, `the time ${how} line ${last.line}`, 'Make the times rise from row to row.');
  }

  /** In a timed program, 179° and then -179° is a step of 2°. Waypoints are taken at their word. */
  private unwrap(last: Knot, knot: Knot): void {
    const { quantities, format, machine } = this.space;
    if (format.space === 'drives' && !machine.mechanism.endless) return;
    for (const { column, index } of this.read) {
      if (quantities[index] !== 'angle') continue;
      const step = knot.values[index] - last.values[index];
      const before = this.steps[index];
      this.steps[index] = step;
      if (Math.abs(step) < WRAP_FROM || Math.abs(step) > TURN + 1e-9) continue;
      const short = wrapAngle(step);
      const carriesOn = Math.abs(short - before) < Math.abs(before);
      const wraps = this.columns.time !== undefined && (carriesOn || knot.t - last.t <= WRAP_WITHIN);
      if (!wraps && Math.abs(short) < 1e-9) continue;
      const [long, brief] = [step, short].map((angle) => show(angle, 'angle', machine.units));
      const reading = wraps ? `wraps round, and is read as a step of ${brief}` : `turns by ${long}, not by ${brief}`;
      this.warn(column, knot.line, `${reading}. Count whole turns to leave no doubt.`);
      if (!wraps) continue;
      this.turns[index] += short - step;
      this.steps[index] = short;
      knot.values[index] += short - step;
    }
  }

  private checkUnread(row: Row, knot: Knot): void {
    const { table, command, space } = this;
    for (const column of this.columns.remarks) {
      if (!this.said.has(column) && !Number.isNaN(table.maybeNumber(row, column))) {
        this.warn(column, row.line, 'holds numbers, and is not read.');
      }
    }
    if (!command?.follow(space.toTool(knot.values.slice()), space.format).reachable) return;
    const { mechanism, tolerances, units, name } = space.machine;
    for (const { column, index, size } of this.echoes) {
      const quantity = mechanism.quantities[index];
      const off = table.number(row, column) * size - command.drives[index];
      if (Math.abs(quantity === 'angle' ? wrapAngle(off) : off) * mechanism.levers[index] <= tolerances.position.warn)
        continue;
      const needed = show(command.drives[index], quantity, units, 6);
      const problem = `column ${this.nameOf(column)} is ${row.cells[column]}, but for this row's pose ${name} needs ${needed}`;
      table.refuse(row.line, problem, 'Check the machine, or keep only the pose columns or only the drive columns.');
    }
  }

  private nameOf(column: number): string {
    const { header } = this.table.columns[column];
    return header ? quote(header) : String(column + 1);
  }

  /** Once for each column. */
  private warn(column: number, line: number, text: string): void {
    if (!this.said.has(column))
      this.warnings?.push(`${this.table.file}, line ${line}: column ${this.nameOf(column)} ${text}`);
    this.said.add(column);
  }
}
