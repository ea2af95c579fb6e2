import type { Verdict } from '../../records/finding.ts';
import type { RunKind } from '../../records/report.ts';
import type { SessionSummary } from '../session/summary.ts';
import { type InfluxServer, query, type Row } from './client.ts';
import { tagIs } from './line-protocol.ts';

/** A session is also not complete while its end has not been sent. */
export type StoredSession = SessionSummary & { session: string };

/** The points of the measurement `session` that meet an InfluxQL condition, oldest first. */
export async function sessionRows(server: InfluxServer, condition?: string): Promise<Row[]> {
  const rows = await query(server, `SELECT * FROM "session"${condition ? ` WHERE ${condition}` : ''}`);
  for (const row of rows) if (!row.complete) Object.assign(row, await latestStatus(server, row));
  return rows.sort((a, b) => Number(a.started) - Number(b.started));
}

async function latestStatus(server: InfluxServer, { session, time }: Row): Promise<Partial<Row>> {
  const from = `FROM "status" WHERE ${tagIs('session', String(session))} AND time >= ${time}ms`;
  const statement = `SELECT last("duration") AS "duration", "samples", "findings" ${from}`;
  // 3 Core refuses to search more than a few days. The session's own point then has to do.
  const [status] = await query(server, statement).catch(() => []);
  return status ? { duration: status.duration, samples: status.samples, findings: status.findings } : {};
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
