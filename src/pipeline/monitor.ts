import { ClosureWatch } from '../checks/closure.ts';
import { Comparator } from '../checks/comparator.ts';
import { EpisodeLog } from '../checks/episodes.ts';
import { GeometryChecks } from '../checks/path.ts';
import type { Machine } from '../machine/machine.ts';
import type { Twin } from '../physics/twin.ts';
import { FRAME_PERIOD, Frame, larger } from '../records/frame.ts';
import { type Outcome, type Report, reportOf } from '../records/report.ts';
import type { Sink } from '../records/sink.ts';

/** What every kind of run shares: the comparator, the geometric checks, their episodes, and the frames for the sinks. */
export class Monitor {
  readonly machine: Machine;
  readonly frame: Frame;
  readonly log: EpisodeLog;
  readonly geometry: GeometryChecks;
  readonly comparator: Comparator;
  readonly closure: ClosureWatch;
  private readonly sink: Sink;
  private lastSpan = -Infinity;
  private unsent = false;

  constructor(machine: Machine, sink: Sink) {
    this.machine = machine;
    this.sink = sink;
    this.frame = new Frame(machine.drives.length);
    this.log = new EpisodeLog((finding) => sink.finding?.(finding));
    this.geometry = new GeometryChecks(machine, this.log, this.frame);
    this.comparator = new Comparator(machine, this.frame);
    this.closure = new ClosureWatch(machine, this.log, this.frame);
  }

  /** Takes the twin's state after a step. */
  seeTwin(t: number, line: number, twin: Twin): void {
    const { frame } = this;
    frame.twinDrives.set(twin.drives);
    frame.twinPose.set(twin.solvedPose);
    for (let i = 0; i < twin.drives.length; i++)
      frame.twinEffort[i] = larger(frame.twinEffort[i], twin.servo.effort[i]);
    this.closure.check(t, line, twin, this.log.failed || this.geometry.singularity.near);
  }

  /** Says that all checks up to time `t` are made. Sends the frame if one is due. */
  advance(t: number, line: number): void {
    this.frame.t = t;
    this.frame.line = line;
    this.unsent = true;
    this.log.advance(t);
    // The margin keeps rounding from moving a sample that falls on a boundary into the span before.
    const span = Math.floor(t / FRAME_PERIOD + 1e-6);
    if (span <= this.lastSpan) return;
    this.lastSpan = span;
    this.send();
  }

  finish(run: Pick<Outcome, 'run' | 'fidelity' | 'duration' | 'samples'>): Report {
    if (this.unsent) this.send();
    return reportOf(this.machine, {
      ...run,
      findings: this.log.finish(),
      closure: this.closure.worst,
      deviation: this.comparator.worst,
      leastConditioning: this.geometry.singularity.least,
    });
  }

  private send(): void {
    this.sink.frame?.(this.frame);
    this.frame.clear();
    this.unsent = false;
  }
}
