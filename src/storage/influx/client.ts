import { HttpError, InfluxDB, setLogger, type WriteApi } from '@influxdata/influxdb-client';
import { InputError } from '../../text/input-error.ts';
import { printable, quote } from '../../text/wording.ts';

/** A server that has been checked. It is plain data, so that it can be handed to a worker thread. */
export interface InfluxServer {
  /** Holds no secret. */
  url: string;
  bucket: string;
  org: string;
  /** The value of the Authorization header. */
  authorization?: string;
  /** True before version 1.8, where /write stands in for /api/v2/write. */
  legacy: boolean;
}

/** One row of an answer, with its tags. `time` is in Unix milliseconds. A field with no value is absent. */
export type Row = Record<string, number | string | boolean | undefined>;

interface Answer {
  results?: {
    error?: string;
    series?: { tags?: Row; columns: string[]; values?: (Row[string] | null)[][] }[];
  }[];
}

/** Milliseconds of silence after which a request has failed. InfluxDB gives up on a write after 10 s by itself. */
const WRITE_TIMEOUT = 15_000;
const QUERY_TIMEOUT = 60_000;

// The client prints every failure with its stack. Each also comes back as an error, which is where it is handled.
setLogger({ error() {}, warn() {} });

/** Runs one request. The client leaves the socket of one that timed out open, which would keep the process alive. */
async function request<T>(server: InfluxServer, timeout: number, send: (client: InfluxDB) => Promise<T>): Promise<T> {
  const { url, authorization } = server;
  const over = new AbortController();
  const headers: Record<string, string> = authorization ? { authorization } : {};
  try {
    return await send(new InfluxDB({ url, headers, timeout, transportOptions: { signal: over.signal, agent: false } }));
  } finally {
    over.abort();
  }
}

/** On 1.x, a bucket is a database, or "database/retention policy". */
function databaseOf({ bucket }: InfluxServer): { db: string; rp?: string } {
  const [db, ...rest] = bucket.split('/');
  return rest.length > 0 ? { db, rp: rest.join('/') } : { db };
}

/** Resolves once the server has stored all of these lines. Nothing is buffered, retried or dropped on the way. */
export function writeLines(server: InfluxServer, lines: string[]): Promise<void> {
  return request(server, WRITE_TIMEOUT, (client) => {
    const api: WriteApi = client.getWriteApi(server.org, server.bucket, 'ns', {
      maxRetries: 0,
      flushInterval: 0,
      batchSize: lines.length + 1,
      maxBatchBytes: Infinity,
      gzipThreshold: Infinity,
    });
    if (server.legacy) api.path = `/write?${new URLSearchParams({ ...databaseOf(server), precision: 'ns' })}`;
    api.writeRecords(lines);
    return api.flush();
  });
}

/** The rows of one InfluxQL statement. Any failure is an InputError. */
export async function query(server: InfluxServer, statement: string): Promise<Row[]> {
  const path = `/query?${new URLSearchParams({ ...databaseOf(server), epoch: 'ms', q: statement })}`;
  try {
    const answer = await request(server, QUERY_TIMEOUT, async ({ transport }) => {
      const chunks: Uint8Array[] = [];
      for await (const chunk of transport.iterate(path, '', { method: 'GET' })) chunks.push(chunk);
      return JSON.parse(Buffer.concat(chunks).toString()) as Answer;
    });
    return rowsOf(answer);
  } catch (error) {
    throw explain(server, error);
  }
}

/** Unix milliseconds: about all that InfluxDB's 64 bits of nanoseconds can say. */
const ALL_TIME = 9e12;
/** Milliseconds. 3 Core has at least one file for each ten minutes, so a shorter span has no fewer. */
const SHORTEST_SPAN = 600_000;

/**
 * The rows of a SELECT, of any time. 3 Core refuses a query that would open more than 432 files, so the span of time
 * is halved until it answers.
 */
export async function queryAllTime(
  server: InfluxServer,
  select: string,
  condition?: string,
  [from, to] = [-ALL_TIME, ALL_TIME],
): Promise<Row[]> {
  try {
    return await query(
      server,
      `${select} WHERE ${condition ? `${condition} AND ` : ''}time >= ${from}ms AND time < ${to}ms`,
    );
  } catch (error) {
    if (!/file limit|parquet files/i.test((error as Error).message) || to - from <= SHORTEST_SPAN) throw error;
    const middle = Math.round((from + to) / 2);
    const earlier = await queryAllTime(server, select, condition, [from, middle]);
    return earlier.concat(await queryAllTime(server, select, condition, [middle, to]));
  }
}

function rowsOf({ results }: Answer): Row[] {
  if (!Array.isArray(results)) throw new SyntaxError('no results');
  const { error, series = [] } = results[0] ?? {};
  if (error) throw new HttpError(400, error, JSON.stringify({ error }), undefined, 'application/json');
  return series.flatMap(({ tags, columns, values = [] }) =>
    values.map((cells) => {
      const row: Row = { ...tags };
      for (let i = 0; i < columns.length; i++) row[columns[i]] = cells[i] ?? undefined;
      return row;
    }),
  );
}

/** The HTTP status of a failed request, or undefined if no answer came. */
export const statusOf = (error: unknown): number | undefined =>
  error instanceof HttpError ? error.statusCode : undefined;

/** What the server said of a failed request, or else what the network did. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof HttpError)) {
    const { code, message } = error as NodeJS.ErrnoException;
    return code ?? message;
  }
  const said = String(error.json?.message ?? error.json?.error ?? error.body ?? '').trim();
  const plain = said === '' || said.startsWith('<') ? (error.statusMessage ?? '') : said;
  return printable(`${error.statusCode} ${plain.replace(/\s+/g, ' ').slice(0, 200)}`.trim());
}

/** A failed request, as what the user can do about it. */
export function explain(server: InfluxServer, error: unknown): InputError {
  const { url, bucket } = server;
  const status = statusOf(error);
  const reason = reasonOf(error);
  const refuse = (problem: string, cure: string): InputError =>
    new InputError(`InfluxDB at ${url} ${problem} (${reason})`, cure);
  if (status === 401 || status === 403) {
    const cure = `Set INFLUX_TOKEN to a token for the bucket ${quote(bucket)}; on 1.x, to USER:PASSWORD.`;
    return refuse(server.authorization ? 'refuses the token' : 'asks for a token', cure);
  }
  if (status && /(bucket|database|retention policy).*not found/i.test(reason)) {
    const cure = 'Set INFLUX_BUCKET to one that exists, or create it (on 1.x, with CREATE DATABASE).';
    return refuse(`has no bucket or database ${quote(bucket)}`, cure);
  }
  if (status && status < 500 && /\borg(ID|anization)?\b/i.test(reason)) {
    return refuse('does not know the organisation', 'Set INFLUX_ORG to the one that owns the bucket.');
  }
  if (error instanceof SyntaxError || (status && (status < 400 || status === 404 || status === 405))) {
    const cure = 'Give the address of the server itself, such as http://localhost:8086.';
    return new InputError(`${url} does not answer as InfluxDB does${status ? ` (${reason})` : ''}`, cure);
  }
  if (status) return refuse('refuses the request', "Look at the server's log.");
  if (/CERT|SIGNATURE/.test(reason)) {
    return refuse('has a certificate that is not trusted', "Name its authority's file in NODE_EXTRA_CA_CERTS.");
  }
  return refuse('cannot be reached', 'Check the address, and that the server is running.');
}
