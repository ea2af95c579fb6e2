import { setTimeout as sleep } from 'node:timers/promises';
import { show, unitSize } from '../geometry/units.ts';
import type { Fault } from '../machine/fault.ts';
import type { Machine } from '../machine/machine.ts';
import { clockNow } from '../mqtt/connection.ts';
import { startBroker } from '../mqtt/embedded-broker.ts';
import { Playhead } from '../playout/playhead.ts';
import { SetpointStream } from '../playout/setpoint-stream.ts';
import { STEP } from '../records/fidelity.ts';
import type { Finding } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import { figure } from '../text/wording.ts';
import { demoProgram } from './demo-program.ts';
import { mirror } from './mirror.ts';
import type { OutputOptions } from './outputs.ts';
import type { OpenProgram } from './program.ts';
import { simulate } from './simulate.ts';

export interface DemoOptions extends OutputOptions {
  signal?: AbortSignal;
  /** They follow the mirror. */
  sinks?(header: RunHeader): Sink[];
  onFinding?(finding: Finding): void;
  /** Hears what is going on, a sentence at a time. */
  onStory?(text: string): void;
}

export interface DemoReport extends Report {
  /** The fault that was made, and whether the mirror failed that drive for it and not before. */
  demo: { fault: Fault; caught: boolean };
}

/** What the three parties have in common. */
interface Stage {
  broker: string;
  clock(): number;
  signal: AbortSignal;
  tell(text: string): void;
}

/** Seconds: until the fault, which leaves time to open the page; of the program; and of watching after it has stopped. */
const FAULT_AT = 9;
const PROGRAM_SECONDS = 14;
const AFTERMATH = 2;
const FAULTY_DRIVE = 3;
/** The fault's size at the drive's foot, in tolerances; and the noise of the encoders, as a share of the fault. */
const FAULT_SIZE = 5;
const NOISE = 5e-4;
/** Messages per second each way. All parties share one thread, which is spared a higher rate. */
const RATE = 200;
/** The most seconds that pass for the demo in one turn of the event loop. */
const LONGEST_TURN = 0.015;

/** A clock that waits for a busy computer, which then gives a slower demo and not one with gaps. It must be stopped. */
function patientClock(): { now(): number; stop(): void } {
  let real = clockNow();
  let now = real;
  const timer = setInterval(() => {
    const before = real;
    real = clockNow();
    now += Math.min(real - before, LONGEST_TURN);
  }, 2);
  return { now: () => now, stop: () => clearInterval(timer) };
}

/** In the machine's units, to two digits. */
function offsetFor({ drives, units, tolerances, mechanism }: Machine): number {
  const size = (FAULT_SIZE * tolerances.position.fail) / mechanism.levers[FAULTY_DRIVE - 1];
  return Number(figure(size / unitSize(units, drives[FAULTY_DRIVE - 1].quantity), 2));
}

/** Runs a virtual machine, a program and the mirror on a broker of their own, and lets a drive go wrong partway. */
export async function demo(machine: Machine, options: DemoOptions = {}): Promise<DemoReport> {
  const program = await demoProgram(machine, PROGRAM_SECONDS);
  const fault = { kind: 'offset', drive: FAULTY_DRIVE, at: FAULT_AT, size: offsetFor(machine) } as const;
  const broker = await startBroker();
  const clock = patientClock();
  const over = new AbortController();
  const signal = AbortSignal.any([over.signal, ...(options.signal ? [options.signal] : [])]);
  const stage: Stage = { broker: broker.url, clock: clock.now, signal, tell: options.onStory ?? (() => {}) };
  const parties: Promise<unknown>[] = [];
  /** Resolves once the party is ready. One that fails later ends the demo. */
  const launch = (party: (onReady: () => void) => Promise<Report>): Promise<{ done: Promise<Report> }> =>
    new Promise((resolve, reject) => {
      const done = party(() => resolve({ done }));
      parties.push(done.catch(reject).finally(() => over.abort()));
    });
  try {
    const twin = await launch((onReady) => mirror(machine, { ...options, ...stage, onReady }));
    const hardware = await launch((onReady) => standIn(machine, fault, stage, onReady));
    await control(program, stage);
    for (const end = clock.now() + AFTERMATH; clock.now() < end && !signal.aborted; ) await sleep(50);
    over.abort();
    const [report] = await Promise.all([twin.done, hardware.done]);
    const caught = report.findings.some(
      ({ kind, severity, drive, start }) =>
        kind === 'deviation' && severity === 'fail' && drive === fault.drive && start >= fault.at,
    );
    return { ...report, demo: { fault, caught } };
  } finally {
    over.abort();
    await Promise.all(parties);
    clock.stop();
    await broker.close();
  }
}

function standIn(
  machine: Machine,
  fault: Fault & { size: number },
  stage: Stage,
  onReady: () => void,
): Promise<Report> {
  const { quantity } = machine.drives[FAULTY_DRIVE - 1];
  const size = show(fault.size * unitSize(machine.units, quantity), quantity, machine.units);
  stage.tell(`A virtual ${machine.name} and its twin follow the same setpoints, on a broker at ${stage.broker}.`);
  return simulate(machine, {
    ...stage,
    rate: RATE,
    fidelity: 'fast',
    faults: [fault],
    noise: NOISE * fault.size,
    listen: 0,
    onReady,
    onFault: () => stage.tell(`Now the encoder of drive ${FAULTY_DRIVE} slips by ${size}. The twin is not told.`),
  });
}

async function control({ machine, trajectory }: OpenProgram, stage: Stage): Promise<void> {
  const stream = new SetpointStream(machine, { ...stage, rate: RATE });
  const head = new Playhead(machine, [trajectory(STEP)]);
  try {
    await stream.open(true);
    stage.tell(`The program is running. In ${FAULT_AT} s something will go wrong.`);
    await stream.run(head);
  } finally {
    await stream.close();
  }
  if (stream.stop?.reason === 'finding') stage.tell('The controller has heard the finding, and has ramped to a stop.');
  else if (stream.stop) stage.tell(`The program has stopped: ${stream.stop.message}.`);
}
