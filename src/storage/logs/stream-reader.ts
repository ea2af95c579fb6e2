import { ConfigurationTracker, type TargetFormat } from '../../machine/configuration-tracker.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Input, Sample } from '../../records/sample.ts';
import type { Row, Table } from '../../text/table.ts';
import { homeOf, leversOf, timeIn, valueIn, valuesIn } from './cells.ts';
import { ContinuousTime } from './continuous-time.ts';
import { findHold, type Hold, withoutRepeats } from './holds.ts';
import type { StreamLayout } from './layout.ts';
import { MOST_BACKWARDS, type Runs } from './runs.ts';
import { Skipped } from './skipped.ts';
import type { Survey } from './survey.ts';
import { momentOf } from './time-text.ts';

/** A row of zeros is a real position if the machine would get there within this many of its last steps. */
const STEPS_TO_ZERO = 10;

/** A stream that is absent from more than this share of the rows has a rate of its own, and has lost nothing. */
const USUAL_SHARE = 0.25;

/** What the streams of one log share. */
export interface Log {
  table: Table;
  machine: Machine;
  layouts: readonly StreamLayout[];
  survey: Survey;
  runs: Runs;
  /** The line of the last row, if the file breaks off within it. */
  cutLine?: number;
}

/** `t` is in seconds on the log's own clock. */
interface Entry {
  t: number;
  row: Row;
  run: number;
  values: Float64Array;
}

/** An input whose `received` is on the log's own clock. */
export interface LogInput {
  input: Input;
  line: number;
  run: number;
}

const holds = ({ cells }: Row, columns: readonly number[]): boolean => columns.some((column) => cells[column]);

const EMPTY = /^(|nan|n\/?a|null|none|-+)$/i;

/** Reads one stream of a log: once, in order of time, without the rows that are of no use. */
export class StreamReader {
  readonly skipped = new Skipped();
  private readonly log: Log;
  private readonly layout: StreamLayout;
  private readonly home: Float64Array;
  private readonly columns: number[];
  private readonly allColumns: number[];
  private readonly command: ConfigurationTracker;
  private readonly format?: TargetFormat;
  /** True if each row is about some of the drives only. */
  private readonly piecemeal: boolean;
  /** True if it is usual for a row to hold only the other stream. */
  private readonly hasOwnRows: boolean;
  /** The last two rows that were not all zeros. They begin as the first two of the log. */
  private recent: Row[];
  /** Undefined if the rows are counted instead of timed. */
  private readonly clock?: ContinuousTime;

  constructor(log: Log, layout: StreamLayout) {
    const { machine, table, survey } = log;
    const columnsOf = ({ values }: StreamLayout): number[] => values.flatMap((value) => value?.column ?? []);
    this.log = log;
    this.layout = layout;
    this.home = homeOf(machine, layout);
    this.columns = columnsOf(layout);
    this.allColumns = log.layouts.flatMap(columnsOf);
    this.command = new ConfigurationTracker(machine);
    // On a machine with three drives, z, roll and pitch follow from the rest.
    if (layout.angles) this.format = { space: 'pose', angles: layout.angles, partial: true };
    const whole = [...survey.head, ...survey.spread]
      .filter((row) => !this.isZeros(row))
      .filter((row) => !valuesIn(table, row, layout, this.home).some(Number.isNaN));
    this.recent = whole.slice(0, 2).reverse();
    const absent = survey.spread.filter((row) => !holds(row, this.columns)).length;
    const measured = log.layouts.some(({ stream }) => stream === 'measurement');
    this.hasOwnRows =
      measured || layout.stamp !== undefined || !this.sharesTime() || absent > USUAL_SHARE * survey.spread.length;
    this.piecemeal = !layout.angles && whole.length === 0;
    const { time } = layout;
    if (typeof time === 'number') return;
    const isLocal = survey.head.some(({ cells }) => momentOf(cells[time.column] ?? '')?.zoned === false);
    this.clock = new ContinuousTime(time, isLocal);
  }

  /** Which rows were skipped, and where the clock was changed. */
  get warnings(): string[] {
    return [...this.skipped.warnings(), ...(this.clock?.notes ?? [])];
  }

  /** Reads the first motion, to see whether the stream's values are repeated from row to row. It uses up the reader. */
  findHold(): Hold | undefined {
    if (this.piecemeal || this.layout.stamp !== undefined) return undefined;
    return findHold(this.inOrder(this.log.runs.split(this.entries())), this.home.length, !this.format);
  }

  *inputs(hold?: Hold): Generator<LogInput> {
    const { table } = this.log;
    const { command, format } = this;
    const { stream, efforts, stamp, seq } = this.layout;
    const stated = (row: Row, column: number): number | undefined =>
      row.cells[column] ? table.number(row, column) : undefined;
    // With stamps of their own the rows are messages as they arrived, and putting them in order is the check's job.
    const entries = stamp === undefined ? this.inOrder(this.log.runs.split(this.entries())) : this.entries();
    for (const { t, row, run, values } of hold ? withoutRepeats(entries, hold) : entries) {
      const { line } = row;
      if (stream === 'measurement') {
        const q = values.map((value, i) => (this.layout.values[i] ? value : Number.NaN));
        yield { input: { stream, received: t, stamp: stamp === undefined ? stamp : stated(row, stamp), q }, line, run };
        continue;
      }
      if (format && !command.follow(values, format).reachable) {
        const miss = command.reach.miss;
        if (stream === 'setpoint')
          yield { input: { stream: 'link', event: 'unreachable', received: t, miss }, line, run };
        else this.skipped.add('a reported pose that the machine cannot take', line);
        continue;
      }
      const sample: Sample = { stream, received: t, q: format ? command.drives.slice() : values };
      const effort = efforts && Float64Array.from(efforts, (column) => valueIn(table, row, column));
      if (effort && !effort.every(Number.isNaN)) sample.effort = effort;
      if (stamp !== undefined) sample.stamp = stated(row, stamp);
      if (seq !== undefined) sample.seq = stated(row, seq);
      yield { input: sample, line, run };
    }
  }

