// The other end of a real broker: a machine that publishes, and a listener to what the mirror says.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import type { Machine } from '../../src/machine/machine.ts';
import { type BrokerOptions, Connection, clockNow } from '../../src/mqtt/connection.ts';
import { Mapping } from '../../src/mqtt/mapping.ts';
import type { Finding } from '../../src/records/finding.ts';
import type { LinkHealth } from '../../src/records/sample.ts';
import { type MirrorOptions, mirror } from '../../src/runs/mirror.ts';
import type { Path } from '../alignment/link.ts';
import { start } from './cli.ts';

export const eventually = <T>(look: () => T) => vi.waitFor(look, { timeout: 30_000, interval: 10 });

export async function startMirror(args: string[], options = {}) {
  const mirror = start(['mirror', '--json', '--port', '0', '--fidelity', 'fast', ...args], options);
  await mirror.until(/ready/);
  const stop = (signal: NodeJS.Signals = 'SIGINT') => {
    mirror.child.kill(signal);
    return mirror.done;
  };
  return { ...mirror, stop };
}

export async function peer(options: BrokerOptions, machine: Machine) {
  const heard: { topic: string; retained: boolean; body: ReturnType<typeof JSON.parse> }[] = [];
  const connection = await Connection.open(options, {
    onMessage: (topic, payload, retained) => heard.push({ topic, retained, body: JSON.parse(payload.toString()) }),
  });
  onTestFinished(() => connection.close());
  await connection.subscribe(Object.values(machine.mqtt.twin));
  const mappings = { setpoint: new Mapping(machine, 'setpoint'), feedback: new Mapping(machine, 'feedback') };
  const on = (name: keyof Machine['mqtt']['twin']) =>
    heard.filter(({ topic }) => topic === machine.mqtt.twin[name]).map(({ body }) => body);
  let epoch: number | undefined;
  let seq = 0;
  /** Publishes both streams at 100 Hz, in real time, until `done` says so. It goes on where the last call ended. */
  async function stream(setpoints: Path, feedback: Path, done: (t: number) => boolean) {
    epoch ??= clockNow();
    for (; !done(seq / 100); seq++) {
      const t = seq / 100;
      if (epoch + t > clockNow()) await sleep(1000 * (epoch + t - clockNow()));
      const sample = { stamp: epoch + t, seq };
      const messages = [
        ...mappings.setpoint.encode({ ...sample, q: setpoints(t) }),
        ...mappings.feedback.encode({ ...sample, q: feedback(t) }),
      ];
      for (const { topic, payload } of messages) connection.publish(topic, payload);
    }
    return seq;
  }
  /** Waits until the mirror has taken in all that was streamed. */
  const caughtUp = () => eventually(() => expect(on('status').at(-1)?.link?.feedback).toBe(seq));
  return { connection, heard, on, stream, caughtUp };
}

/** A mirror in this process, which costs far less than a command. It is ready when this returns. */
export async function mirrorInProcess(machine: Machine, options: MirrorOptions) {
  const [findings, notices, health]: [Finding[], string[], LinkHealth[]] = [[], [], []];
  const end = new AbortController();
  let onReady = () => {};
  const ready = new Promise<void>((resolve) => {
    onReady = resolve;
  });
  const done = mirror(machine, {
    fidelity: 'fast',
    signal: end.signal,
    onReady,
    onFinding: (finding) => findings.push({ ...finding }),
    onNotice: (text) => notices.push(text),
    sinks: () => [{ health: (link) => health.push(link) }],
    ...options,
  });
  const stop = () => {
    end.abort();
    return done;
  };
  onTestFinished(async () => void (await stop().catch(() => {})));
  await Promise.race([ready, done]);
  return { findings, notices, health, stop };
}
