// No Docker engine is needed: the file is resolved by docker-compose, and our services' commands are run natively.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { influxd } from '../storage/influx/support.ts';
import { root, run, scratchFile, start } from '../support/cli.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { freePort, needProgram } from '../support/outside.ts';

const read = (path: string) => readFileSync(join(root, path), 'utf8');

function resolved(context, settings = read('.env.example')) {
  const args = ['--env-file', scratchFile('.env', settings), 'config'];
  const options = { cwd: root, env: { PATH: process.env.PATH }, encoding: 'utf8' } as const;
  return parse(execFileSync(needProgram(context, 'docker-compose'), args, options));
}

/** What a service mounts from the host, as [host, container]. */
const mountsOf = ({ volumes = [] }) => volumes.filter((mount) => mount.startsWith('/')).map((text) => text.split(':'));

function onHost(service, path: string) {
  const [host, container] = mountsOf(service).find(([, folder]) => path.startsWith(folder)) ?? ['', ''];
  return host + path.slice(container.length);
}

test('images are pinned, ports are on loopback, and every mounted path exists', (context) => {
  const { services } = resolved(context);
  expect(Object.keys(services)).toEqual(['grafana', 'influxdb', 'mirror', 'mosquitto', 'play', 'simulate']);
  const ours = [...read('Dockerfile').matchAll(/^FROM (\S+)/gm)].map(([, image]) => image);
  for (const service of Object.values(services)) {
    for (const image of service.build ? ours : [service.image]) expect(image).toMatch(/:\d+\.\d+\.\d+/);
    for (const port of service.ports ?? []) expect(port).toMatch(/^127\.0\.0\.1:/);
    for (const [path] of mountsOf(service)) expect(existsSync(path), path).toBe(true);
  }
});

test("Grafana's provisioning finds its variables and the dashboards", (context) => {
  const { grafana, influxdb } = resolved(context).services;
  const provisioned = (path) => readFileSync(onHost(grafana, `/etc/grafana/provisioning/${path}`), 'utf8');
  const text = provisioned('datasources/influxdb.yaml').replace(/\$(\w+)/g, (_, name) => grafana.environment[name]);
  expect(parse(text).datasources).toMatchObject([
    {
      url: 'http://influxdb:8086',
      jsonData: { dbName: influxdb.environment.DOCKER_INFLUXDB_INIT_BUCKET },
      secureJsonData: { httpHeaderValue1: `Token ${influxdb.environment.DOCKER_INFLUXDB_INIT_ADMIN_TOKEN}` },
    },
  ]);
  expect(parse(provisioned('alerting/pkm-twin.yaml')).groups[0].rules).toHaveLength(3);
  const [{ options }] = parse(provisioned('dashboards/pkm-twin.yaml')).providers;
  for (const path of [`${options.path}/machine.json`, grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH]) {
    expect(existsSync(onHost(grafana, path)), path).toBe(true);
  }
});

test('pointed at a real machine, only the mirror hears of it, and the virtual one is off and walled in', (context) => {
  const { services, networks } = resolved(context, read('.env.example').replace(/^#(?=[A-Z_]+=)/gm, ''));
  expect(services.mirror.command).toContain('--keep=20GB');
  expect(services.mirror.command).toContain('--broker=mqtt://192.0.2.10:1883');
  expect(onHost(services.mirror, '/machine.yaml')).toBe(join(root, 'my-machine.yaml'));
  for (const service of [services.play, services.simulate]) {
    expect(JSON.stringify(service)).not.toMatch(/192\.0\.2\.10|my-machine/);
    expect(service.deploy.replicas).toBe(0);
    expect(Object.keys(service.networks).map((name) => networks[name])).toEqual([{ internal: true }]);
  }
});

test("our services' commands run against the shipped broker configuration, and fill InfluxDB", async (context) => {
  const { services } = resolved(context);
  const settings = read('deploy/mosquitto.conf').split('\n');
  expect(settings).toEqual(expect.arrayContaining(['listener 1883', 'allow_anonymous true']));
  const broker = await startMosquitto(
    context,
    settings.filter((line) => !line.startsWith('listener')),
  );
  const database = await influxd(context);
  const ports = { mirror: await freePort(), simulate: await freePort() };
  const local = (name: string, word: string) =>
    word
      .replace('mqtt://mosquitto:1883', broker.url)
      .replace('http://influxdb:8086', database.url)
      .replace('0.0.0.0', '127.0.0.1')
      .replace(/(?<=port=|127\.0\.0\.1:)8640\b/, ports[name])
      .replace(/(?<=^|=)\/.*/, (path) => onHost(services[name], path));
  const launch = (name: string, ...more: string[]) =>
    start([...services[name].command.map((word) => local(name, word)), ...more], { env: services[name].environment });

  const [mirror, simulate] = [launch('mirror', '--json'), launch('simulate')];
  await Promise.all([mirror.until(/ready/), simulate.until(/ready/)]);
  for (const name of ['mirror', 'simulate']) {
    const [, , ...args] = services[name].healthcheck.test.map((word) => local(name, word));
    execFileSync(process.execPath, args);
  }
  const [, program, ...args] = services.mosquitto.healthcheck.test;
  execFileSync(needProgram(context, program, 'mosquitto-clients'), [...args, '-p', String(broker.port)]);

  await launch('play').until(/playing/);
  const moved = async () => {
    const statement = "SELECT max(x) AS x, max(twin_x) AS twin FROM frame WHERE machine = 'virtual-hexapod'";
    const [{ x, twin }] = await database.rows(statement);
    expect(Math.min(x, twin)).toBeGreaterThan(20);
  };
  await vi.waitFor(moved, { timeout: 60_000, interval: 250 });
  mirror.child.kill('SIGTERM');
  const { status, json } = await mirror.done;
  const { findings, deviation, samples } = json();
  expect(status).toBe(0);
  expect(findings.filter(({ kind }) => kind !== 'data-gap')).toEqual([]);
  const again = await run(['replay', 'virtual-hexapod', '--from-influx', database.url, '--json']);
  expect(again.json()).toMatchObject({ findings, deviation, samples });
});
