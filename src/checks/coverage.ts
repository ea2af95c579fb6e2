import type { AlignedSample } from '../records/aligned-sample.ts';
import { type Report, rounded } from '../records/report.ts';
import { figure } from '../text/wording.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm } from './episodes.ts';

/** A run that compares less than this share of its feedback with the twin has not shown that the machine is well. */
const LEAST = 0.5;
/** Seconds. A mirror is also judged over each stretch this long, so that it says so at once when it has gone blind. */
const STRETCH = 30;

/** Feedback samples from time `from` on, and how many of them were compared. */
interface Count {
  from: number;
  samples: number;
  compared: number;
  /** True if data was missing, which has a finding of its own. */
  hasGap?: boolean;
}

/** Measures the share of the feedback that is compared with the twin, and warns if it is small. */
export class CoverageCheck implements Check {
  private readonly alarm: Alarm;
  private readonly isDryRun: boolean;
  private samples = 0;
  private compared = 0;
  private hasSetpoints = false;
  /** The counts that can warn. They leave out the time before the first setpoint, and while the machine is disabled. */
  private run?: Count;
  private stretch?: Count;
  private last = 0;
  private warned = false;

  constructor({ log, targets }: CheckContext) {
    this.alarm = log.alarm('data-gap', 'coverage');
    this.isDryRun = targets !== undefined;
  }

  setpointMessage(): void {
    this.hasSetpoints = true;
  }

  gap(): void {
    for (const count of [this.run, this.stretch]) if (count) count.hasGap = true;
  }

  feedback({ t, disabled }: AlignedSample, compared: boolean): void {
    this.samples++;
    this.compared += Number(compared);
    this.last = t;
    this.alarm.keep(t);
    if (!this.hasSetpoints || disabled) return;
    this.run ??= { from: t, samples: 0, compared: 0 };
    this.stretch ??= { from: t, samples: 0, compared: 0 };
    this.run.samples++;
    this.stretch.samples++;
    this.run.compared += Number(compared);
    this.stretch.compared += Number(compared);
    if (t - this.stretch.from < STRETCH) return;
    if (!this.warnIfLow(this.stretch)) this.alarm.expire(Infinity);
    this.stretch = undefined;
  }

  end(): void {
    if (this.run && !this.warned) this.warnIfLow(this.run);
  }

  report(report: Report): void {
    if (!this.isDryRun) report.coverage = rounded(this.compared / Math.max(1, this.samples));
  }

  private warnIfLow({ from, samples, compared, hasGap }: Count): boolean {
    const share = compared / samples;
    if (share >= LEAST || hasGap) return false;
    const amount = compared === 0 ? 'none' : `only ${figure(100 * share, 2)} %`;
    const text = `${amount} of the feedback could be compared with the twin, which must first settle after each start and each break in the setpoints`;
    const describe = () => ({ worst: 100 * share, limit: 100 * LEAST, unit: '%', text });
    for (const t of [from, this.last]) this.alarm.raise(t, 0, 'warn', -share, describe);
    this.warned = true;
    return true;
  }
}
