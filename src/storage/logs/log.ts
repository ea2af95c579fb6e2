import { closeSync, openSync, readSync, statSync } from 'node:fs';
import type { Machine } from '../../machine/machine.ts';
import { STEP } from '../../records/fidelity.ts';
import type { Input } from '../../records/sample.ts';
import { isLogColumn } from '../../text/column-words.ts';
import type { Refuse } from '../../text/document.ts';
import { InputError } from '../../text/input-error.ts';
import { Table } from '../../text/table.ts';
import { figure, quote } from '../../text/wording.ts';
import { openTextFile, readTextFile } from '../text-file.ts';
import type { Hold } from './holds.ts';
import { layoutsOf, type StreamLayout } from './layout.ts';
import { mappingText, parseMapping, STREAMS } from './mapping.ts';
import { proposeMapping } from './propose.ts';
import { Runs } from './runs.ts';
import { type Log, type LogInput, StreamReader } from './stream-reader.ts';
import { type Survey, surveyOf } from './survey.ts';
import { isUnixTime, momentOf } from './time-text.ts';

export interface LogOptions {
  /** The path of a mapping file. Without it, a mapping is proposed from the header. */
  map?: string;
  /** Rows per second, in place of any time column. */
  rate?: number;
}

const MAX_COLUMNS = 2000;
/** Seconds, about three years. A time further from the first is in another unit, or no time at all. */
const LONGEST_LOG = 1e8;
/** If no more than this share of a stream's rows has a time of its own, the clock is too coarse to go by. */
const COARSE_SHARE = 0.3;
const DOCUMENTED_COLUMN = /^(t|(set|pos|effort)\d|(set|pos)_(stamp|seq)|instrument_\w+)$/;

function endsWithLineBreak(file: string): boolean {
  const stats = statSync(file);
  if (!stats.isFile()) return true;
  // Two bytes, for UTF-16.
  const end = Buffer.alloc(2);
  const handle = openSync(file, 'r');
  readSync(handle, end, 0, 2, Math.max(0, stats.size - 2));
  closeSync(handle);
  return end.includes(0x0a) || end.includes(0x0d);
}

/** A logger that was stopped may leave "40" of "409.986". Rounding alone rarely shortens a cell by three digits. */
function cutLineOf(file: string, { last: [before, last] }: Survey): number | undefined {
  if (!last || endsWithLineBreak(file)) return undefined;
  const end = last.cells.length - 1;
  const short = end < before.cells.length - 1 || last.cells[end].length + 3 <= (before.cells[end]?.length ?? 0);
  return short ? last.line : undefined;
}

function* merged(first: Generator<LogInput>, second: Generator<LogInput>): Generator<LogInput> {
  const isLater = (a: LogInput, b: LogInput): boolean => (a.input.received - b.input.received || a.line - b.line) > 0;
  try {
    let other = second.next();
    for (const each of first) {
      for (; !other.done && isLater(each, other.value); other = second.next()) yield other.value;
      yield each;
    }
    for (; !other.done; other = second.next()) yield other.value;
  } finally {
    second.return(undefined);
  }
}

/** A CSV log of a machine, as samples. It streams, and can be read any number of times. */
export class LogFile {
  /** Unix seconds at the first sample: the log's own, if it has dates, and otherwise now. */
  readonly startedAt: number;
  /** The mapping that was proposed, as the text of its file, unless the columns are the documented ones. */
  readonly proposal?: string;
  /** The share that has been read, from 0 to 1. */
  progress = 0;
  private readonly log: Log;
  private readonly notes: string[] = [];
  /** The first sample's time on the log's own clock. */
  private readonly origin: number;
  /** By layout. */
  private readonly holds: (Hold | undefined)[];
  private readers: StreamReader[] = [];

  constructor(file: string, machine: Machine, { map, rate }: LogOptions) {
    const stated = map === undefined ? undefined : parseMapping(readTextFile(map), map);
    const named = new Set(
      STREAMS.flatMap((stream) => stated?.value[stream]?.drives ?? stated?.value[stream]?.pose ?? []),
    );
    const table = new Table(openTextFile(file), (column) => named.has(column.header) || isLogColumn(column));
    const refuse: Refuse = (_, problem, cure) => table.refuse(table.headerLine, problem, cure);
    if (table.columns.length > MAX_COLUMNS) refuse([], `there are over ${MAX_COLUMNS} columns`, 'Leave some out.');
    const survey = surveyOf(table);
    const { mapping, notes } = stated
      ? { mapping: stated.value, notes: [] }
      : proposeMapping(table, survey, machine, rate);
    if (rate !== undefined) {
      for (const part of [
        mapping,
        mapping.setpoint ?? {},
        mapping.feedback,
        mapping.measurement ?? { time: undefined },
      ])
        part.time = undefined;
      mapping.rate = rate;
    }
    const layouts = layoutsOf(mapping, table, machine, stated?.fail ?? refuse);
    const documented = layouts.every(({ stream, values }) =>
      values.every((value) =>
        value ? DOCUMENTED_COLUMN.test(table.columns[value.column].name) : stream === 'measurement',
      ),
    );
    if (!stated && (!documented || notes.length > 0)) this.proposal = mappingText(mapping);
    this.log = { table, machine, layouts, survey, runs: new Runs(), cutLine: cutLineOf(file, survey) };
    this.notes.push(...notes);
    for (const layout of layouts) {
      this.checkClock(layout);
      this.checkColumns(layout);
    }
    this.origin = Math.min(...layouts.map((layout) => this.firstTime(layout)));
    this.holds = layouts.map((layout) => this.findHold(layout));
    this.startedAt = isUnixTime(this.origin) ? this.origin : Math.floor(Date.now() / 1000);
  }

