import type { Check, CheckContext } from '../checks/check.ts';
import { Comparator } from '../checks/comparator.ts';
import { withConsequences } from '../checks/consequences.ts';
import { EpisodeLog } from '../checks/episodes.ts';
import { allChecks } from '../checks/list.ts';
import type { Machine } from '../machine/machine.ts';
import type { TwinState } from '../physics/twin-state.ts';
import { FRAME_PERIOD, Frame, larger } from '../records/frame.ts';
import { type Report, type RunSummary, reportOf } from '../records/report.ts';
import type { Sink } from '../records/sink.ts';

/** The stages that every kind of run shares: the comparator, the checks, their episodes, and the frames for the sinks. */
export class Monitor implements CheckContext {
  readonly machine: Machine;
  readonly frame: Frame;
  readonly log: EpisodeLog;
  readonly targets: CheckContext['targets'];
  readonly program: CheckContext['program'];
  readonly comparator: Comparator;
  readonly checks: Required<Check>;
  private readonly sink: Sink;
  private lastSpan = -Infinity;
  private unsent = false;

  constructor(machine: Machine, sink: Sink, { targets, program }: Pick<CheckContext, 'targets' | 'program'> = {}) {
    this.machine = machine;
    this.sink = sink;
    this.targets = targets;
    this.program = program;
    this.frame = new Frame(machine.drives.length);
    this.log = new EpisodeLog((finding) => sink.finding?.(finding));
    this.comparator = new Comparator(machine, this.frame);
    this.checks = allChecks(this);
  }

  /** Records and checks the twin's state after a step. */
  checkTwin(t: number, line: number, twin: TwinState): void {
    const { frame } = this;
    frame.twinDrives.set(twin.drives);
    frame.twinPose.set(twin.solvedPose);
    for (let i = 0; i < twin.drives.length; i++)
      frame.twinEffort[i] = larger(frame.twinEffort[i], twin.servo.effort[i]);
    this.checks.twin(t, line, twin);
  }

  /** Makes the frame cover the time up to `t`, without sending it. */
  extendFrame(t: number, line: number): void {
    this.frame.t = t;
    this.frame.line = line;
    this.unsent = true;
  }

  /** Call it when all checks up to time `t` are made. It ends the episodes that are over, and sends a frame if one is due. */
  advance(t: number, line: number): void {
    this.extendFrame(t, line);
    this.log.advance(t);
    // The margin keeps rounding from moving a sample that falls on a boundary into the span before.
    const span = Math.floor(t / FRAME_PERIOD + 1e-6);
    if (span <= this.lastSpan) return;
    this.lastSpan = span;
    this.send();
  }

  finish(summary: RunSummary): Report {
    if (this.unsent) this.send();
    this.checks.end();
    const findings = this.log.finish();
    const report = reportOf(this.machine, {
      ...summary,
      // A machine can have several faults at once, so only a program's findings are traced to one another.
      findings: this.targets ? withConsequences(findings) : findings,
      deviation: this.comparator.worst,
    });
    this.checks.report(report);
    return report;
  }

  private send(): void {
    this.sink.frame?.(this.frame);
    this.frame.clear();
    this.unsent = false;
  }
}
