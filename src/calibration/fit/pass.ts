import type { Machine } from '../../machine/machine.ts';
import { LiveCheck } from '../../pipeline/live-check.ts';
import type { Frame } from '../../records/frame.ts';
import type { Gap, Report } from '../../records/report.ts';
import type { Input } from '../../records/sample.ts';
import type { Sink } from '../../records/sink.ts';
import { isHeldOut, type Recorder } from './recorder.ts';

/** Adds up the deviation of a run, in SI units. */
export class Tally implements Sink {
  /** The most by which the deviation passed the allowance for motion, anywhere in the run. */
  readonly excess: Gap = { position: 0, angle: 0 };
  /** Of the part that is held out from the fit. */
  readonly worst: Gap = { position: 0, angle: 0 };
  heldOut = 0;
  private readonly squares: Gap = { position: 0, angle: 0 };

  get rms(): Gap {
    const { position, angle } = this.squares;
    return { position: Math.sqrt(position / this.heldOut), angle: Math.sqrt(angle / this.heldOut) };
  }

  frame(frame: Frame): void {
    if (Number.isNaN(frame.positionDeviation)) return;
    const heldOut = isHeldOut(frame.t);
    if (heldOut) this.heldOut++;
    for (const measure of ['position', 'angle'] as const) {
      const deviation = frame[`${measure}Deviation`];
      this.excess[measure] = Math.max(this.excess[measure], deviation - frame[`${measure}Allowance`]);
      if (!heldOut) continue;
      this.worst[measure] = Math.max(this.worst[measure], deviation);
      this.squares[measure] += deviation ** 2;
    }
  }
}

/** Runs a recording past the twin of a machine, as a replay does. */
export async function pass(
  machine: Machine,
  inputs: Iterable<Input>,
  recorder?: Recorder,
): Promise<{ report: Report; tally: Tally; sharesClock: boolean }> {
  const tally = new Tally();
  const header = { run: 'replay', machine, fidelity: 'standard', startedAt: 0 } as const;
  const live = await LiveCheck.create(header, tally);
  live.onAligned = ({ t, setpoint, feedback }, comparable) => {
    for (const step of setpoint?.steps.slice(Number(setpoint.restart)) ?? []) recorder?.setpoints(step.t, step.q);
    if (feedback && comparable) recorder?.feedback(t, feedback.q, feedback.effort);
  };
  try {
    for (const input of inputs) live.push(input);
    return { report: live.finish(), tally, sharesClock: live.sharesClock };
  } finally {
    live.free();
  }
}
