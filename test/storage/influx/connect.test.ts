import { describe, expect, test } from 'vitest';
import { connectInflux } from '../../../src/storage/influx/connect.ts';
import { sendSession } from '../../../src/storage/influx/send.ts';
import { listInfluxSessions } from '../../../src/storage/influx/sessions.ts';
import { loadMachine } from '../../../src/storage/machine-file.ts';
import { InputError } from '../../../src/text/input-error.ts';
import { freePort } from '../../support/outside.ts';
import { influxd, mockServer, resting, sessionOf } from './support.ts';

const hexapod = loadMachine('hexapod');

async function refusal(...args: Parameters<typeof connectInflux>) {
  const error = await connectInflux(...args).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

test('a real server that asks for a password names a wrong one, and a wrong database', async (context) => {
  const { url, token, rows } = await influxd(context, { auth: true });
  for (const use of ['read', 'write'] as const) {
    expect(await refusal(url, use, {})).toMatch(/asks for a token.*INFLUX_TOKEN/);
    const wrong = await refusal(url, use, { INFLUX_TOKEN: 'admin:guess' });
    expect(wrong).toMatch(/refuses the token.*INFLUX_TOKEN/);
    expect(wrong).not.toContain('guess');
    expect(await refusal(url, use, { INFLUX_TOKEN: token, INFLUX_BUCKET: 'other' })).toMatch(
      /no bucket or database "other".*INFLUX_BUCKET/,
    );
  }
  const server = await connectInflux(`${url.replace('//', `//${token}@`)}/`, 'write', {});
  expect(server).toMatchObject({ url, legacy: true });
  await sendSession(server, sessionOf(hexapod, resting(hexapod, 10)));
  expect(await rows('SELECT count(q1) FROM input')).toMatchObject([{ count: 10 }]);
});

test('a bucket may name a retention policy, and points that are too old for it are reported', async (context) => {
  const { url, rows } = await influxd(context);
  await rows('CREATE RETENTION POLICY day ON pkm_twin DURATION 1d REPLICATION 1');
  const server = await connectInflux(url, 'write', { INFLUX_BUCKET: 'pkm_twin/day' });
  await expect(sendSession(server, sessionOf(hexapod, resting(hexapod, 10)))).rejects.toThrow(/refused.*retention/);
  await sendSession(server, sessionOf(hexapod, resting(hexapod, 10, Date.now() / 1000)));
  expect(await rows('SELECT count(q1) FROM day.input')).toMatchObject([{ count: 10 }]);
  expect(await rows('SELECT * FROM autogen.input')).toEqual([]);
});

test('an address that leads nowhere is named, without its password', async () => {
  const host = `127.0.0.1:${await freePort()}`;
  const message = await refusal(`http://me:hunter2@${host}`, 'write', {});
  expect(message).toContain(`http://${host} cannot be reached (ECONNREFUSED)`);
  expect(message).not.toContain('hunter2');
  expect(await refusal(`mqtt://me:hunter2@${host}`, 'write', {})).toMatch(/^the address of InfluxDB is not an http/);
  expect(await refusal(`http://${host}?p=hunter2`, 'write', {})).not.toContain('hunter2');
});

test('another kind of web server is not taken for InfluxDB', async () => {
  const { url } = await mockServer(() => [200, '<html>Grafana</html>']);
  for (const use of ['read', 'write'] as const) expect(await refusal(url, use, {})).toMatch(/not answer as InfluxDB/);
});

describe('against a mock that answers as the manuals of 2.x and 3 Core say', () => {
  const env = { INFLUX_TOKEN: 'dG9rZW4==', INFLUX_ORG: 'my lab', INFLUX_BUCKET: 'twin&co' };

  function version2({ path, params, headers }) {
    if (headers.authorization !== `Token ${env.INFLUX_TOKEN}`) {
      return [401, { code: 'unauthorized', message: 'unauthorized access' }];
    }
    if (path === '/influx/query') return [200, { results: [{ statement_id: 0 }] }];
    if (path !== '/influx/api/v2/write') return [404, { code: 'not found', message: 'path not found' }];
    if (!params.org) return [400, { code: 'invalid', message: 'Please provide either orgID or org' }];
    if (params.org !== env.INFLUX_ORG) {
      return [404, { code: 'not found', message: `organization name "${params.org}" not found` }];
    }
    if (params.bucket !== env.INFLUX_BUCKET) {
      return [404, { code: 'not found', message: `bucket "${params.bucket}" not found` }];
    }
  }

  test('writes go to /api/v2/write and queries to /query, with the token', async () => {
    const { url, requests } = await mockServer(version2);
    const server = await connectInflux(`${url}/influx`, 'write', env);
    await sendSession(server, sessionOf(hexapod, resting(hexapod, 10)));
    expect(await listInfluxSessions(server)).toEqual([]);
    const write = {
      path: '/influx/api/v2/write',
      params: { org: 'my lab', bucket: 'twin&co', precision: 'ns' },
      status: 204,
    };
    expect(requests).toMatchObject([write, write, { path: '/influx/query', params: { db: 'twin&co' }, status: 200 }]);
    expect(requests[1].body.match(/^input,/gm)).toHaveLength(10);
  });

  test.for([
    [{ INFLUX_TOKEN: 'old' }, /refuses the token/],
    [{ INFLUX_ORG: '' }, /organisation.*INFLUX_ORG/],
    [{ INFLUX_ORG: 'other' }, /organisation.*INFLUX_ORG/],
    [{ INFLUX_BUCKET: 'other' }, /no bucket or database "other"/],
  ])('%o is a clear error', async ([wrong, message]) => {
    const { url } = await mockServer(version2);
    expect(await refusal(`${url}/influx`, 'write', { ...env, ...wrong })).toMatch(message);
  });

  test('a request that is too large is split, and one that meets 503 or 429 is sent again', async () => {
    const troubles = [undefined, 503, 429];
    const { url, requests } = await mockServer(({ body }) => {
      const status = body.length > 50_000 ? 413 : troubles.shift();
      return status ? [status, { error: 'not now' }] : undefined;
    });
    await sendSession(await connectInflux(url, 'write', {}), sessionOf(hexapod, resting(hexapod, 1000)));
    expect(new Set(requests.map(({ status }) => status))).toEqual(new Set([204, 413, 429, 503]));
    const stored = requests.filter(({ status }) => status === 204).flatMap(({ body }) => body.split('\n'));
    const counts = stored.filter((line) => line.startsWith('input,')).map((line) => Number(line.match(/ n=(\d+)/)[1]));
    expect(counts).toEqual([...Array(1000).keys()]);
  });
});
