// Times the recording of a session and its reading, and the reading of a CSV log. Usage: npx tsx bench/session.ts
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Frame } from '../src/records/frame.ts';
import type { RunHeader } from '../src/records/sink.ts';
import { exportSession } from '../src/runs/export.ts';
import { loadMachine } from '../src/storage/machine-file.ts';
import { openRecording } from '../src/storage/recording.ts';
import { SessionWriter } from '../src/storage/session/writer.ts';

const STEPS = 300_000;
const machine = loadMachine('hexapod');
const frame = new Frame(6);
const q = machine.home.drives;
const startedAt = Math.floor(Date.now() / 1000);

/** Processor time, so that other programs disturb it little. */
function microsecondsPerStep(job: () => void): number {
  const before = process.cpuUsage();
  job();
  const { user, system } = process.cpuUsage(before);
  return Number(((user + system) / STEPS).toPrecision(2));
}

function measure(header: RunHeader, rate: number, step: (writer: SessionWriter, t: number) => void): object {
  const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-bench-'));
  const writer = new SessionWriter(header, folder);
  const write = microsecondsPerStep(() => {
    for (let n = 0; n < STEPS; n++) {
      frame.t = n / rate;
      step(writer, frame.t);
      if (n % (rate / 100) === 0) writer.frame(frame);
    }
    writer.close();
  });
  const bytes = readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  const read = (path: string): number =>
    microsecondsPerStep(() => {
      const recording = openRecording(path, { machine });
      for (const _ of header.targets ? recording.targets() : recording.inputs());
    });
  const log = join(folder, 'log.csv');
  const asLog = !header.targets && exportSession(writer.path, log) && { 'read as CSV, µs': read(log) };
  const megabytes = Math.round((bytes / 1e6 / (STEPS / rate)) * 3600);
  const figures = { 'write, µs': write, 'read, µs': read(writer.path), ...asLog, 'MB an hour': megabytes };
  rmSync(folder, { recursive: true });
  return figures;
}

function dryRun(fidelity: 'kinematic' | 'standard', rate: number): object {
  const targets = { format: { space: 'pose', angles: 'rpy', partial: false }, period: 1 / rate, timed: true } as const;
  const header: RunHeader = { run: 'dry-run', machine, fidelity, startedAt, targets };
  return measure(header, rate, (writer, t) => writer.target({ t, line: 1, values: q }));
}

const mirror = measure({ run: 'mirror', machine, fidelity: 'standard', startedAt }, 1000, (writer, t) => {
  const received = startedAt + t;
  writer.input({ stream: 'setpoint', received, stamp: received, q });
  writer.input({ stream: 'feedback', received, stamp: received, q, effort: q });
});

console.log('Per target, or per setpoint and feedback, with their share of the frames:');
console.table({
  'dry run, kinematic': dryRun('kinematic', 200),
  'dry run with physics': dryRun('standard', 1000),
  'mirror at 1 kHz': mirror,
});
