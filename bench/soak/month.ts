// A month in the life of one mirror, through real mosquitto and InfluxDB. Its clock jumps from one short job to the next.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parseMachine } from '../../src/machine/parse.ts';
import { Connection } from '../../src/mqtt/connection.ts';
import { Mapping } from '../../src/mqtt/mapping.ts';
import { packageFile } from '../../src/package-file.ts';
import type { Finding } from '../../src/records/finding.ts';
import { mirror } from '../../src/runs/mirror.ts';
import { replay } from '../../src/runs/replay.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { SessionReader } from '../../src/storage/session/reader.ts';
import { listSessionsInInflux } from '../../src/storage/sessions.ts';
import type { Check, Rig } from './rig.ts';

const DAY = 86_400;
const DAYS = 30;
/** InfluxDB expires data by its own clock, so each day the soak deletes what is older than this in its place. */
const RETENTION_DAYS = 7;
/** The days on which the disk fills up, an encoder is off, and there is room again; and a weekend with no word from the machine. */
const ON = { full: 10, fault: 11, room: 12, weekend: [19, 22] };
/** A job: samples at 100 Hz, and the size of its motion and of the fault, in metres. */
const JOB = { samples: 150, period: 0.01, rise: 0.005, fault: 0.003 };
/** Memory and the database may grow by this share from the second week to the last days. */
const FLAT = 0.1;
const KEEP = { bytesPerJob: 8000, least: 400e3 };

const machine = parseMachine(
  `${loadMachine('hexapod').source}\nmqtt: { enabled: { topic: cell/state, values: [RUN] } }`,
  'hexapod.yaml',
);

setFlagsFromString('--expose-gc');
function megabytes(): { heap: number; resident: number } {
  runInNewContext('gc')();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  return { heap: Math.round((heapUsed + arrayBuffers) / 1e5) / 10, resident: Math.round(rss / 1e6) };
}

const sessionFiles = (folder: string): string[] =>
  readdirSync(folder).flatMap((name) => (name.endsWith('.mcap') ? [join(folder, name)] : []));
const sizeOf = (folder: string): number =>
  sessionFiles(folder).reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);

async function until(what: string, condition: () => unknown, pause = 50): Promise<void> {
  for (
    const end = performance.now() + 120_000;
    !(await condition());
    await (pause > 0 ? setTimeout(pause) : setImmediate())
  ) {
    if (performance.now() > end) throw new Error(`gave up waiting for ${what}`);
  }
}

/** The rows of the dashboards' table of findings, for the last five minutes. */
function findingsInView({ database }: Rig, now: number) {
  const { panels } = JSON.parse(readFileSync(packageFile('dashboards/findings.json'), 'utf8'));
  const { query } = panels.find(({ title }) => title === 'Findings').targets[0];
  const values = { machine: '.*', session: '.*', __from: Math.round(1000 * (now - 300)), __to: Math.round(1000 * now) };
  return database.rows(query.replace(/\$\{?(\w+)\}?/g, (_, name) => values[name]));
}

function holdsFailure(path: string): boolean {
  const reader = new SessionReader(path);
  const verdict = reader.statedVerdict();
  reader.close();
  return verdict === 'fail';
}

