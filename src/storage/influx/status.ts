import type { Machine } from '../../machine/machine.ts';
import { type Finding, type Severity, type Verdict, verdictOf } from '../../records/finding.ts';
import { type Frame, higher, lower } from '../../records/frame.ts';
import { deviationShare } from './frame-fields.ts';
import type { Fields } from './line-protocol.ts';

const LEVELS: Record<Severity, number> = { warn: 1, fail: 2 };

/** How a run is doing. It keeps the worst since it was last asked, so that a chart of weeks need not read frames. */
export class Status {
  verdict: Verdict = 'pass';
  /** Seconds of the run so far; feedback samples or targets; episodes. */
  duration = 0;
  samples = 0;
  private episodes = 0;
  private readonly machine: Machine;
  private readonly ongoing = new Map<number, number>();
  private level = 0;
  private deviation = Number.NaN;
  private conditioning = Number.NaN;
  private room = Number.NaN;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  frame(frame: Frame): void {
    this.deviation = higher(this.deviation, deviationShare(this.machine, frame));
    this.conditioning = lower(this.conditioning, frame.conditioning / this.machine.home.conditioning);
    this.room = frame.room.reduce(lower, this.room);
  }

  finding(finding: Finding): void {
    const { id, severity, ongoing } = finding;
    if (!this.ongoing.has(id)) this.episodes++;
    if (ongoing) this.ongoing.set(id, LEVELS[severity]);
    else this.ongoing.delete(id);
    this.level = Math.max(this.level, LEVELS[severity]);
    if (this.verdict !== 'fail') this.verdict = verdictOf([finding]);
  }

  totals(): Fields {
    return { verdict: this.verdict, duration: this.duration, samples: this.samples, findings: this.episodes };
  }

  /** The fields of one point. The next covers what happens from now on. */
  take(): Fields {
    const { level, deviation, conditioning, room } = this;
    this.level = Math.max(0, ...this.ongoing.values());
    this.deviation = this.conditioning = this.room = Number.NaN;
    return { ...this.totals(), level, deviation_share: deviation, conditioning_share: conditioning, room };
  }
}
