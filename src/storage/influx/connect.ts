import { unescape as decode } from 'node:querystring';
import { InputError } from '../../text/input-error.ts';
import { explain, type InfluxServer, query, reasonOf, statusOf, writeLines } from './client.ts';
import { SCHEMA_VERSION } from './schema.ts';

export type { InfluxServer };

const DEFAULT_BUCKET = 'pkm_twin';

/** The address is never quoted back, since it may hold a password. */
function parseAddress(address: string): URL {
  const text = address.includes('://') ? address.trim() : `http://${address.trim()}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw new InputError('the address of InfluxDB is not an http or https URL', 'Write it like http://localhost:8086.');
  }
  if (url.search || url.hash) {
    const cure = 'Give the server alone, and set INFLUX_BUCKET, INFLUX_ORG and INFLUX_TOKEN.';
    throw new InputError('the address of InfluxDB has something after a ? or #', cure);
  }
  return url;
}

/** No token of 2.x or 3 has a colon. Every 1.x takes a user and a password as Basic, and only the later as Token. */
function authorizationOf(token: string): string {
  if (token.includes(':')) return `Basic ${Buffer.from(token).toString('base64')}`;
  if (/[^ -~]/.test(token)) throw new InputError('INFLUX_TOKEN holds a character that no token has', 'Copy it again.');
  return `Token ${token.replace(/^(Token|Bearer) +/, '')}`;
}

/** An empty write would prove nothing: servers differ on whether it is an error, and on what they check first. */
async function withWriteRoute(server: InfluxServer): Promise<InfluxServer> {
  try {
    await writeLines(server, [`pkm_twin schema=${SCHEMA_VERSION}`]);
    return server;
  } catch (error) {
    if (!server.legacy && statusOf(error) === 404 && reasonOf(error).endsWith('404 page not found')) {
      return withWriteRoute({ ...server, legacy: true });
    }
    throw explain(server, error);
  }
}

/** Checks the address, token and bucket for this use, and finds the write route. Anything wrong is an InputError. */
export async function connectInflux(
  address: string,
  use: 'read' | 'write',
  env: NodeJS.ProcessEnv = process.env,
): Promise<InfluxServer> {
  const url = parseAddress(address);
  const login = url.username || url.password ? decode(`${url.username}:${url.password}`) : undefined;
  const token = login ?? env.INFLUX_TOKEN?.trim();
  const server: InfluxServer = {
    url: url.origin + url.pathname.replace(/(\/api\/v2)?\/*$/, ''),
    bucket: env.INFLUX_BUCKET?.trim() || DEFAULT_BUCKET,
    org: env.INFLUX_ORG?.trim() ?? '',
    authorization: token ? authorizationOf(token) : undefined,
    legacy: false,
  };
  if (use === 'write') return withWriteRoute(server);
  await query(server, 'SELECT "schema" FROM "pkm_twin" WHERE time > now() - 1s');
  return server;
}
