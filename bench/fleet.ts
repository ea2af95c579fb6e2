// Finds how many machines in full motion one mirror holds, with the broker and the senders on the same cores.
// Usage: npm run bench:fleet -- [--seconds 20] [--rates 1000,100] [--from 1] [--fidelity standard] [--json]
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import type { FleetReport } from '../src/cli/fleet.ts';
import { Connection, clockNow } from '../src/mqtt/connection.ts';
import type { Report } from '../src/records/report.ts';
import { machine, publish, withBroker } from './live.ts';
import { startMirror } from './soak/mirror.ts';

const { values: flags } = parseArgs({
  options: {
    seconds: { type: 'string', default: '20' },
    rates: { type: 'string', default: '1000,100' },
    from: { type: 'string', default: '1' },
    fidelity: { type: 'string', default: 'standard' },
    json: { type: 'boolean' },
  },
});
const seconds = Number(flags.seconds);
/** Seconds. A twin that is further behind than this in the last quarter of the run is not keeping up. */
const MOST_BEHIND = 0.25;

/** It holds if every sample is taken in, nothing is found, and the twins keep up. */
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
      const onMessage = (_topic: string, payload: Uint8Array): void => {
        const { t, time } = JSON.parse(payload.toString());
        if (t > 0.75 * seconds) delays.push(clockNow() - time);
      };
      const connection = await Connection.open({ broker }, { onMessage });
      await connection.subscribe(names.map((name) => `machines/${name}/twin/state`));
      await publish(connection, { names, rate, seconds });
      await setTimeout(500);
      await connection.close();
      const megabytes = Math.round(await mirror.memory());
      const ending = (await mirror.end()) as Report | FleetReport;
      const reports = 'reports' in ending ? ending.reports : [ending];
      const lost = reports.reduce((left, { samples }) => left - samples, count * seconds * rate);
      const findings = reports.flatMap((report) => report.findings).length;
      const behind = delays.length > 0 ? Math.max(...delays) : Infinity;
      const holds = lost === 0 && findings === 0 && behind <= MOST_BEHIND;
      return { machines: count, holds, lost, findings, behindMs: Math.round(1000 * behind), megabytes };
    } finally {
      await mirror.kill();
    }
  });
}

const results = [];
for (const rate of flags.rates.split(',').map(Number)) {
  const attempts = [];
  for (let count = Number(flags.from); attempts.at(-1)?.holds !== false; count++) {
    attempts.push(await attempt(count, rate));
    console.error(`${rate} Hz: ${JSON.stringify(attempts.at(-1))}`);
  }
  const best = attempts.at(-2);
  results.push({ rate, machines: best?.machines ?? 0, megabytes: best?.megabytes, attempts });
}
const cores = availableParallelism();
if (flags.json) console.log(JSON.stringify({ cores, seconds, fidelity: flags.fidelity, results }));
else for (const { rate, machines } of results) console.log(`${cores} cores hold ${machines} machines at ${rate} Hz`);