  /** What was assumed, and which rows the last reading skipped. */
  get warnings(): string[] {
    return [
      ...new Set([
        ...this.notes,
        ...this.log.runs.notes(this.origin),
        ...this.readers.flatMap(({ warnings }) => warnings),
      ]),
    ];
  }

  /** In order of time, and at equal times a row's setpoint before its feedback. */
  *inputs(): Generator<Input> {
    const { log } = this;
    this.readers = log.layouts.map((layout) => new StreamReader(log, layout));
    const stamped = new Set<Input['stream']>(
      log.layouts.flatMap(({ stream, stamp }) => (stamp === undefined ? [] : [stream])),
    );
    const lastLine = log.survey.last[log.survey.last.length - 1].line;
    let before = { run: 0, received: 0 };
    for (const { input, line, run } of this.readers.map((reader, k) => reader.inputs(this.holds[k])).reduce(merged)) {
      const t = input.received - this.origin;
      if (!(Math.abs(t) < LONGEST_LOG)) {
        log.table.refuse(line, `the time is ${figure(t)} s from the first`, 'Check it, and the unit of the time.');
      }
      input.received = this.startedAt + t;
      if (input.stream !== 'link' && !stamped.has(input.stream)) input.stamp = input.received;
      this.progress = line / lastLine;
      if (run > before.run) {
        // What the machine did between two runs is not known, just as if it had been switched off.
        yield { stream: 'link', event: 'disabled', detail: 'between runs', received: before.received + STEP };
        yield { stream: 'link', event: 'enabled', received: input.received };
      }
      before = { run: Math.max(run, before.run), received: input.received };
      yield input;
    }
  }

  /** Also refuses feedback that has no sample at all. The other streams may be empty, as setpoints are at rest. */
  private firstTime(layout: StreamLayout): number {
    const reader = new StreamReader(this.log, layout);
    for (const { input } of reader.inputs()) return input.received;
    const reasons = reader.skipped.warnings().join('; ');
    if (layout.stream !== 'feedback' && !/setpoint|measurement|time/.test(reasons)) return Infinity;
    const problem = `no row has a usable ${layout.stream} (${reasons || 'its columns are empty'})`;
    throw new InputError(problem, 'Check the columns, or say what they hold with --map.', {
      file: this.log.table.file,
    });
  }

  private findHold(layout: StreamLayout): Hold | undefined {
    const hold = new StreamReader(this.log, layout).findHold();
    const every = `every ${figure(1000 * (hold?.period ?? 0), 3)} ms`;
    if (hold) this.notes.push(`the ${layout.stream} is new only ${every}, so the rows that repeat it were left out`);
    return hold;
  }

  private checkColumns({ values }: StreamLayout): void {
    const { table, survey } = this.log;
    const columns = values.flatMap((value) => value?.column ?? []);
    const empty = columns.filter((column) => ![...survey.head, ...survey.spread].some(({ cells }) => cells[column]));
    if (empty.length === 0 || empty.length === columns.length) return;
    const problem = `column ${quote(table.columns[empty[0]].header)} has no values`;
    table.refuse(table.headerLine, problem, 'Log every drive, or name another column with --map.');
  }

  private checkClock({ time, values, stamp }: StreamLayout): void {
    if (typeof time === 'number') return;
    const { table, survey } = this.log;
    const rows = survey.head.filter(({ cells }) => cells[time.column] && values.every((v) => !v || cells[v.column]));
    const moment = time.scale === undefined ? momentOf(rows[0]?.cells[time.column] ?? '') : undefined;
    if (moment?.dated && !moment.zoned) this.notes.push('the dates have no zone, and are taken as UTC');
    const distinct = (columns: number[]): number =>
      new Set(rows.map(({ cells }) => columns.map((column) => cells[column]).join())).size;
    const samples = distinct([time.column, ...values.flatMap((value) => value?.column ?? [])]);
    if (stamp !== undefined || samples < 10 || distinct([time.column]) > COARSE_SHARE * samples) return;
    const cure = 'Save the time with more digits, or give the rows per second with --rate.';
    table.refuse(rows[0].line, 'the time is too coarse: many rows with other positions have the same', cure);
  }
}
