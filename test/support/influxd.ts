import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { freePort } from './outside.ts';

const ADMIN = 'admin:secret-of-the-test';

/**
 * Starts a real InfluxDB 1.x on loopback, with an empty database `pkm_twin`. The caller must `close` it.
 * `program` is what `needProgram(context, 'influxd', 'influxdb')` gives. With `auth`, it asks for `token`.
 */
export async function startInfluxd(program: string, { auth = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-influxd-'));
  const url = `http://127.0.0.1:${await freePort()}`;
  const config = join(folder, 'influxdb.conf');
  const path = (name: string) => JSON.stringify(join(folder, name));
  writeFileSync(
    config,
    `reporting-disabled = true
     bind-address = "127.0.0.1:${await freePort()}"
     [meta]
     dir = ${path('meta')}
     [data]
     dir = ${path('data')}
     wal-dir = ${path('wal')}
     query-log-enabled = false
     [monitor]
     store-enabled = false
     [http]
     bind-address = "${new URL(url).host}"
     log-enabled = false
     auth-enabled = ${auth}`,
  );
  let child: ReturnType<typeof spawn> | undefined;
  const running = () => child !== undefined && child.exitCode === null && child.signalCode === null;

  async function start() {
    child = spawn(program, ['run', '-config', config], { stdio: 'ignore' });
    while (!(await fetch(`${url}/ping`).catch(() => undefined))?.ok) {
      if (!running()) throw new Error('influxd ended at its start');
      await setTimeout(50);
    }
  }

  async function stop(signal: NodeJS.Signals = 'SIGTERM') {
    if (!child || !running()) return;
    child.kill(signal);
    await once(child, 'exit');
  }

  /** The series of one statement, as InfluxDB gives them. Times are Unix milliseconds. */
  async function series(statement: string, db = 'pkm_twin') {
    const response = await fetch(`${url}/query`, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa(ADMIN)}` },
      body: new URLSearchParams({ db, epoch: 'ms', q: statement }),
    });
    const { error, results } = await response.json();
    if (error ?? results[0].error) throw new Error(`${error ?? results[0].error}: ${statement}`);
    return results[0].series ?? [];
  }

  /** The same as rows, each with its tags. */
  async function rows(statement: string, db?: string) {
    return (await series(statement, db)).flatMap(({ tags, columns, values = [] }) =>
      values.map((cells) => ({ ...tags, ...Object.fromEntries(columns.map((name, i) => [name, cells[i]])) })),
    );
  }

  await start();
  const [user, password] = ADMIN.split(':');
  if (auth) await series(`CREATE USER ${user} WITH PASSWORD '${password}' WITH ALL PRIVILEGES`);
  await series('CREATE DATABASE pkm_twin');
  return {
    url,
    token: ADMIN,
    start,
    stop,
    series,
    rows,
    /** SIGSTOP makes it hang with its port open, and SIGCONT wakes it. */
    signal: (signal: NodeJS.Signals) => child?.kill(signal),
    async close() {
      await stop('SIGKILL');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
