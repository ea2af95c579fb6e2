import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { Aedes } from 'aedes';
import { describe, expect, onTestFinished, type TestContext, test } from 'vitest';
import { FleetHealth } from '../../src/cli/fleet-health.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { offset, sway } from '../alignment/link.ts';
import { scratchFile } from '../support/cli.ts';
import { eventually, mirrorInProcess, peer } from '../support/live.ts';
import { startMosquitto } from '../support/mosquitto.ts';

const machine = loadMachine('hexapod');
const path = sway(machine);
const STREAMS = ['topic readwrite machines/hexapod/setpoint', 'topic readwrite machines/hexapod/feedback'];
const withAcl = (context: TestContext, ...rules: string[]) =>
  startMosquitto(context, [`acl_file ${scratchFile('acl', `${[...STREAMS, ...rules].join('\n')}\n`)}`]);
const streamFault = async (broker: string, done: () => boolean) => {
  const rig = await peer({ broker }, machine);
  await rig.stream(path, offset(path, 2, 0.002, 0.5), done);
  return rig;
};
const failed = (findings: { severity: string }[]) => findings.some(({ severity }) => severity === 'fail');

/** A broker in this process, whose rules a test can change. */
async function aedesWith(authorizePublish: (topic: string, qos: number) => 'pass' | 'drop' | 'disconnect') {
  const broker = await Aedes.createBroker({
    authorizePublish(_, packet, done) {
      const verdict = authorizePublish(packet.topic, packet.qos);
      if (verdict === 'drop') packet.topic = 'dropped';
      done(verdict === 'disconnect' ? new Error('denied') : null);
    },
  });
  const server = createServer({ noDelay: true }, broker.handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(async () => {
    await new Promise<void>((resolve) => broker.close(resolve));
    server.close();
  });
  return { broker, url: `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

describe.for(['3.1.1', '5'] as const)('with MQTT %s', (mqttVersion) => {
  test('an ACL that denies our publishes is told before ready, in the health and in the report', async (context) => {
    const { url } = await withAcl(context, 'topic read machines/#');
    const mirror = await mirrorInProcess(machine, { broker: url, mqttVersion });
    expect(mirror.notices.at(-1)).toMatch(/no alarm reaches anyone.*ACL.*"machines\/hexapod\/twin\/#"/);
    expect(mirror.health.at(-1)?.publishing).toBe(false);
    await streamFault(url, () => failed(mirror.findings));
    const health = new FleetHealth(['hexapod']);
    health.update('hexapod', { state: 'running', link: mirror.health.at(-1) });
    expect(health.label('hexapod')).toBe('hexapod (WITHOUT ALARMS)');
    expect(health.answer()).toMatchObject({ ok: false, machines: [{ link: { publishing: false } }] });
    expect((await mirror.stop()).findings).toMatchObject([{ check: 'unpublished' }, { kind: 'deviation', drive: 2 }]);
  });

  test.for([
    [['retain_available false'], /no retained messages,/],
    [['max_qos 0'], /no QoS 1/],
    [['retain_available false', 'max_qos 0'], /no retained messages or QoS 1/],
  ] as const)('alarms get through a broker with %j', async ([settings, lack], context) => {
    const { url } = await startMosquitto(context, [...settings]);
    const mirror = await mirrorInProcess(machine, { broker: url, mqttVersion });
    const rig = await streamFault(url, () => failed(mirror.findings));
    await eventually(() => expect(failed(rig.on('findings'))).toBe(true));
    expect(mirror.notices).toEqual([expect.stringMatching(lack)]);
    expect((await mirror.stop()).findings).toMatchObject([{ kind: 'deviation' }]);
  });
});

test('an ACL that denies only the findings is noticed with the first of them', async (context) => {
  const { url } = await withAcl(context, 'topic readwrite machines/hexapod/twin/status', 'topic read machines/#');
  const mirror = await mirrorInProcess(machine, { broker: url });
  expect(mirror.notices).toEqual([]);
  await streamFault(url, () => mirror.notices.length > 0);
  expect(mirror.notices).toEqual([expect.stringMatching(/on "machines\/hexapod\/twin\/findings"/)]);
});

test('when the rules are mended, the mirror says so and repeats the alarms that were dropped', async () => {
  let allowed = false;
  const { url } = await aedesWith((topic) => (allowed || !topic.includes('twin') ? 'pass' : 'drop'));
  const mirror = await mirrorInProcess(machine, { broker: url });
  const rig = await peer({ broker: url }, machine);
  const passing = (t: number) => (t > 0.7 ? path(t) : offset(path, 2, 0.002, 0.5)(t));
  await rig.stream(path, passing, () => mirror.findings.some(({ ongoing }) => !ongoing));
  expect(rig.heard).toEqual([]);
  allowed = true;
  await rig.stream(path, path, () => failed(rig.on('findings')) && mirror.health.at(-1)?.publishing === undefined);
  expect(mirror.notices.at(-1)).toMatch(/passes on .* again/);
});

test('a broker that disconnects whoever publishes without leave is still watched', async () => {
  const { url } = await aedesWith((topic) => (topic.includes('twin') ? 'disconnect' : 'pass'));
  const mirror = await mirrorInProcess(machine, { broker: url });
  await streamFault(url, () => failed(mirror.findings));
  expect(mirror.notices).toEqual([expect.stringMatching(/closes the connection.*no alarm reaches anyone/)]);
  expect((await mirror.stop()).findings).toMatchObject([{ check: 'unpublished' }, { kind: 'deviation' }]);
});

test('the client id can be set', async () => {
  const { url, broker } = await aedesWith(() => 'pass');
  const connected = once(broker, 'client');
  await mirrorInProcess(machine, { broker: url, clientId: 'cell-7-twin' });
  expect((await connected)[0].id).toBe('cell-7-twin');
});