  private *entries(): Generator<Entry> {
    const { table } = this.log;
    const { time } = this.layout;
    let [index, run] = [0, 0];
    const onTooLong = (line: number): void => {
      index++;
      this.skipped.add('more values than there are columns', line);
    };
    for (const row of table.rows(onTooLong)) {
      // Where rows are counted, only the header of the next file shows that logs were joined.
      if (typeof time === 'number' && this.isHeader(row)) {
        run++;
        continue;
      }
      const t = typeof time === 'number' ? index++ / time : timeIn(table, row, time);
      const values = valuesIn(table, row, this.layout, this.home);
      if (this.hasOwnRows && !holds(row, this.columns) && holds(row, this.allColumns)) continue;
      const flaw = this.flawOf(t, row, values);
      if (flaw) this.skipped.add(flaw, row.line);
      else yield { t: this.clock?.next(t, row.line) ?? t, row, run, values };
    }
  }

  private flawOf(t: number, row: Row, values: Float64Array): string | undefined {
    const { stream } = this.layout;
    if (row.line === this.log.cutLine) return 'the file breaks off within it';
    if (!holds(row, this.allColumns)) return 'no positions';
    if (Number.isNaN(t)) return 'no readable time';
    if (values.some(Number.isNaN)) {
      const isText = (column: number): boolean =>
        !EMPTY.test(row.cells[column] ?? '') && Number.isNaN(this.log.table.maybeNumber(row, column));
      if (this.columns.some(isText)) return `a ${stream} cell that is no number`;
      return this.piecemeal && !values.every(Number.isNaN) ? undefined : `an empty ${stream} cell`;
    }
    if (this.isZeros(row)) return this.isLeap(row) ? 'all zeros' : undefined;
    this.recent = [this.recent[1] ?? row, row];
    return undefined;
  }

  private isHeader({ cells }: Row): boolean {
    return this.allColumns.every((column) => cells[column] === this.log.table.columns[column].header);
  }

  private isZeros(row: Row): boolean {
    const { table } = this.log;
    return this.allColumns.every((column) => !row.cells[column] || table.maybeNumber(row, column) === 0);
  }

  /** Setpoints may jump to zero, so the feedback decides wherever the same rows hold it. */
  private isLeap(zeros: Row): boolean {
    const { machine, table, layouts } = this.log;
    const [before, last = before] = this.recent;
    if (!last) return false;
    const read = (layout: StreamLayout): Float64Array[] =>
      [before, last, zeros].map((row) => valuesIn(table, row, layout, homeOf(machine, layout)));
    const isWhole = (layout: StreamLayout): boolean => !read(layout).some((values) => values.some(Number.isNaN));
    const layout = layouts.find((each) => each.stream === 'feedback' && isWhole(each)) ?? this.layout;
    const levers = leversOf(machine, layout.angles !== undefined);
    const [a, b, c] = read(layout);
    const apart = (from: Float64Array, to: Float64Array): number =>
      from.reduce((most, value, i) => Math.max(most, Math.abs(value - to[i]) * levers[i]), 0);
    return apart(b, c) > STEPS_TO_ZERO * apart(a, b) + machine.tolerances.position.warn;
  }

  /** Looks one row ahead, so that a time that leaps forward costs one row and not all that follow. */
  private *inOrder(entries: Iterable<Entry>): Generator<Entry> {
    let given: Entry | undefined;
    let held: Entry | undefined;
    let backwards: number[] = [];
    for (const entry of entries) {
      if (!held || entry.t > held.t || (this.piecemeal && entry.t === held.t)) {
        if (held) yield held;
        [given, held] = [held, entry];
      } else if (entry.t === held.t) {
        // A slow stream beside a fast one repeats its last sample.
        const same = held.values.every((value, i) => value === entry.values[i]);
        if (!same || this.sharesTime()) this.skipped.add('the same time as the row before', entry.row.line);
      } else if (given && entry.t > given.t) {
        this.skipped.add('a time that is out of order', held.row.line);
        held = entry;
      } else {
        this.skipped.add('a time that is out of order', entry.row.line);
        if (backwards.push(entry.row.line) < MOST_BACKWARDS) continue;
        const cure = 'Sort the rows oldest first, or split the log there.';
        this.log.table.refuse(backwards[0], 'the time goes back here, and stays behind', cure);
      }
      backwards = [];
    }
    if (held) yield held;
  }

  private sharesTime(): boolean {
    return new Set(this.log.layouts.map(({ time }) => (typeof time === 'number' ? -1 : time.column))).size === 1;
  }
}
