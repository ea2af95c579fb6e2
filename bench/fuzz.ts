// Damages good input at random and feeds it to every reader. Each case must end in a result or an InputError, within
// the caps on time and memory. Usage: npm run fuzz [-- --cases 2000 --seed 1]

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import fc from 'fast-check';
import { parseMachine } from '../src/machine/parse.ts';
import { payloadType } from '../src/mqtt/formats/sparkplug-payload.ts';
import { Mapping } from '../src/mqtt/mapping.ts';
import { Proposer } from '../src/mqtt/proposal/propose.ts';
import { TopicSurvey } from '../src/mqtt/proposal/survey.ts';
import { MessageReader } from '../src/mqtt/reader.ts';
import { packageFile } from '../src/package-file.ts';
import { LiveCheck } from '../src/pipeline/live-check.ts';
import { calibrateFromFile } from '../src/runs/calibrate.ts';
import { dryRun } from '../src/runs/dry-run.ts';
import { openProgram } from '../src/runs/program.ts';
import { replay } from '../src/runs/replay.ts';
import { loadMachine } from '../src/storage/machine-file.ts';
import { InputError } from '../src/text/input-error.ts';
import { bagOf } from '../test/support/ros-bag.ts';
import { asBuilt, measure } from './calibration/trial.ts';
import { Random } from './campaign/random.ts';

const CASE_SECONDS = 10;
const HEAP_MB = 256;
/** A damaged number may make a program that rightly takes days, so only this many of its targets are drawn. */
const TARGETS = 2000;

const JUNK = [
  '',
  '-',
  '0',
  '9e99',
  '1e308',
  '1e-320',
  '99999999',
  'NaN',
  ',',
  ';',
  '"',
  '\n',
  '\0',
  '[',
  '{',
  ']',
  '#',
  '(',
  ':',
  'ÿ',
];
const GCODE =
  '%\n#1=[2*sin[30]] G21 G64 P0.1\nG0 X#1 Z5\nG1 Y5 A2 F600\nG2 X11 I5 P2\nG18 G3 X1 R8\nG4 P0.1\nG92 X0\nG93 G1 X3 F60\nG28\n%\n';
const SUBROUTINES =
  'o<a> sub\nM73\nG91 G83 X#1 Z-2 R-1 Q1 L2\no<a> endsub\nF600 #2=0\no1 while [#2 LT 2]\no<a> call [#2]\n#2=[#2+1]\no1 endwhile\n' +
  'G10 L2 P1 R30\nG41.1 D2 G1 X9\nG2 Y6 R4\nG1 X0\nG40\nG1 Y0\nG5.2 X1 Y1\nX2 Y0 P2\nG5.3\nM98 P5 L2\nM2\no5\nG5.1 X3 I1 J1\nM99\n';
const FANUC = 'O12\nG54.1 P2\nG68 X1. Y1. R20.\nG43.4 H1\nG1 X2. A3. F600.\nG04 X0.1\nG81 Z-1. R1. K2\nG69\nM30\n';

interface Reader {
  name: string;
  good: Buffer;
  read(file: string): unknown;
}

const head = (path: string, lines: number): Buffer =>
  Buffer.from(`${readFileSync(packageFile(path), 'utf8').split('\n').slice(0, lines).join('\n')}\n`);

