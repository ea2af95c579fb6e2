// Finds how many machines in full motion one mirror holds, with the broker and the senders on the same cores.
// Usage: npm run bench:fleet -- [--seconds 20] [--rates 1000,100] [--from 1] [--step 1] [--fidelity standard] [--json]
// With --machines 10,32 it tries just those numbers, one for each rate.
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import type { FleetReport } from '../src/cli/fleet.ts';
import { Connection, clockNow } from '../src/mqtt/connection.ts';
import type { Report } from '../src/records/report.ts';
import { openBulkSender } from './bulk-sender.ts';
import { machine, publish, withBroker } from './live.ts';
import { startMirror } from './soak/mirror.ts';

const { values: flags } = parseArgs({
  options: {
    seconds: { type: 'string', default: '20' },
    rates: { type: 'string', default: '1000,100' },
    from: { type: 'string', default: '1' },
    step: { type: 'string', default: '1' },
    machines: { type: 'string' },
    fidelity: { type: 'string', default: 'standard' },
    json: { type: 'boolean' },
  },
});
const seconds = Number(flags.seconds);
/** Seconds. A twin that is further behind than this in the last quarter of the run is not keeping up. */
const MOST_BEHIND = 0.25;
/** In the second half of the run, one machine after another has a drive read 2° too much. Times are in seconds. */
const FAULT = { first: seconds / 2, every: 0.61, lasts: 0.15, size: 2 };
/** From publishing the sample that shows a fault until a subscriber has its finding. */
const MOST_DELAY_MS = 50;
const FAULTS = Math.floor((seconds - FAULT.first - 1) / FAULT.every) + 1;
const faultAt = (t: number): number => Math.floor((t - FAULT.first) / FAULT.every);

/** It holds if every sample is taken in, the planted faults and nothing else are found in time, and the twins keep up. */
function attempt(count: number, rate: number) {
  return withBroker(async (broker, folder) => {
    const names = Array.from({ length: count }, (_, i) => `rig${i + 1}`);
    for (const name of names) {
      writeFileSync(join(folder, `${name}.yaml`), machine.source.replace(/^name: .*$/m, `name: ${name}`));
    }
    const mirror = await startMirror([
      '-m',
      folder,
      '--broker',
      broker,
      '--out',
      join(folder, 'out'),
      '--fidelity',
      flags.fidelity,
    ]);
    try {
      const delays: number[] = [];
      const shownAt: number[] = [];
      const latencies: number[] = Array(FAULTS).fill(Infinity);
      const onMessage = (topic: string, payload: Uint8Array): void => {
        const { t, time, kind, failedAt, machine: name } = JSON.parse(payload.toString());
        if (topic.endsWith('/state') && t > 0.75 * seconds) delays.push(clockNow() - time);
        const index = faultAt(failedAt + FAULT.every / 2);
        if (kind !== 'deviation' || !(index in shownAt) || name !== names[index % count]) return;
        latencies[index] = Math.min(latencies[index], 1000 * (clockNow() - shownAt[index]));
      };
      const withFault = (q: number[], t: number, name: string): number[] => {
        const index = faultAt(t);
        const lasting = index >= 0 && index < FAULTS && t - FAULT.first - index * FAULT.every <= FAULT.lasts;
        if (!lasting || name !== names[index % count]) return q;
        shownAt[index] ??= clockNow();
        return q.map((value, i) => (i === index % q.length ? value + FAULT.size : value));
      };
      const connection = await Connection.open({ broker }, { onMessage });
      await connection.subscribe(['machines/+/twin/state', 'machines/+/twin/findings']);
      const sender = await openBulkSender(broker);
      const cpuBefore = await mirror.cpuSeconds();
      await publish(sender, { names, rate, seconds }, withFault);
      const cores = Number((((await mirror.cpuSeconds()) - cpuBefore) / seconds).toFixed(2));
      await setTimeout(500);
      await Promise.all([sender.close(), connection.close()]);
      const megabytes = Math.round(await mirror.memory());
      const ending = (await mirror.end()) as Report | FleetReport;
      const reports = 'reports' in ending ? ending.reports : [ending];
      const lost = reports.reduce((left, { samples }) => left - samples, count * seconds * rate);
      const findings = reports
        .flatMap((report) => report.findings)
        .filter(({ start, kind }) => start < FAULT.first - 0.1 || kind === 'data-gap').length;
      latencies.sort((a, b) => a - b);
      const [medianMs, worstMs] = [latencies[FAULTS >> 1], latencies[FAULTS - 1]].map(Math.round);
      const behind = delays.length > 0 ? Math.max(...delays) : Infinity;
      const holds = lost === 0 && findings === 0 && behind <= MOST_BEHIND && worstMs <= MOST_DELAY_MS;
      return {
        machines: count,
        holds,
        lost,
        findings,
        behindMs: Math.round(1000 * behind),
        medianMs,
        worstMs,
        megabytes,
        cores,
      };
    } finally {
      await mirror.kill();
    }
  });
}

const results = [];
for (const [i, rate] of flags.rates.split(',').map(Number).entries()) {
  const only = flags.machines?.split(',').map(Number).at(i);
  const attempts = [];
  for (let count = only ?? Number(flags.from); attempts.at(-1)?.holds !== false; count += Number(flags.step)) {
    attempts.push(await attempt(count, rate));
    console.error(`${rate} Hz: ${JSON.stringify(attempts.at(-1))}`);
    if (only) break;
  }
  const best = attempts.findLast(({ holds }) => holds);
  results.push({ rate, machines: best?.machines ?? 0, megabytes: best?.megabytes, attempts });
}
const cores = availableParallelism();
if (flags.json) console.log(JSON.stringify({ cores, seconds, fidelity: flags.fidelity, results }));
else for (const { rate, machines } of results) console.log(`${cores} cores hold ${machines} machines at ${rate} Hz`);
