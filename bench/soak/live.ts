// Mirrors a healthy machine at 1 kHz in real time. It restarts the broker and InfluxDB, fills the disk, and kills the mirror.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { clockNow } from '../../src/mqtt/connection.ts';
import { unsentSessions } from '../../src/storage/influx/unsent.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { account, type Gap, replayAcross, storedFindings, storedOutages } from './account.ts';
import { prepareMachine } from './machine.ts';
import { startMirror } from './mirror.ts';
import type { Check, Rig } from './rig.ts';

/** Shares of the run. Memory is read before the database's outage and after the disk's, and then the mirror is killed. */
const AT = { broker: 0.1, early: [0.2, 0.3], database: 0.3, disk: 0.62, late: [0.75, 0.85] };
/** Memory may grow by this share between the two. In the first minutes the heap is still finding its size. */
const FLAT = { growth: 0.1, fromSeconds: 600 };
/** Seconds by which the loss of samples may outlast its causes. Without a bound, a mirror that heard nothing would pass. */
const RECONNECTING = 4;
/** Bytes of `--keep` for each second of the run: half of what is written, and enough for the database's outage. */
const KEEP_RATE = 50e3;

const machine = loadMachine('rotary');

/** Seconds. A short soak has no room for a whole minute without the database. */
const outagesFor = (seconds: number) => ({ broker: 3, database: Math.min(60, seconds / 4), disk: 3 });

async function soak({ broker, database, out, disk, cleanUps }: Rig, seconds: number) {
  const outages = outagesFor(seconds);
  const keep = KEEP_RATE * seconds;
  const args = [
    '--machine',
    machine.name,
    '--broker',
    broker.url,
    '--influx',
    database.url,
    '--out',
    out,
    '--keep',
    `${keep}B`,
  ];
  let mirror = await startMirror(args);
  cleanUps.push(() => mirror.kill());
  let largest = 0;
  const watch = setInterval(() => {
    const parts = readdirSync(out).filter((name) => name.endsWith('.mcap'));
    const size = parts.reduce(
      (sum, name) => sum + (statSync(join(out, name), { throwIfNoEntry: false })?.size ?? 0),
      0,
    );
    largest = Math.max(largest, size);
  }, 500);
  cleanUps.push(() => clearInterval(watch));

  const runMachine = await prepareMachine(machine, broker.url);
  const startedAt = clockNow();
  const until = (share: number) => setTimeout(1000 * Math.max(0, startedAt + share * seconds - clockNow()));
  const tell = (text: string) => console.error(`${(clockNow() - startedAt).toFixed(1)} s: ${text}`);

  async function restart(name: keyof typeof outages, server: { stop(): unknown; start(): unknown }) {
    await until(AT[name]);
    tell(`stopping the ${name} for ${outages[name]} s`);
    await server.stop();
    await setTimeout(1000 * outages[name]);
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
    disk && restart('disk', { stop: disk.fill, start: disk.free }),
    runMachine(startedAt, seconds),
  ]);
  // The last messages are still on their way, and a longer silence would be a gap.
  await setTimeout(1000);
  const { warnings } = await mirror.end();
  tell('counting');

  const findings = [...(await storedFindings(database)), ...(await replayAcross(database, machine.name, unwatched))];
  const unrecorded = await storedOutages(database);
  const gaps: Gap[] = [...findings.filter(({ kind }) => kind === 'data-gap').map(({ gap }) => gap), ...unrecorded];
  return {
    minutes: seconds / 60,
    samples: await account(database, startedAt, seconds, gaps),
    /** Seconds for which the broker, the disk or the mirror was away. */
    away: Number((outages.broker + (disk ? outages.disk : 0) + unwatched[1] - unwatched[0]).toFixed(1)),
    gaps: gaps.map((gap) => gap.map((time) => Number((time - startedAt).toFixed(3)))),
    falseAlarms: findings.filter(({ kind }) => kind !== 'data-gap').map(({ message }) => message as string),
    unsent: [...warnings.filter((warning) => warning.includes('InfluxDB')), ...unsentSessions(out)],
    fullDisks: disk && unrecorded.length,
    folder: { largest, keep },
    memory: { early, late },
  };
}

type Result = Awaited<ReturnType<typeof soak>>;

function checksOf({ minutes, samples, away, gaps, falseAlarms, unsent, fullDisks, folder, memory }: Result): Check[] {
  const seconds = 60 * minutes;
  const { sent, storedOnce, inGap, storedTwice, unaccounted } = samples;
  const stretches = samples.lost.map(({ stream, from, to }) => `${stream} ${from} to ${to} s`).join(', ');
  const lostTime = (seconds * (sent - storedOnce)) / sent;
  const judged = seconds >= FLAT.fromSeconds;
  return [
    [
      storedOnce + inGap === sent,
      `${sent} samples: ${storedOnce} stored once, ${inGap} in a reported gap, ${storedTwice} stored twice, ${unaccounted} unaccounted for; not stored: ${stretches}`,
    ],
    [
      lostTime <= away + RECONNECTING,
      `${lostTime.toFixed(1)} s of samples lost, with the broker, the disk or the mirror away for ${away} s; gaps: ${gaps.map(([from, to]) => `${from} to ${to} s`).join(', ')}`,
    ],
    [unsent.length === 0, [`${unsent.length} warnings of unsent points`, ...unsent].join('\n        ')],
    [falseAlarms.length === 0, [`${falseAlarms.length} false alarms`, ...falseAlarms].join('\n        ')],
    [
      fullDisks === undefined ? undefined : fullDisks > 0,
      'the mirror recorded again after the full disk, and marked the time that it lacks',
    ],
    [folder.largest <= folder.keep, `the folder held at most ${folder.largest} bytes, with --keep ${folder.keep}`],
    [
      judged ? memory.late <= memory.early * (1 + FLAT.growth) : undefined,
      `memory ${memory.early} MB early and ${memory.late} MB late${judged ? '' : ' (too short a run to judge)'}`,
    ],
  ];
}

export async function soakLive(rig: Rig, seconds: number): Promise<{ result: Result; checks: Check[] }> {
  const result = await soak(rig, seconds);
  return { result, checks: checksOf(result) };
}
