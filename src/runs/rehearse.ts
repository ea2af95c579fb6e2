import { setImmediate } from 'node:timers/promises';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { VirtualMachine, type VirtualOptions } from '../physics/virtual-machine.ts';
import { LiveCheck } from '../pipeline/live-check.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import { STEP } from '../records/fidelity.ts';
import type { Report } from '../records/report.ts';
import type { Input } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import { InputError } from '../text/input-error.ts';
import { type OutputOptions, openOutputs } from './outputs.ts';

export interface RehearsalOptions extends VirtualOptions, OutputOptions {
  sinks?: readonly Sink[];
  /** Hears the share that is done, from 0 to 1, many times a second. */
  onProgress?(share: number): void;
}

/** The event loop gets a turn after this many inputs, for signals, servers and uploads. */
const BATCH = 1000;

/** The messages of a virtual machine that runs a trajectory sampled at STEP, as a perfect network would bring them. */
export function* virtualTraffic(virtual: VirtualMachine, trajectory: Trajectory, startedAt = 0): Generator<Input> {
  const command = new ConfigurationTracker(virtual.twin.machine);
  for (let seq = 0, target = trajectory.next(); target; seq++, target = trajectory.next()) {
    const { pose, drives, reachable } = command.follow(target.values, trajectory.format);
    if (seq === 0 && !reachable) {
      throw new InputError('the machine cannot take the first pose of the program', 'Dry-run it without faults.');
    }
    if (seq === 0) virtual.start(pose, drives);
    virtual.step(target.t, drives);
    const stamp = startedAt + target.t;
    yield { stream: 'setpoint', received: stamp, stamp, seq, q: drives.slice() };
    const feedback = virtual.read();
    if (feedback) yield { stream: 'feedback', received: stamp, stamp, seq, ...feedback };
    virtual.instrument?.step(stamp);
    for (const measurement of virtual.instrument?.dueBy(stamp) ?? []) yield { ...measurement, received: stamp };
  }
}

/**
 * Runs a trajectory, which must be sampled at STEP, on a virtual machine with faults, and finds what a mirror would.
 * It needs no broker and runs as fast as it can.
 */
export async function rehearse(
  machine: Machine,
  trajectory: Trajectory,
  options: RehearsalOptions = {},
): Promise<Report> {
  if (trajectory.period !== STEP) throw new RangeError(`a rehearsal needs a target every ${STEP} s`);
  const { fidelity = 'standard' } = options;
  const header: RunHeader = { run: 'simulate', machine, fidelity, startedAt: Date.now() / 1000 };
  const virtual = await VirtualMachine.create(machine, options);
  const sink = await openOutputs(header, options, options.sinks);
  let check: LiveCheck | undefined;
  let report: Report | undefined;
  try {
    check = await LiveCheck.create(header, sink);
    let count = 0;
    for (const input of virtualTraffic(virtual, trajectory, header.startedAt)) {
      sink.input(input);
      check.push(input);
      if (++count % BATCH > 0) continue;
      options.onProgress?.(trajectory.progress());
      await setImmediate();
    }
    report = check.finish();
    report.warnings.push(...trajectory.warnings);
    return report;
  } finally {
    virtual.free();
    check?.free();
    await sink.close(report);
  }
}
