import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type { Machine } from '../machine/machine.ts';
import { type BrokerOptions, clockNow } from '../mqtt/connection.ts';
import { Intake } from '../mqtt/intake.ts';
import { MirrorLink } from '../mqtt/mirror-link.ts';
import { LiveCheck } from '../pipeline/live-check.ts';
import type { PhysicsFidelity } from '../records/fidelity.ts';
import type { Finding } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import { allOf, type RunHeader, type Sink } from '../records/sink.ts';
import { type OutputOptions, type Outputs, openOutputs } from './outputs.ts';
import { sleepFor } from './sleep.ts';
import { warmUp } from './warm-up.ts';

export interface MirrorOptions extends BrokerOptions, OutputOptions {
  fidelity?: PhysicsFidelity;
  /** Seconds from `onReady`. Without it, the mirror runs until the signal. */
  duration?: number;
  signal?: AbortSignal;
  /** Unix seconds, for a machine that does not run on the wall clock. */
  clock?(): number;
  sinks?(header: RunHeader): Sink[];
  /** It is subscribed: nothing that is published from now on is missed. */
  onReady?(): void;
  /** Hears of each episode when it opens, changes and ends. */
  onFinding?(finding: Finding): void;
  /** Hears what an operator should know and is no finding, such as a lost connection. */
  onNotice?(text: string): void;
}

/** Seconds after which a mirror that has heard nothing says where it is listening. */
const QUIET_NOTICE = 10;
/** Seconds that messages which were sent before the end are given to arrive. */
const IN_FLIGHT = 0.05;

/** Follows one live machine, until the duration is over or the signal says so. */
export async function mirror(machine: Machine, options: MirrorOptions): Promise<Report> {
  const { fidelity = 'standard', clock = clockNow } = options;
  const header: RunHeader = { run: 'mirror', machine, fidelity, startedAt: clock() };
  const extra = [{ finding: options.onFinding }, ...(options.sinks?.(header) ?? [])];
  const outputs = await openOutputs(header, options, extra);
  let report: Report | undefined;
  try {
    report = await follow(header, { ...options, clock }, outputs);
    return report;
  } finally {
    await outputs.close(report);
  }
}

async function follow(
  header: RunHeader,
  options: MirrorOptions & { clock(): number },
  outputs: Outputs,
): Promise<Report> {
  const link = new MirrorLink(header, options);
  await warmUp(header);
  // The broker hears first, since a controller may be waiting to stop on a finding.
  const sinks = allOf([link.publisher, outputs]);
  const check = await LiveCheck.create(header, {
    ...sinks,
    health: (health) => sinks.health(outputs.isRecording() ? health : { ...health, recording: false }),
  });
  const failure = new AbortController();
  const intake = new Intake({
    record: outputs.input,
    check: (input) => check.push(input),
    fail: (error) => failure.abort(error),
    now: options.clock,
  });
  let report: Report | undefined;
  try {
    await link.open((input) => intake.take(input));
    // What the link has found out reaches the sinks first.
    await setImmediate();
    options.onReady?.();
    await untilEnd(link, options, failure.signal);
    intake.close();
    failure.signal.throwIfAborted();
    report = check.finish();
    if (link.rival) report.warnings.push(link.rival);
    return report;
  } finally {
    intake.close();
    check.free();
    link.publisher.leave(report);
    await link.close();
  }
}

async function untilEnd(
  link: MirrorLink,
  { duration = Infinity, signal }: MirrorOptions,
  failure: AbortSignal,
): Promise<void> {
  const ended = AbortSignal.any(signal ? [signal, failure] : [failure]);
  const quiet = setTimeout(() => link.noticeSilence(), 1000 * QUIET_NOTICE);
  await sleepFor(duration, ended);
  clearTimeout(quiet);
  await sleep(1000 * IN_FLIGHT);
  // On an overloaded host, the broker may still hold seconds of samples for us.
  await link.drain();
}