async function readers(folder: string): Promise<Reader[]> {
  const machine = loadMachine('rotary');
  const sample = (file: string): void => {
    const trajectory = openProgram(file, { machine }).trajectory(0.005);
    for (let count = 0, target = trajectory.next(); target && count < TARGETS; count++, target = trajectory.next()) {
      if (!target.values.every(Number.isFinite)) throw new Error('a target is not finite');
    }
  };
  const listen = async (file: string): Promise<void> => {
    const check = await LiveCheck.create({ run: 'mirror', machine, fidelity: 'fast', startedAt: 0 }, {});
    const mappings = [new Mapping(machine, 'setpoint'), new Mapping(machine, 'feedback')];
    readFileSync(file, 'latin1')
      .split('\n')
      .forEach((payload, i) => {
        const mapping = mappings[i % 2];
        const input = mapping.decode(mapping.topics[0], Buffer.from(payload, 'latin1'), 1.7e9 + (i >> 1) / 100);
        if (input) check.push(input);
      });
    check.finish();
    check.free();
  };
  const payloads = Array.from({ length: 40 }, (_, i) =>
    JSON.stringify({ t: 1.7e9 + (i >> 1) / 100, seq: i >> 1, q: new Array(6).fill(90 + (i >> 1) / 50) }),
  );
  const topic = 'spBv1.0/plant/DDATA/cell/rig';
  const stream = (name: string): string => `{ format: sparkplug, topic: ${topic}, path: "Axis{drive}/${name}" }`;
  const section = `mqtt: { setpoint: ${stream('Target')}, feedback: ${stream('Actual')} }`;
  const metrics = ['Target', 'Actual'].flatMap((name) =>
    machine.drives.map((_, i) => ({ name: `Axis${i + 1}/${name}`, timestamp: 1.7e12, datatype: 10, double: 90 })),
  );
  const sparkplug = async (file: string): Promise<void> => {
    const rig = parseMachine(`${machine.source}\n${section}`, 'rig');
    const check = await LiveCheck.create({ run: 'mirror', machine: rig, fidelity: 'fast', startedAt: 0 }, {});
    for (const input of new MessageReader(rig).read(topic, readFileSync(file), 1.7e9)) check.push(input);
    check.push({ stream: 'link', received: 1.7e9 + 1, event: 'tick' });
    check.finish();
    check.free();
  };
  const propose = (file: string): void => {
    const survey = new TopicSurvey();
    for (const [i, payload] of readFileSync(file, 'latin1').split('\n').entries())
      survey.hear(i % 2 ? 'rig/one' : 'rig/two', Buffer.from(payload, 'latin1'), 1.7e9 + i / 200, false);
    new Proposer(machine, survey, { from: 1.7e9, to: 1.7e9 + 1 }).propose();
  };
  const random = new Random(1);
  const poses = Array.from({ length: 8 }, () => machine.home.drives.map((q) => q + 0.1 * random.normal()));
  const measurements = measure(machine, asBuilt(machine, random), poses, random);
  const calibrateFrom = (file: string): unknown => calibrateFromFile(file, machine, { out: join(folder, 'new.yaml') });
  const jointStates = Array.from({ length: 20 }, (_, i) => ({
    topic: i % 2 === 0 ? '/joint_commands' : '/joint_states',
    t: 1.7e9 + (i >> 1) / 100,
    name: [1, 2, 3, 4, 5, 6].map((n) => `crank${n}`),
    position: [...machine.home.drives],
  }));
  const log = head('test/reference/logs/rotary-healthy.csv', 20);
  const program = head('test/reference/programs/rotary-healthy.csv', 8);
  const record = (name: string, bytes: Buffer): string => {
    writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  };
  const reports = [
    await replay(record('good-log.csv', log), { machine, out: folder }),
    await dryRun(record('good.csv', program), { machine, out: folder }),
  ];
  return [
    { name: 'part.ngc', good: Buffer.from(GCODE), read: sample },
    { name: 'subroutines.ngc', good: Buffer.from(SUBROUTINES), read: sample },
    { name: 'fanuc.nc', good: Buffer.from(FANUC), read: sample },
    { name: 'quaternions.csv', good: Buffer.from('t,heave,qx,qy,qz,qw\n0,0,0,0,0,1\n1,2,0.01,0,0,1\n'), read: sample },
    { name: 'timed.csv', good: program, read: sample },
    { name: 'waypoints.csv', good: Buffer.from('x,z,yaw\n0,340,0\n10,350,5\n-5,330,0\n'), read: sample },
    { name: 'machine.yaml', good: Buffer.from(machine.source.replace(/ *#.*/g, '')), read: loadMachine },
    { name: 'measurements.csv', good: Buffer.from(measurements), read: calibrateFrom },
    { name: 'payloads.txt', good: Buffer.from(payloads.join('\n')), read: listen },
    { name: 'sparkplug.bin', good: Buffer.from(payloadType().encode({ seq: 1, metrics }).finish()), read: sparkplug },
    { name: 'survey.txt', good: Buffer.from(payloads.join('\n')), read: propose },
    { name: 'log.csv', good: log, read: (file) => replay(file, { machine }) },
    {
      name: 'bag.mcap',
      good: await bagOf(jointStates, { useChunks: false }),
      read: (file) => replay(file, { machine }),
    },
    ...reports.map(({ run, session = '' }) => ({ name: `${run}.mcap`, good: readFileSync(session), read: replay })),
  ];
}

function damaged(good: Buffer): fc.Arbitrary<Buffer> {
  const insert = fc.oneof(
    fc.constantFrom(...JUNK).map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 4 }),
  );
  const edit = fc.record({ at: fc.noBias(fc.nat(good.length)), insert, overwrite: fc.boolean() });
  const cut = fc.option(fc.noBias(fc.nat(good.length)), { freq: 2, nil: undefined });
  return fc
    .tuple(fc.array(edit, { maxLength: 3 }), cut)
    .map(([edits, end]) =>
      edits
        .reduce(
          (bytes, { at, insert, overwrite }) =>
            Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + (overwrite ? insert.length : 0))]),
          good,
        )
        .subarray(0, end),
    );
}

async function fuzz({ folder, cases, seed }: { folder: string; cases: number; seed: number }): Promise<void> {
  for (const { name, good, read } of await readers(folder)) {
    const file = join(folder, name);
    let refused = 0;
    for (const bytes of fc.sample(damaged(good), { seed, numRuns: cases })) {
      writeFileSync(file, bytes);
      parentPort?.postMessage(file);
      try {
        await read(file);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refused++;
      }
    }
    console.log(`${name.padEnd(14)} ${cases - refused} read, ${refused} refused with a clear error`);
  }
}

/** The cases run on a worker, so that one that hangs or swells can be stopped. It stays in its file, to be looked at. */
function supervise(): void {
  const { values } = parseArgs({
    options: { cases: { type: 'string', default: '2000' }, seed: { type: 'string', default: '1' } },
  });
  const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-fuzz-'));
  const self = JSON.stringify(import.meta.url);
  const worker = new Worker(`import('tsx/esm/api').then(({ tsImport }) => tsImport(${self}, ${self}))`, {
    eval: true,
    workerData: { folder, cases: Number(values.cases), seed: Number(values.seed) },
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  });
  let current = '';
  const fail = (reason: unknown): void => {
    console.error(current, reason);
    process.exit(1);
  };
  const watchdog = setTimeout(() => fail(`took more than ${CASE_SECONDS} s`), CASE_SECONDS * 1000);
  worker.on('error', fail).on('message', (file: string) => {
    current = file;
    watchdog.refresh();
  });
  worker.on('exit', () => {
    clearTimeout(watchdog);
    rmSync(folder, { recursive: true });
    console.log(`Peak memory of the process: ${Math.round(process.resourceUsage().maxRSS / 1000)} MB`);
  });
}

if (isMainThread) supervise();
else await fuzz(workerData);
