import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, type TestContext, test, vi } from 'vitest';
import { type BrokerOptions, brokerName, Connection } from '../../src/mqtt/connection.ts';
import { startBroker } from '../../src/mqtt/embedded-broker.ts';
import { run, scratch } from '../support/cli.ts';
import { eventually } from '../support/live.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { freePort, needProgram } from '../support/outside.ts';

afterEach(() => vi.unstubAllEnvs());

async function listen(options: BrokerOptions) {
  const heard: string[] = [];
  const connection = await Connection.open(options, {
    onMessage: (_, payload) => heard.push(payload.toString()),
    onDown: () => heard.push('down'),
    onUp: () => heard.push('up'),
  });
  onTestFinished(() => connection.close());
  await connection.subscribe(['echo']);
  return { connection, heard };
}

async function expectEcho(options: BrokerOptions) {
  const { connection, heard } = await listen(options);
  connection.publish('echo', 'hello');
  await eventually(() => expect(heard).toEqual(['hello']));
}

/** A certificate for 127.0.0.1 that is its own authority. */
function certificate(context: TestContext, name: string) {
  const folder = scratch();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
  execFileSync(needProgram(context, 'openssl'), [...request.split(' '), '-out', cert, '-keyout', key], {
    stdio: 'ignore',
  });
  return { cert, key };
}

test('mqtts checks the broker, and shows a client certificate', async (context) => {
  const [server, client] = [certificate(context, 'broker'), certificate(context, 'mirror')];
  const { port } = await startMosquitto(context, [
    `certfile ${server.cert}`,
    `keyfile ${server.key}`,
    `cafile ${client.cert}`,
    'require_certificate true',
  ]);
  const broker = `mqtts://127.0.0.1:${port}`;
  await expectEcho({ broker, ca: server.cert, ...client });
  await expect(Connection.open({ broker, ...client })).rejects.toThrow(/no known authority.*--ca/);
  await expect(Connection.open({ broker, ca: server.cert })).rejects.toThrow(/--cert/);
  await expect(Connection.open({ broker, cert: client.cert, key: server.key })).rejects.toThrow(/matching pair/);
});

test('ws and wss, in both versions', async (context) => {
  const server = certificate(context, 'broker');
  const [plain, secure] = [await freePort(), await freePort()];
  const listener = (port: number) => [`listener ${port} 127.0.0.1`, 'protocol websockets', 'socket_domain ipv4'];
  await startMosquitto(context, [
    ...listener(plain),
    ...listener(secure),
    `certfile ${server.cert}`,
    `keyfile ${server.key}`,
  ]);
  await expectEcho({ broker: `ws://127.0.0.1:${plain}/mqtt`, mqttVersion: '5' });
  await expectEcho({ broker: `wss://127.0.0.1:${secure}`, ca: server.cert });
});

test('the user and password come from the environment, and no message shows one', async (context) => {
  const file = join(scratch(), 'passwords');
  writeFileSync(file, '');
  execFileSync(needProgram(context, 'mosquitto_passwd', 'mosquitto'), ['-b', file, 'twin', 'p@ss/word']);
  const { url, port } = await startMosquitto(context, [`password_file ${file}`]);
  for (const mqttVersion of ['3.1.1', '5'] as const) {
    await expect(Connection.open({ broker: url, mqttVersion })).rejects.toThrow(/MQTT_PASSWORD/);
  }
  await expectEcho({ broker: `mqtt://twin:p%40ss%2Fword@127.0.0.1:${port}` });
  const refused = await run(['mirror', '-m', 'hexapod', '--no-page', '--broker', `mqtt://twin:hush@127.0.0.1:${port}`]);
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/password is refused/) });
  expect(refused.stderr).not.toMatch(/hush|ready/);
  vi.stubEnv('MQTT_USERNAME', 'twin');
  vi.stubEnv('MQTT_PASSWORD', 'p@ss/word');
  await expectEcho({ broker: url });
});

test('nothing from an outage is sent after it', async (context) => {
  const broker = await startMosquitto(context);
  const { connection, heard } = await listen({ broker: broker.url });
  await broker.stop();
  await eventually(() => expect(heard).toEqual(['down']));
  expect(connection.publish('echo', 'stale', { qos: 1 })).toBe(false);
  await broker.start();
  await eventually(() => expect(heard).toEqual(['down', 'up']));
  connection.publish('echo', 'fresh');
  await eventually(() => expect(heard).toEqual(['down', 'up', 'fresh']));
});

test('a ping that waits behind messages keeps the connection, and one that meets silence ends it', async () => {
  const CONNACK = Buffer.from([0x20, 2, 0, 0]);
  const PUBLISH = Buffer.from([0x30, 4, 0, 1, ...Buffer.from('tx')]);
  const PINGREQ = 0xc0;
  const events: string[] = [];
  // A broker that answers no ping, and sends one message after the first.
  const broker = createServer((socket) => {
    socket.on('error', () => {}).once('data', () => socket.write(CONNACK));
    socket.on('data', ([type]) => type === PINGREQ && events.push('ping') === 1 && socket.write(PUBLISH));
  });
  await once(broker.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void broker.close());
  const connection = await Connection.open(
    { broker: `mqtt://127.0.0.1:${broker.address().port}` },
    { onMessage: () => events.push('message'), onDown: () => events.push('down') },
  );
  onTestFinished(() => connection.close());
  await eventually(() => expect(events).toContain('down'));
  expect(events).toEqual(['ping', 'message', 'ping', 'down']);
});

test('a refusal says what to do', async () => {
  await expect(Connection.open({ broker: `127.0.0.1:${await freePort()}` })).rejects.toThrow(
    /nothing listens at mqtt:/,
  );
  await expect(Connection.open({ broker: 'http://127.0.0.1' })).rejects.toThrow(/address cannot be read/);
  expect(() => brokerName('constructor://127.0.0.1')).toThrow(/address cannot be read/);
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  await expect(Connection.open({ broker: broker.url, mqttVersion: '5' })).rejects.toThrow(/--mqtt-version/);
});
