import { parseMachine } from '../../machine/parse.ts';
import type { RunKind } from '../../records/report.ts';
import type { Input } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { InputError } from '../../text/input-error.ts';
import { quote, suggest } from '../../text/wording.ts';
import { type InfluxServer, query, queryAllTime, type Row } from './client.ts';
import { nanoseconds, tagIs } from './line-protocol.ts';
import { InputFields, RENEW_EVERY, SCHEMA_VERSION, storedHeader } from './schema.ts';
import { sessionRows, statesAt } from './sessions.ts';

/** `from` and `to` are dates, or seconds from time 0. That is the start of the first session that is read. */
export type InfluxSelection = ({ session: string } | { machine: string }) & {
  from?: number | Date;
  to?: number | Date;
};

export interface InfluxRecording {
  header: RunHeader;
  /** What went in, in the order in which it came: targets if the header has `targets`. It can be read once. */
  pages: AsyncIterable<Input[] | Target[]>;
  /** Complete after the last page. */
  warnings: string[];
}

interface Span {
  from: number;
  to: number;
}

/** Rows in one answer. 1.x cuts an answer short at 10,000 in its older default settings. */
const PAGE = 5000;
/** Milliseconds that one query spans, since 3 Core refuses to search more than a few days at once. */
const WINDOW = 3_600_000;
/** In Unix seconds, about all that InfluxDB's 64 bits of nanoseconds can say. */
const ALWAYS: Span = { from: -9e9, to: 9e9 };
const NAMES_SHOWN = 5;

const endOf = (session: Row): number => Number(session.started) + Number(session.duration);
const dateOf = (seconds: number): string => new Date(seconds * 1000).toISOString();

/** Opens a session, or all that was recorded of a machine in a span of time. Anything wrong is an InputError. */
export async function readInflux(server: InfluxServer, selection: InfluxSelection): Promise<InfluxRecording> {
  const sessions =
    'session' in selection
      ? await named(server, selection.session)
      : await within(server, selection.machine, spanOf(selection));
  const headers: RunHeader[] = [];
  for (const session of sessions) headers.push(await headerOf(server, session));
  const [header] = headers;
  const warnings: string[] = [];
  const other = headers.findIndex(({ machine }) => machine.source !== header.machine.source);
  if (other > 0) {
    const problem = `the machine file changed at ${dateOf(headers[other].startedAt)}`;
    throw new InputError(problem, 'Replay the time before that and the time after it apart.');
  }
  if (header.targets) return { header, warnings, pages: targetPages(server, sessions[0], header, warnings) };
  const span = spanOf(selection, header.startedAt);
  return { header, warnings, pages: inputPages(server, sessions, new InputFields(header), span, warnings) };
}

/** Without `startedAt`, only dates are bounds. */
function spanOf({ from, to }: InfluxSelection, startedAt?: number): Span {
  const unix = (at: InfluxSelection['from']): number | undefined => {
    if (at instanceof Date) return at.getTime() / 1000;
    return at === undefined || startedAt === undefined ? undefined : startedAt + at;
  };
  const bounded = (seconds: number): number => Math.max(ALWAYS.from, Math.min(ALWAYS.to, seconds));
  return { from: bounded(unix(from) ?? ALWAYS.from), to: bounded(unix(to) ?? ALWAYS.to) };
}

async function named(server: InfluxServer, name: string): Promise<Row[]> {
  const found = await sessionRows(server, tagIs('session', name));
  if (found.length > 0) return found.slice(0, 1);
  const problem = `the bucket ${quote(server.bucket)} has no session ${quote(name)}`;
  throw new InputError(problem, `List them with: pkm-twin sessions --influx ${server.url}`);
}

/** What the machine did is in its mirrors. Where there is none, a single run of another kind will do. */
async function within(server: InfluxServer, machine: string, { from, to }: Span): Promise<Row[]> {
  const all = await sessionRows(server, tagIs('machine', machine));
  if (all.length === 0) {
    const known = new Set(
      (await queryAllTime(server, 'SELECT "schema", "machine" FROM "session"')).map((row) => row.machine),
    );
    const cure = known.size > 0 ? suggest(machine, [...known].map(String)) : 'Record a run with --influx first.';
    throw new InputError(`the bucket ${quote(server.bucket)} has nothing of the machine ${quote(machine)}`, cure);
  }
  // The end of a session that broke off is known only to the second.
  const found = all.filter((row) => Number(row.started) <= to && endOf(row) + (row.complete ? 0 : 1) >= from);
  const mirrors = found.filter(({ run, samples }) => run === 'mirror' && Number(samples) > 0);
  if (mirrors.length > 0) return mirrors;
  if (found.length === 1) return found;
  if (found.length === 0) {
    const cure = `Its sessions lie between ${dateOf(Number(all[0].started))} and ${dateOf(Math.max(...all.map(endOf)))}.`;
    throw new InputError(`nothing of ${quote(machine)} was recorded in that time`, cure);
  }
  const latest = found.slice(-NAMES_SHOWN).map(({ session }) => session);
  const problem = `that time holds no mirror of ${quote(machine)}, and ${found.length} other runs`;
  throw new InputError(problem, `Name one session, such as ${latest.join(', ')}.`);
}

