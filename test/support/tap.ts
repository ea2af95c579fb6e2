import mqtt from 'mqtt';
import { expect, onTestFinished } from 'vitest';
import { startBroker } from '../../src/mqtt/embedded-broker.ts';
import { start } from './cli.ts';

export const SETPOINT = 'machines/hexapod/setpoint';
export const FEEDBACK = 'machines/hexapod/feedback';
export const FINDINGS = 'machines/hexapod/twin/findings';

export async function embeddedBroker() {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  return broker;
}

/** A client of the test's own, which keeps every message on the broker. */
export async function tap(url: string) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 50 });
  const messages = [];
  client.on('error', () => {});
  client.on('message', (topic, payload, { retain }) => messages.push({ topic, text: `${payload}`, retain }));
  await client.subscribeAsync('#');
  onTestFinished(() => client.endAsync(true));
  return {
    messages,
    on: (topic: string) => messages.filter((message) => message.topic === topic).map(({ text }) => JSON.parse(text)),
    send: (topic: string, value: unknown, retain = false) =>
      client.publishAsync(topic, JSON.stringify(value), { retain, qos: 1 }),
  };
}

export const eventually = <Value>(look: () => Value) => expect.poll(look, { timeout: 90_000, interval: 25 });

/** Starts `simulate`, and waits until it is ready. */
export async function simulator(url: string, flags: string[] = []) {
  const usual = ['--machine', 'hexapod', '--no-page', '--fidelity', 'fast', '--rate', '100'];
  const command = start(['simulate', '--broker', url, ...usual, ...flags]);
  await command.until(/ready/);
  return command;
}
