import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { configurationAt, PathPoint } from '../checks/path.ts';
import { POSE_QUANTITIES, show, toSI } from '../geometry/units.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { VirtualMachine, type VirtualOptions } from '../physics/virtual-machine.ts';
import { Monitor } from '../pipeline/monitor.ts';
import { MachineLink, type MachineLinkOptions } from '../playout/machine-link.ts';
import { DEFAULT_RATE, PacedMachine, type PacingOptions } from '../playout/paced-machine.ts';
import { STEP } from '../records/fidelity.ts';
import { FRAME_PERIOD } from '../records/frame.ts';
import type { Report } from '../records/report.ts';
import { allOf, type RunHeader, type Sink } from '../records/sink.ts';
import { InputError } from '../text/input-error.ts';

export interface SimulateOptions extends MachineLinkOptions, VirtualOptions, PacingOptions {
  /** Where it stands at first: a pose in the machine's units, or a configuration. By default at home. */
  start?: readonly number[] | ConfigurationTracker;
  /** Seconds from `onReady`. Without it, the machine runs until the signal. */
  duration?: number;
  sinks?(header: RunHeader): Sink[];
  /** It is subscribed, and about to publish. */
  onReady?(): void;
}

function startOf(machine: Machine, start: SimulateOptions['start']): ConfigurationTracker {
  const { units, angles, drives } = machine;
  const command = start instanceof ConfigurationTracker ? start : new ConfigurationTracker(machine);
  if (Array.isArray(start)) {
    command.follow(toSI(start, POSE_QUANTITIES, units), { space: 'pose', angles, partial: true });
  }
  const cure = 'Choose a start that `pkm-twin ik` accepts.';
  if (!command.reachable) throw new InputError('the start is out of reach', cure);
  const beyond = drives.findIndex(({ min, max }, i) => command.drives[i] < min || command.drives[i] > max);
  if (beyond < 0) return command;
  const position = show(command.drives[beyond], drives[beyond].quantity, units);
  throw new InputError(`the start puts drive ${beyond + 1} at ${position}, beyond its travel`, cure);
}

/**
 * Stands in for a machine on a broker, until the duration is over or the signal says so. It has no twin to be compared
 * with, so its report holds the limits and singularities that it met.
 */
export async function simulate(machine: Machine, options: SimulateOptions): Promise<Report> {
  const start = startOf(machine, options.start);
  const virtual = await VirtualMachine.create(machine, options);
  const link = new MachineLink(machine, options);
  try {
    virtual.start(start.pose, start.drives);
    await link.open();
    const header: RunHeader = {
      run: 'simulate',
      machine,
      fidelity: options.fidelity ?? 'standard',
      startedAt: link.clock(),
    };
    link.paced = new PacedMachine(virtual, start, header.startedAt, options);
    return await run(header, link.paced, link, options);
  } finally {
    virtual.free();
    await link.connection?.close();
  }
}

async function run(
  header: RunHeader,
  paced: PacedMachine,
  link: MachineLink,
  options: SimulateOptions,
): Promise<Report> {
  const { duration = Infinity, rate = DEFAULT_RATE, signal } = options;
  const sink = allOf(options.sinks?.(header) ?? []);
  const monitor = new Monitor(header.machine, sink);
  const watch = watcher(monitor, paced);
  let report: Report | undefined;
  try {
    options.onReady?.();
    for (let now = link.clock(); !signal?.aborted && now - header.startedAt < duration; now = link.clock()) {
      // After a stall of this process, the setpoints that came before `now` are still in the socket.
      await setImmediate();
      link.publish(now);
      watch();
      if (paced.behind === 0) await sleep(1000 * Math.min(FRAME_PERIOD, 1 / rate));
    }
    const { run, fidelity } = header;
    report = monitor.finish({ run, fidelity, duration: paced.time, samples: link.publisher.sent });
    report.warnings.push(...link.remarks());
    return report;
  } finally {
    await sink.close(report);
  }
}

/** Gives a function that checks the machine as it really is, and makes a frame of it, whenever one is due. */
function watcher(monitor: Monitor, paced: PacedMachine): () => void {
  const { frame } = monitor;
  const { twin } = paced.virtual;
  const path = new PathPoint(monitor.machine, 'the drive positions');
  const { solvedPose: pose, drives } = twin;
  const configuration = configurationAt(pose, drives);
  return () => {
    const t = paced.time;
    if (t - frame.t < FRAME_PERIOD - STEP / 2) return;
    monitor.checks.configuration(t, 0, path.moveTo(configuration));
    monitor.checks.twin(t, 0, twin);
    frame.setpoint.set(paced.setpoints);
    frame.drives.set(drives);
    frame.pose.set(pose);
    frame.effort.set(twin.servo.effort);
    monitor.advance(t, 0);
  };
}