async function headerOf(server: InfluxServer, row: Row): Promise<RunHeader> {
  const place = { file: `session ${row.session}` };
  if (Number(row.schema) > SCHEMA_VERSION) {
    const problem = `it is stored in version ${row.schema} of the schema, and this release reads ${SCHEMA_VERSION}`;
    throw new InputError(problem, 'Upgrade pkm-twin.', place);
  }
  const when = `time >= ${row.time}ms AND time <= ${Number(row.time) + 1}ms`;
  const pieces = await query(server, `SELECT "text" FROM "header" WHERE ${sessionIs(row)} AND ${when}`);
  const stored = storedHeader.safeParse(jsonOf(pieces.map(({ text }) => text).join('')));
  if (!stored.success) throw new InputError('its header is not in InfluxDB', 'Export its file again.', place);
  const { machine, fidelity, targets } = stored.data;
  return {
    run: row.run as RunKind,
    machine: { ...parseMachine(machine.source, machine.file), name: machine.name },
    fidelity,
    startedAt: Number(row.started),
    ...(targets && { targets }),
  };
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

const sessionIs = (row: Row): string => tagIs('session', String(row.session));

/** A dry run starts at rest, so it is always read whole. */
async function* targetPages(
  server: InfluxServer,
  session: Row,
  header: RunHeader,
  warnings: string[],
): AsyncGenerator<Target[]> {
  const fields = new InputFields(header);
  for await (const rows of inputRows(server, session, ALWAYS, warnings)) yield rows.map((row) => fields.target(row));
}

/** Between two sessions the link counts as down. Where two mirrors overlap, the earlier one is followed to its end. */
async function* inputPages(
  server: InfluxServer,
  sessions: readonly Row[],
  fields: InputFields,
  span: Span,
  warnings: string[],
): AsyncGenerator<Input[]> {
  let last = -Infinity;
  for (const session of sessions) {
    let joining = Number.isFinite(last);
    let isFirstPage = true;
    const rest = { from: Math.max(span.from, last + 1e-6), to: span.to };
    for await (const rows of inputRows(server, session, rest, warnings)) {
      const page = rows.map((row) => fields.input(row));
      if (joining && Number(session.started) > last) yield [{ stream: 'link', event: 'down', received: last }];
      if (joining) yield [{ stream: 'link', event: 'up', received: page[0].received }];
      const lacksStart = isFirstPage && Number(rows[0].n) > 0;
      if (lacksStart) page.unshift(...(await statesAt(server, session, fields, page[0].received)));
      joining = isFirstPage = false;
      last = page[page.length - 1].received;
      yield page;
    }
  }
}

/** A session's points of the measurement `input`, in pages that are never empty. `n` orders them, and shows holes. */
async function* inputRows(server: InfluxServer, session: Row, span: Span, warnings: string[]): AsyncGenerator<Row[]> {
  const [from, to] = [span.from, span.to + 1e-6].map(nanoseconds);
  const bounds = `${sessionIs(session)} AND time >= ${from} AND time < ${to}`;
  const end = Math.min(endOf(session), span.to) * 1000;
  // An input may bear a time a little before its session's, as when the clock is set back.
  const began = Math.min(Number(session.time), Number(session.started) * 1000);
  // If the session's first point has expired, so has all that is much older than its oldest renewal.
  const start = (session.keptSince === undefined ? began : Number(session.keptSince) - 1000 * RENEW_EVERY) - WINDOW / 2;
  let time = Math.floor(Math.max(start, span.from * 1000));
  let last = -1;
  let first: number | undefined;
  let count = 0;
  for (let more = true; more; ) {
    const window = `time >= ${time}ms AND time < ${time + WINDOW}ms`;
    const rows = await query(
      server,
      `SELECT * FROM "input" WHERE ${bounds} AND ${window} AND "n" > ${last} LIMIT ${PAGE}`,
    );
    more = rows.length > 0 || time + WINDOW <= end;
    time = rows.length > 0 ? Number(rows[rows.length - 1].time) : time + WINDOW;
    if (rows.length === 0) continue;
    first ??= Number(rows[0].n);
    last = Number(rows[rows.length - 1].n);
    count += rows.length;
    yield rows;
  }
  const firstDue = span.from > Number(session.started) ? (first ?? 0) : 0;
  const endDue = span.to === ALWAYS.to && session.complete ? Number(session.inputs) : last + 1;
  const missing = endDue - firstDue - count;
  if (missing > 0) warnings.push(`InfluxDB lacks ${missing} inputs of session ${session.session}`);
  if (!session.complete && span.to > endOf(session)) {
    warnings.push(`session ${session.session} has no end in InfluxDB: it is running, broke off, or was not sent whole`);
  }
}
