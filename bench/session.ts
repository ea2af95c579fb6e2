// Measures the size of sessions of the crank platform, and the processor time for writing and reading them.
// Usage: npx tsx bench/session.ts [seconds of each run]
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { POSE_QUANTITIES, toSI } from '../src/geometry/units.ts';
import { ConfigurationTracker } from '../src/machine/configuration-tracker.ts';
import { Mapping } from '../src/mqtt/mapping.ts';
import { VirtualMachine } from '../src/physics/virtual-machine.ts';
import { LiveCheck } from '../src/pipeline/live-check.ts';
import type { Input } from '../src/records/sample.ts';
import type { RunHeader } from '../src/records/sink.ts';
import { dryRun } from '../src/runs/dry-run.ts';
import { loadMachine } from '../src/storage/machine-file.ts';
import { openRecording } from '../src/storage/recording.ts';
import { SessionWriter } from '../src/storage/session/writer.ts';
import { Random } from './campaign/random.ts';
import { swayAt, writeSwayProgram } from './sway.ts';

const SECONDS = Number(process.argv[2] ?? 20);
const machine = loadMachine('rotary');
const scratch = mkdtempSync(join(tmpdir(), 'pkm-twin-bench-'));
const realNow = performance.now.bind(performance);

function figuresOf(path: string): object {
  const folder = join(path, '..');
  const bytes = readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  const before = process.cpuUsage();
  const recording = openRecording(path);
  for (const _ of recording.header.targets ? recording.targets() : recording.inputs());
  const { user, system } = process.cpuUsage(before);
  return {
    'MB an hour': Math.round((bytes / 1e6 / SECONDS) * 3600),
    'ms to read a second': Number(((user + system) / 1000 / SECONDS).toPrecision(2)),
  };
}

async function dry(fidelity: 'kinematic' | 'standard'): Promise<object> {
  const program = join(scratch, 'sway.csv');
  writeSwayProgram(program, SECONDS);
  const { session = '' } = await dryRun(program, { machine: 'rotary', fidelity, out: join(scratch, fidelity) });
  return figuresOf(session);
}

/** Setpoints and feedback with effort, as `simulate` sends them in JSON, over a link with 0.3 ms of jitter. */
async function* traffic(startedAt: number, rate: number, moving: boolean, noise: number): AsyncGenerator<Input> {
  const virtual = await VirtualMachine.create(machine, { noise });
  const command = new ConfigurationTracker(machine);
  const mappings = [new Mapping(machine, 'setpoint'), new Mapping(machine, 'feedback')];
  const random = new Random(1);
  virtual.start(command.pose, command.drives);
  for (let step = 0; step < 1000 * SECONDS; step++) {
    const t = step / 1000;
    const pose = toSI(swayAt(moving ? t : 0, SECONDS), POSE_QUANTITIES, machine.units);
    virtual.step(t, command.follow(pose, { space: 'pose', angles: 'rpy', partial: false }).drives);
    if (step % (1000 / rate) > 0) continue;
    let received = startedAt + t;
    for (const [i, values] of [{ q: command.drives }, virtual.read()].entries()) {
      received += random.between(0, 0.0003);
      const messages = values ? mappings[i].encode({ stamp: startedAt + t, seq: (step * rate) / 1000, ...values }) : [];
      for (const { topic, payload } of messages)
        yield mappings[i].decode(topic, Buffer.from(payload), received) as Input;
    }
  }
  virtual.free();
}

async function mirror(rate: number, moving: boolean, noise: number): Promise<object> {
  const header: RunHeader = { run: 'mirror', machine, fidelity: 'standard', startedAt: Date.now() / 1000 };
  const writer = new SessionWriter(header, mkdtempSync(join(scratch, 'mirror-')));
  const check = await LiveCheck.create(header, writer);
  for await (const input of traffic(header.startedAt, rate, moving, noise)) {
    // The writer ends its chunks by the clock, so the clock must keep the pace of a live machine.
    performance.now = () => 1000 * (input.received - header.startedAt);
    writer.input(input);
    check.push(input);
  }
  performance.now = realNow;
  writer.close(check.finish());
  check.free();
  return figuresOf(writer.path);
}

console.table({
  'dry run, kinematic': await dry('kinematic'),
  'dry run with physics': await dry('standard'),
  'mirror at 1 kHz, moving': await mirror(1000, true, 0.001),
  'mirror at 1 kHz, at rest': await mirror(1000, false, 0),
  'mirror at 1 kHz, at rest, noisy': await mirror(1000, false, 0.001),
  'mirror at 100 Hz, moving': await mirror(100, true, 0.001),
  'mirror at 100 Hz, at rest': await mirror(100, false, 0),
});
rmSync(scratch, { recursive: true });
