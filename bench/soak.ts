// Mirrors a healthy machine at 1 kHz through real mosquitto and InfluxDB, restarts each, and kills the mirror once.
// Usage: npm run soak -- [--minutes 20] [--json]. The exit status is 1 if a check fails.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { clockNow } from '../src/mqtt/connection.ts';
import { loadMachine } from '../src/storage/machine-file.ts';
import { startInfluxd } from '../test/support/influxd.ts';
import { launchMosquitto } from '../test/support/mosquitto.ts';
import { account, type Gap, replayAcross, storedFindings } from './soak/account.ts';
import { prepareMachine } from './soak/machine.ts';
import { runCommand, startMirror } from './soak/mirror.ts';

const { values: flags } = parseArgs({
  options: { minutes: { type: 'string', default: '20' }, json: { type: 'boolean' } },
});
const seconds = Math.round(60 * Number(flags.minutes));
if (!(seconds >= 30 && seconds <= 7200)) throw new RangeError('Give --minutes from 0.5 to 120.');

/** Seconds. A short soak has no room for a whole minute without the database. */
const OUTAGE = { broker: 3, database: Math.min(60, seconds / 4) };
/** Shares of the run. Memory is read before the database's outage and after it, and then the mirror is killed. */
const AT = { broker: 0.1, early: [0.2, 0.3], database: 0.3, late: [0.75, 0.85] };
/** Memory may grow by this share between the two. In the first minutes the heap is still finding its size. */
const FLAT = { growth: 0.1, fromSeconds: 600 };

/** Seconds by which the loss of samples may outlast its causes. Without a bound, a mirror that heard nothing would pass. */
const RECONNECTING = 3;

// Debian keeps mosquitto there.
process.env.PATH += `${delimiter}/usr/sbin`;
const machine = loadMachine('rotary');
const out = mkdtempSync(join(tmpdir(), 'pkm-twin-soak-'));
const cleanUps: (() => unknown)[] = [() => rmSync(out, { recursive: true })];

async function soak() {
  const broker = await launchMosquitto('mosquitto');
  cleanUps.push(broker.close);
  const database = await startInfluxd('influxd');
  cleanUps.push(database.close);
  const args = ['--machine', machine.name, '--broker', broker.url, '--influx', database.url, '--out', out];
  let mirror = await startMirror(args);
  cleanUps.push(() => mirror.kill());
  const [killedSession] = readdirSync(out);

  const runMachine = await prepareMachine(machine, broker.url);
  const startedAt = clockNow();
  const until = (share: number) => setTimeout(1000 * Math.max(0, startedAt + share * seconds - clockNow()));
  const tell = (text: string) => console.error(`${(clockNow() - startedAt).toFixed(1)} s: ${text}`);

  async function restart(name: keyof typeof OUTAGE, server: { stop(): Promise<void>; start(): Promise<void> }) {
    await until(AT[name]);
    tell(`stopping the ${name} for ${OUTAGE[name]} s`);
    await server.stop();
    await setTimeout(1000 * OUTAGE[name]);
    await server.start();
  }

  async function medianMemory([from, to]: number[]): Promise<number> {
    const readings: number[] = [];
    for (let i = 0; i < 15; i++) readings.push(await until(from + ((to - from) * i) / 15).then(mirror.memory));
    return Math.round(readings.sort((a, b) => a - b)[7]);
  }

  async function killMirror(): Promise<Gap> {
    tell('killing the mirror');
    const from = clockNow();
    await mirror.kill();
    mirror = await startMirror(args);
    return [from, clockNow()];
  }

  const [early, [late, unwatched]] = await Promise.all([
    medianMemory(AT.early),
    medianMemory(AT.late).then(async (memory) => [memory, await killMirror()] as const),
    restart('broker', broker),
    restart('database', database),
    runMachine(startedAt, seconds),
  ]);
  // The last messages are still on their way, and a longer silence would be a gap.
  await setTimeout(1000);
  const { warnings } = await mirror.end();
  tell("sending the killed mirror's session, and counting");
  await runCommand(['export', join(out, killedSession), '--influx', database.url]);

  const findings = [...(await storedFindings(database)), ...(await replayAcross(database, machine.name, unwatched))];
  const gaps: Gap[] = findings.filter(({ kind }) => kind === 'data-gap').map(({ gap }) => gap);
  return {
    minutes: seconds / 60,
    samples: await account(database, startedAt, seconds, gaps),
    /** Seconds for which the broker or the mirror was away. */
    away: Number((OUTAGE.broker + unwatched[1] - unwatched[0]).toFixed(1)),
    gaps: gaps.map((gap) => gap.map((time) => Number((time - startedAt).toFixed(3)))),
    falseAlarms: findings.filter(({ kind }) => kind !== 'data-gap').map(({ message }) => message as string),
    unsent: warnings.filter((warning) => warning.includes('InfluxDB')),
    memory: { early, late },
  };
}

type Result = Awaited<ReturnType<typeof soak>>;

function checksOf({ samples, away, gaps, falseAlarms, unsent, memory }: Result): [ok: boolean, text: string][] {
  const { sent, storedOnce, inGap, storedTwice, unaccounted } = samples;
  const lostTime = (seconds * (sent - storedOnce)) / sent;
  const judged = seconds >= FLAT.fromSeconds;
  return [
    [
      storedOnce + inGap === sent,
      `${sent} samples: ${storedOnce} stored once, ${inGap} in a reported gap, ${storedTwice} stored twice, ${unaccounted} unaccounted for`,
    ],
    [
      lostTime <= away + RECONNECTING,
      `${lostTime.toFixed(1)} s of samples lost, with the broker or the mirror away for ${away} s; gaps: ${gaps.map(([from, to]) => `${from} to ${to} s`).join(', ')}`,
    ],
    [unsent.length === 0, [`${unsent.length} warnings of unsent points`, ...unsent].join('\n        ')],
    [falseAlarms.length === 0, [`${falseAlarms.length} false alarms`, ...falseAlarms].join('\n        ')],
    [
      !judged || memory.late <= memory.early * (1 + FLAT.growth),
      `memory ${memory.early} MB early and ${memory.late} MB late${judged ? '' : ' (too short a run to judge)'}`,
    ],
  ];
}

let passed = false;
try {
  const result = await soak();
  const checks = checksOf(result);
  passed = checks.every(([ok]) => ok);
  if (flags.json) console.log(JSON.stringify({ passed, ...result }, undefined, 2));
  else for (const [ok, text] of checks) console.log(`${ok ? 'ok  ' : 'FAIL'}  ${text}`);
} catch (error) {
  console.error(error);
}
for (const cleanUp of cleanUps.reverse()) await cleanUp();
// After an error, the machine and the timers of the schedule are still running.
process.exit(passed ? 0 : 1);
