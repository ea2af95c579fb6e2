import type { Verdict } from '../../records/finding.ts';
import type { RunKind } from '../../records/report.ts';
import type { LinkEvent } from '../../records/sample.ts';
import type { SessionSummary } from '../session/summary.ts';
import { STATE_EVENTS, Tally } from '../session/tally.ts';
import { type InfluxServer, query, queryAllTime, type Row } from './client.ts';
import { nanoseconds, tagIs } from './line-protocol.ts';
import { type InputFields, RENEW_EVERY } from './schema.ts';

/** A session is also not complete while its end has not been sent. */
export type StoredSession = SessionSummary & { session: string };

const SESSIONS = 'SELECT * FROM "session"';
const progressOf = (row: Row): number => (row.complete ? Infinity : Number(row.duration));

/**
 * For each session that meets an InfluxQL condition, the latest of its points, oldest session first. If its first
 * point has expired, `keptSince` is the time of the oldest that is left.
 */
export async function sessionRows(server: InfluxServer, condition?: string): Promise<Row[]> {
  const sessions = new Map<Row[string], Row>();
  for (const row of await queryAllTime(server, SESSIONS, condition)) {
    const known = sessions.get(row.session);
    const keptSince = row.renewal ? (known ? known.keptSince : row.time) : undefined;
    sessions.set(row.session, { ...(known && progressOf(known) > progressOf(row) ? known : row), keptSince });
  }
  const rows = [...sessions.values()];
  for (const row of rows) if (!row.complete) Object.assign(row, await latestStatus(server, row));
  return rows.sort((a, b) => Number(a.started) - Number(b.started));
}

async function latestStatus(
  server: InfluxServer,
  { session, time, started, duration, renewal }: Row,
): Promise<Partial<Row>> {
  const since = Math.min(Number(time), Math.floor(1000 * (Number(started) + Number(duration))));
  // The first release did not renew a session's point, so its end may be at any later time.
  const until = renewal === undefined ? '' : ` AND time < ${Number(time) + 3000 * RENEW_EVERY}ms`;
  const from = `FROM "status" WHERE ${tagIs('session', String(session))} AND time >= ${since}ms${until}`;
  const statement = `SELECT last("duration") AS "duration", "samples", "findings" ${from}`;
  // 3 Core refuses to search more than a few days. The session's own point then has to do.
  const [status] = await query(server, statement).catch(() => []);
  return status ? { duration: status.duration, samples: status.samples, findings: status.findings } : {};
}

/** For a reader that begins in mid-session, at Unix time `at`: events that say what the states were then. */
export async function statesAt(
  server: InfluxServer,
  session: Row,
  fields: InputFields,
  at: number,
): Promise<LinkEvent[]> {
  const where = tagIs('session', String(session.session));
  const [now, reach] = [Math.floor(1000 * at), 2000 * RENEW_EVERY];
  const renewals = await query(
    server,
    `${SESSIONS} WHERE ${where} AND time >= ${now - reach}ms AND time < ${now + reach}ms`,
  );
  // Where all before `at` has expired, the next renewal is the nearest that is known.
  const { states = '{}' } = renewals.findLast(({ time }) => Number(time) <= now) ?? renewals[0] ?? {};
  const tally = new Tally({ states: JSON.parse(String(states)) });
  const events = `"stream" = 'link' AND "event" =~ /^(${STATE_EVENTS.join('|')})$/`;
  const recent = `time >= ${now - reach}ms AND time < ${nanoseconds(at)}`;
  for (const row of await query(server, `SELECT * FROM "input" WHERE ${where} AND ${events} AND ${recent}`))
    tally.input(fields.input(row));
  return tally.restatement(at);
}

/** Oldest first. */
export async function listInfluxSessions(server: InfluxServer, machine?: string): Promise<StoredSession[]> {
  const rows = await sessionRows(server, machine === undefined ? undefined : tagIs('machine', machine));
  return rows.map((row) => ({
    session: String(row.session),
    machine: String(row.machine),
    run: row.run as RunKind,
    startedAt: Number(row.started),
    duration: Number(row.duration),
    samples: Number(row.samples),
    verdict: row.verdict as Verdict,
    findings: Number(row.findings),
    complete: row.complete === true,
  }));
}
