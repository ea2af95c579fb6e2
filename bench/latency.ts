// Times how long a fault takes from the feedback that shows it, through mosquitto and the mirror, to a subscriber.
// Usage: npm run bench:latency -- [--faults 200] [--rate 1000] [--json]. The exit status is 1 if the target is missed.
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Connection, clockNow } from '../src/mqtt/connection.ts';
import type { Finding } from '../src/records/finding.ts';
import { machine, publish, withBroker } from './live.ts';
import { startMirror } from './soak/mirror.ts';

const { values: flags } = parseArgs({
  options: {
    faults: { type: 'string', default: '200' },
    rate: { type: 'string', default: '1000' },
    json: { type: 'boolean' },
  },
});
const [faults, rate] = [Number(flags.faults), Number(flags.rate)];
if (![faults, rate].every((value) => Number.isInteger(value) && value > 0)) throw new RangeError('Give whole numbers.');

const TARGET_MS = 50;
/**
 * In seconds. The drives take turns to read 2° too much, which fails at any speed of the sway (1° at times only warns),
 * far enough apart that each fault is an episode of its own.
 */
const FAULT = { first: 2, every: 0.61, lasts: 0.15, size: 2 };

const shownAt: number[] = [];
const latencies: number[] = Array(faults).fill(Infinity);

function withFault(q: number[], t: number): number[] {
  const index = Math.floor((t - FAULT.first) / FAULT.every);
  if (index < 0 || index >= faults || t - FAULT.first - index * FAULT.every > FAULT.lasts) return q;
  shownAt[index] ??= clockNow();
  return q.map((value, i) => (i === index % q.length ? value + FAULT.size : value));
}

function hear(_topic: string, payload: Uint8Array): void {
  const { kind, severity, failedAt = 0, drive }: Finding = JSON.parse(payload.toString());
  const index = Math.round((failedAt - FAULT.first) / FAULT.every);
  if (kind !== 'deviation' || severity !== 'fail' || drive !== (index % 6) + 1 || !(index in shownAt)) return;
  latencies[index] = Math.min(latencies[index], 1000 * (clockNow() - shownAt[index]));
}

await withBroker(async (broker, out) => {
  const mirror = await startMirror(['--machine', machine.name, '--broker', broker, '--out', out], {
    showFindings: false,
  });
  try {
    const connection = await Connection.open({ broker }, { onMessage: hear });
    await connection.subscribe([machine.mqtt.twin.findings]);
    const seconds = Math.ceil(FAULT.first + faults * FAULT.every);
    await publish(connection, { names: [machine.name], rate, seconds }, withFault);
    await setTimeout(500);
    await connection.close();
  } finally {
    await mirror.kill();
  }
});

latencies.sort((a, b) => a - b);
const at = (share: number): number => Number(latencies[Math.ceil(share * faults) - 1].toFixed(1));
const missed = latencies.filter((latency) => latency === Infinity).length;
const result = { rate, faults, missed, medianMs: at(0.5), p99Ms: at(0.99), worstMs: at(1), targetMs: TARGET_MS };
console.log(
  flags.json
    ? JSON.stringify(result)
    : `${faults} faults at ${rate} Hz, ${missed} missed: median ${at(0.5)} ms, 99th percentile ${at(0.99)} ms ` +
        `(target ${TARGET_MS}), worst ${at(1)} ms`,
);
if (missed > 0 || result.p99Ms > TARGET_MS) process.exitCode = 1;
