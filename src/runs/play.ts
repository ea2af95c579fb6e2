import { TURN } from '../geometry/angles.ts';
import { show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import { Playhead } from '../playout/playhead.ts';
import { SetpointStream, type Stop, type StreamOptions } from '../playout/setpoint-stream.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import { type Fidelity, STEP } from '../records/fidelity.ts';
import type { Report } from '../records/report.ts';
import { InputError } from '../text/input-error.ts';
import { quote } from '../text/wording.ts';
import { checkProgram } from './check-program.ts';
import type { OpenProgram } from './program.ts';

export interface PlayOptions extends StreamOptions {
  /** Of the dry run. */
  fidelity?: Fidelity;
  /** How many times it is played, which may be Infinity. Default 1. */
  repeat?: number;
  /** Play although the dry run fails; and wherever the machine is, also if it does not say. `force` implies both. */
  allowFail?: boolean;
  anyStart?: boolean;
  /** Hears the share of the dry run that is done, then its report, and then that setpoints are about to be sent. */
  onProgress?(share: number): void;
  onChecked?(report: Report): void;
  onStart?(): void;
}

export interface PlayResult extends Partial<Stop> {
  /** `refused` means that no setpoint was sent. Unless it has `finished`, there is a reason and a message. */
  outcome: 'finished' | 'stopped' | 'refused';
  machine: string;
  setpoints: number;
  /** How far it got: in seconds of the program, over all repeats, and as a line. */
  played: number;
  line?: number;
  dryRun: Report;
}

/** In metres at a drive's foot: a program that ends this near to its start can be repeated without a jolt. */
const SEAMLESS = 1e-5;

/** Words for the drive that is furthest from where it should be, if its foot is more than `tolerance` away. */
function mismatch(machine: Machine, q: Float64Array, wanted: Float64Array, tolerance: number): string | undefined {
  const gaps = q.map((value, i) => Math.abs(value - wanted[i]) * machine.mechanism.levers[i]);
  const worst = gaps.indexOf(Math.max(...gaps));
  if (gaps[worst] <= tolerance) return undefined;
  const at = (values: Float64Array): string => show(values[worst], machine.drives[worst].quantity, machine.units, 6);
  return `drive ${worst + 1} at ${at(q)}, but the program starts with it at ${at(wanted)}`;
}

function checkStart(machine: Machine, reported: Float64Array, start: Float64Array): Stop | undefined {
  const { mechanism, mqtt, tolerances } = machine;
  const mute = reported.findIndex(Number.isNaN);
  if (mute >= 0) {
    const topic = quote(mqtt.feedback.channels[mute].topic);
    return { reason: 'no-feedback', message: `no feedback comes on ${topic}, so the machine may be anywhere` };
  }
  const q = reported.slice();
  // A ring that counts its turns would spin back through all of them.
  const countsTurns = mqtt.feedback.wrap ? mqtt.feedback.wrap === 'none' : q.some((a) => a < -TURN / 2 || a > TURN);
  if (!mechanism.endless || !countsTurns) mechanism.unwrap(q, start);
  const gap = mismatch(machine, q, start, tolerances.position.fail);
  return gap ? { reason: 'start', message: `the machine reports ${gap}` } : undefined;
}

function requireLoop({ machine, source, trajectory }: OpenProgram, start: Float64Array, end: Float64Array): void {
  // Poses are followed by the shortest way, so a ring goes on turning from where it has got to.
  if (trajectory(STEP).format.space === 'pose') machine.mechanism.unwrap(end, start);
  const gap = mismatch(machine, end, start, SEAMLESS);
  if (!gap) return;
  throw new InputError(`it ends with ${gap}`, 'To repeat it, add a move back to the start.', { file: source.name });
}

function* passesOf(program: OpenProgram, count: number): Generator<Trajectory> {
  for (let i = 0; i < count; i++) yield program.trajectory(STEP);
}

/** Dry-runs a program, makes sure that the machine is at its start, and publishes its setpoints in real time. */
export async function play(program: OpenProgram, options: PlayOptions): Promise<PlayResult> {
  const { machine } = program;
  const { fidelity = 'standard', repeat = 1, force, allowFail = force, anyStart = force, onProgress } = options;
  const end = machine.home.drives.slice();
  const dryRun = await checkProgram(program, {
    fidelity,
    onProgress,
    sinks: [{ frame: ({ drives }) => end.set(drives) }],
  });
  options.onChecked?.(dryRun);
  const head = new Playhead(machine, passesOf(program, dryRun.duration > 0 ? repeat : 1));
  const stream = new SetpointStream(machine, options);
  const result = (stop?: Stop): PlayResult => ({
    outcome: stop ? (stream.publisher.sent > 0 ? 'stopped' : 'refused') : 'finished',
    ...stop,
    machine: machine.name,
    setpoints: stream.publisher.sent,
    played: Number(head.time.toFixed(3)),
    line: head.line || undefined,
    dryRun,
  });
  if (dryRun.verdict === 'fail' && !allowFail) return result({ reason: 'dry-run', message: 'its dry run fails' });
  if (repeat > 1) requireLoop(program, head.position(), end);
  try {
    await stream.open(!anyStart);
    const refusal = stream.stop ?? (anyStart ? undefined : checkStart(machine, stream.reported, head.position()));
    if (refusal) return result(refusal);
    options.onStart?.();
    await stream.run(head);
    return result(stream.stop);
  } finally {
    await stream.close();
  }
}
