import { setTimeout as sleep } from 'node:timers/promises';
import { parseDocument } from 'yaml';
import { show, unitSize } from '../geometry/units.ts';
import type { Fault } from '../machine/fault.ts';
import type { Machine } from '../machine/machine.ts';
import { parseMachine } from '../machine/parse.ts';
import type { Finding } from '../monitor/finding.ts';
import type { Report } from '../monitor/report.ts';
import type { RunHeader, Sink } from '../monitor/sink.ts';
import { startBroker } from '../mqtt/embedded-broker.ts';
import { STEP } from '../physics/fidelity.ts';
import { figure } from '../text/wording.ts';
import { demoProgram } from './demo-program.ts';
import { mirror } from './mirror.ts';
import type { OutputOptions } from './outputs.ts';
import { Playhead } from './play-head.ts';
import { SetpointStream } from './play-stream.ts';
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
  /** The fault that was made, and whether the mirror failed that drive for it. */
  demo: { fault: Fault; caught: boolean };
}

/** Seconds: until the fault, which leaves time to open the page; of the program; and of watching after it has stopped. */
const FAULT_AT = 9;
const PROGRAM_SECONDS = 14;
const AFTERMATH = 2;
/** The fault's size at the drive's foot, in tolerances; and the noise of the encoders, as a share of the fault. */
const FAULT_SIZE = 3;
const NOISE = 1e-3;
/** All parties share one thread, so they are spared a higher rate, and a stall holds up all of them alike. */
const RATE = 200;
const STALE_AFTER = 2;

function faultFor({ drives, units, tolerances, mechanism }: Machine): Required<Omit<Fault, 'until'>> {
  const drive = 3;
  const size = (FAULT_SIZE * tolerances.position.fail) / mechanism.levers[drive - 1];
  return {
    kind: 'offset',
    drive,
    at: FAULT_AT,
    size: +(size / unitSize(units, drives[drive - 1].quantity)).toPrecision(2),
  };
}

/** Here all parties do have one clock. Saying so keeps a hiccup of the computer from passing for a second one. */
function withSharedClock({ source, file }: Machine): Machine {
  const document = parseDocument(source);
  document.setIn(['mqtt', 'clocks'], 'shared');
  return parseMachine(String(document), file);
}

/** Starts a party that runs until it is told to end. Resolves once it is ready, and rejects if it fails before. */
function launch<Result>(party: (onReady: () => void) => Promise<Result>): Promise<{ done: Promise<Result> }> {
  return new Promise((resolve, reject) => {
    const done = party(() => resolve({ done }));
    done.catch(reject);
  });
}

/** Runs a virtual machine, a program and the mirror on a broker of their own, and lets a drive go wrong partway. */
export async function demo(machine: Machine, options: DemoOptions = {}): Promise<DemoReport> {
  const program = await demoProgram(withSharedClock(machine), PROGRAM_SECONDS);
  const fault = faultFor(machine);
  const broker = await startBroker();
  try {
    const report = await perform(program, fault, broker.url, options);
    const caught = report.findings.some(
      ({ kind, severity, drive, end }) =>
        kind === 'deviation' && severity === 'fail' && drive === fault.drive && end >= fault.at,
    );
    return { ...report, demo: { fault, caught } };
  } finally {
    await broker.close();
  }
}

async function perform(
  program: OpenProgram,
  fault: ReturnType<typeof faultFor>,
  broker: string,
  options: DemoOptions,
): Promise<Report> {
  const { machine } = program;
  const { onStory = () => {} } = options;
  const { quantity } = machine.drives[fault.drive - 1];
  const size = show(fault.size * unitSize(machine.units, quantity), quantity, machine.units);
  const over = new AbortController();
  const signal = AbortSignal.any([over.signal, ...(options.signal ? [options.signal] : [])]);
  const running: Promise<unknown>[] = [];
  const join = (done: Promise<unknown>): number => running.push(done.catch(() => over.abort()));
  try {
    const mirroring = await launch((onReady) => mirror(machine, { ...options, broker, signal, onReady }));
    join(mirroring.done);
    const onFault = (): void =>
      onStory(`Now the encoder of drive ${fault.drive} slips by ${size}. The twin is not told.`);
    const hardware = { broker, signal, rate: RATE, faults: [fault], noise: NOISE * fault.size, listen: 0, onFault };
    const simulating = await launch((onReady) => simulate(machine, { ...hardware, fidelity: 'fast', onReady }));
    join(simulating.done);
    onStory(`A virtual ${machine.name} and its twin follow the same setpoints, on a broker at ${broker}.`);
    const stream = new SetpointStream(machine, { broker, signal, rate: RATE, staleAfter: STALE_AFTER });
    const head = new Playhead(machine, [program.trajectory(STEP)]);
    try {
      await stream.open(true);
      onStory(`The program is running. In ${fault.at} s something will go wrong.`);
      await stream.run(head);
    } finally {
      await stream.close();
    }
    const { reason, message } = stream.stop ?? {};
    if (reason === 'finding')
      onStory(`The controller has heard the finding and ramped to a stop, at ${figure(head.time, 3)} s.`);
    else if (message) onStory(`The program has not run to its end: ${message}.`);
    await sleep(1000 * AFTERMATH, undefined, { signal }).catch(() => {});
    over.abort();
    await simulating.done;
    return await mirroring.done;
  } finally {
    over.abort();
    await Promise.all(running);
  }
}
