import { Playhead } from '../playout/playhead.ts';
import { SetpointStream, type Stop, type StreamOptions } from '../playout/setpoint-stream.ts';
import { checkStart, requireLoop } from '../playout/start-check.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import { type Fidelity, STEP } from '../records/fidelity.ts';
import type { Report } from '../records/report.ts';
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
  if (repeat > 1) requireLoop(machine, program.program.format, head.position(), end, program.source.name);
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