export async function soakMonth(rig: Rig, jobsPerDay: number): Promise<Check[]> {
  const { broker, database, out, disk } = rig;
  const start = Math.floor(Date.now() / 1000) - DAYS * DAY;
  const keep = { bytes: Math.max(KEEP.least, KEEP.bytesPerJob * DAYS * jobsPerDay) };
  let now = start;
  let [sent, taken, largest] = [0, 0, 0];
  let [ready, recording] = [false, true];
  const end = new AbortController();
  const running = mirror(machine, {
    ...{ broker: broker.url, influx: database.url, out, keep, fidelity: 'fast', signal: end.signal },
    clock: () => now,
    onReady: () => (ready = true),
    onNotice: (text) => /enabled/.test(text) || console.error(`    day ${((now - start) / DAY).toFixed(1)}: ${text}`),
    sinks: () => [
      {
        input(input) {
          if (input.stream !== 'link' || /abled$/.test(input.event)) taken++;
        },
        health(health) {
          recording = health.recording !== false;
        },
      },
    ],
  });
  const alarms = new Map<number, Finding & { recording: boolean }>();
  const onMessage = (_topic: string, payload: Uint8Array): void => {
    const finding = JSON.parse(payload.toString());
    alarms.set(finding.id, { ...finding, recording: alarms.get(finding.id)?.recording ?? recording });
  };
  await Promise.race([running, until('the mirror', () => ready)]);
  const plant = await Connection.open({ broker: broker.url }, { onMessage });
  await plant.subscribe([machine.mqtt.twin.findings]);

  /** The clock stands still until the mirror has taken the messages, so the host's load makes no difference. */
  async function send(messages: { topic: string; payload: string | Uint8Array }[]): Promise<void> {
    for (const { topic, payload } of messages)
      if (!plant.publish(topic, payload)) throw new Error('the plant has lost the broker');
    sent += messages.length;
    await until('the mirror to take a message', () => taken >= sent, 0);
  }
  const mappings = [new Mapping(machine, 'setpoint'), new Mapping(machine, 'feedback')];
  let seq = 0;
  let mode = '';
  /** The mirror takes only a change of the state as an input. */
  async function setState(state: string): Promise<void> {
    if (state !== mode) await send([{ topic: 'cell/state', payload: state }]);
    mode = state;
  }
  async function job(fault: number, stateAfter: string): Promise<void> {
    await setState('RUN');
    for (let n = 0; n < JOB.samples; n++, seq++) {
      now += JOB.period;
      const q = machine.home.drives.map((value) => value + JOB.rise * Math.sin((Math.PI * n) / JOB.samples) ** 4);
      const reported = q.map((value, i) => value + 1e-6 * Math.sin(seq * seq + i) + (i === 2 && n > 90 ? fault : 0));
      await send([q, reported].flatMap((values, i) => mappings[i].encode({ stamp: now, seq, q: values })));
    }
    await setState(stateAfter);
  }
  /** Lets seconds pass one by one, until the condition holds. */
  const idle = (what: string, condition: () => unknown) =>
    until(what, () => {
      now += 0.3;
      return condition();
    });
  const storedUpTo = async (time: number) =>
    (await database.rows(`SELECT level FROM status WHERE time >= ${Math.floor(time)}s LIMIT 1`)).length;

  const daily: { heap: number; resident: number; points: number }[] = [];
  let weekendInView = 0;
  for (let day = 0; day < DAYS; day++) {
    if (day === ON.full) disk?.fill();
    if (day === ON.room) disk?.free();
    if (disk && day === ON.room) await idle('the recording to resume', () => recording);
    const isWeekend = day >= ON.weekend[0] && day < ON.weekend[1];
    for (let n = 0; n < jobsPerDay; n++) {
      now = Math.max(now, start + DAY * (day + n / jobsPerDay));
      // Before the weekend, the machine is switched off without saying so.
      const state = day === ON.weekend[0] - 1 && n === jobsPerDay - 1 ? 'RUN' : 'OFF';
      if (isWeekend) await setTimeout(50);
      else await job(day === ON.fault && n === 0 ? JOB.fault : 0, state);
      largest = Math.max(largest, sizeOf(out));
    }
    now = start + DAY * (day + 0.99);
    const evening = now;
    await idle('InfluxDB to catch up', () => storedUpTo(evening + 2));
    if (day === ON.weekend[1] - 1) weekendInView = (await findingsInView(rig, now)).length;
    await database.series(`DELETE WHERE time < ${Math.floor(now - RETENTION_DAYS * DAY)}s`);
    const [{ count }] = await database.rows('SELECT count(n) FROM input');
    daily.push({ ...megabytes(), points: count });
  }
  end.abort();
  const report = await running;
  await plant.close();

  const listed = await listSessionsInInflux(database.url);
  const lastDay = await replay(machine.name, {
    fromInflux: database.url,
    from: new Date(1000 * (start + (DAYS - 1) * DAY - 1)),
  });
  const failures = [...alarms.values()].filter(({ kind }) => kind !== 'data-gap');
  const gaps = [...alarms.values()].filter(({ kind }) => kind === 'data-gap');
  const [early, late] = [daily[ON.full - 1], daily[DAYS - 1]];
  const isFlat = (key: keyof typeof early): boolean => late[key] <= early[key] * (1 + FLAT);
  const [from, to] = [ON.fault, ON.fault + 1].map((day) => day * DAY);
  const unsent = report.warnings.filter((warning) => warning.includes('InfluxDB'));
  return [
    [report.samples === seq, `${seq} feedback samples in ${DAYS} days, of which the mirror took ${report.samples}`],
    [
      failures.length > 0 && failures.every(({ start: t }) => t >= from - 1 && t < to),
      `alarms on the broker, for one fault on day ${ON.fault}: ${failures.map(({ start: t, message }) => `day ${(t / DAY).toFixed(1)}, ${message}`).join('; ')}`,
    ],
    [
      disk &&
        failures.some((alarm) => !alarm.recording) &&
        report.warnings.some((warning) => warning.includes('the disk is full')),
      'the alarm came while the disk was full, and the report tells of that time',
    ],
    [sessionFiles(out).some(holdsFailure), 'the part with the failure has outlived the newer parts without one'],
    [
      largest <= keep.bytes && !report.session?.endsWith(`${listed[0]?.session}.mcap`),
      `the folder held at most ${largest} bytes, with --keep ${keep.bytes}`,
    ],
    [unsent.length === 0, [`${unsent.length} warnings of unsent points`, ...unsent].join('\n        ')],
    [
      gaps.length === 1 && weekendInView === 1,
      `${gaps.length} data-gap for the silent weekend, and ${weekendInView} in the dashboard's table on its third day`,
    ],
    [
      listed.length === 1 &&
        listed[0].complete &&
        lastDay.samples === jobsPerDay * JOB.samples &&
        lastDay.verdict === 'pass',
      `after ${RETENTION_DAYS} days of retention the session is listed, and its last day replays: ${lastDay.samples} samples, ${lastDay.verdict}`,
    ],
    [isFlat('points'), `InfluxDB held ${early.points} inputs on day ${ON.full}, and ${late.points} on day ${DAYS}`],
    [
      isFlat('heap') && isFlat('resident'),
      `memory on those days: heap ${early.heap} and ${late.heap} MB, resident ${early.resident} and ${late.resident} MB`,
    ],
  ];
}
