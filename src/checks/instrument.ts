import { MEDIAN_SIZE, median, smoothing } from '../geometry/statistics.ts';
import { show, unitSize } from '../geometry/units.ts';
import type { Instrument } from '../machine/instrument.ts';
import type { AlignedSample } from '../records/aligned-sample.ts';
import type { MeasurementWindow, PairedMeasurement } from '../records/measurement-window.ts';
import { type Report, rounded } from '../records/report.ts';
import { figure } from '../text/wording.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm } from './episodes.ts';
import { LegExplainer } from './instrument-legs.ts';
import { HYSTERESIS, measured } from './measures.ts';

/** Normal noise in three coordinates passes this many standard errors in fewer than one window in ten million. */
const STANDARD_ERRORS = 6;
/** The standard error of a median, over that of a mean. */
const MEDIAN_ERROR = Math.sqrt(Math.PI / 2);
/** Seconds over which the noise is remembered, since a window of ten samples may understate it by half. */
const NOISE_MEMORY = 20;
/** The instrument is missed after this many seconds, or this many of its intervals if that is longer. */
const SILENCE = { seconds: 2, intervals: 5 };
/** Seconds. The report gives the delay if the motion has determined it this well. */
const DELAY_KNOWN = 0.002;

const PARTS = [
  { part: 'position', quantity: 'length', coordinates: [0, 1, 2] },
  { part: 'angle', quantity: 'angle', coordinates: [3, 4, 5] },
] as const;

/** The disagreement in position or in angle over one window, and what noise and interpolation explain of it. */
type Disagreement = (typeof PARTS)[number] & { size: number; allowance: number };

/** Compares an outside instrument with the forward kinematics of the drives, which see no bent rod and no lost step. */
export class InstrumentCheck implements Check {
  private readonly context: CheckContext;
  private readonly instrument: Instrument;
  private readonly alarm: Alarm;
  private readonly silence: Alarm;
  private readonly noise = new Float64Array(6);
  private readonly arrivals = { count: 0, first: 0, last: 0 };
  private readonly worst = { position: Number.NaN, angle: Number.NaN };
  /** The sums for a weighted mean of the windows' delays. */
  private readonly delay = { weight: 0, sum: 0 };
  private hasFeedback = false;
  private windows = 0;
  private compared = 0;
  private comparedUntil = -Infinity;
  private latest: Disagreement[] = [];
  /** From the first window that disagrees until one agrees again. */
  private episode?: { start: number; explainer: LegExplainer; failing: boolean };

  constructor(context: CheckContext, instrument: Instrument) {
    this.context = context;
    this.instrument = instrument;
    this.alarm = context.log.alarm('deviation', 'instrument');
    this.silence = context.log.alarm('data-gap', 'instrument');
  }

  measurementMessage(t: number): void {
    const { arrivals } = this;
    if (arrivals.count++ === 0) arrivals.first = t;
    arrivals.last = t;
  }

  measurements({ samples, delay }: MeasurementWindow): void {
    const end = samples[samples.length - 1].t;
    const columns = Array.from({ length: 6 }, (_, i) => samples.filter(({ residual }) => !Number.isNaN(residual[i])));
    const errors = this.standardErrors(columns, end - this.comparedUntil);
    this.latest = PARTS.flatMap((part) => {
      const seen = part.coordinates.filter((i) => columns[i].length > 0);
      const sizeOf = (key: 'residual' | 'doubt'): number =>
        Math.hypot(...seen.map((i) => median(columns[i].map((sample) => sample[key][i]))));
      const allowance = STANDARD_ERRORS * Math.max(...seen.map((i) => errors[i])) + sizeOf('doubt');
      return seen.length > 0 ? { ...part, size: sizeOf('residual'), allowance } : [];
    });
    for (const { part, size } of this.latest) this.worst[part] = Math.max(size, this.worst[part] || 0);
    const fresh = samples.filter(({ t }) => t > this.comparedUntil);
    this.compared += fresh.length;
    this.comparedUntil = end;
    this.judge(samples, errors);
    if (!this.episode) this.addDelay(delay, fresh);
  }

  feedback({ t }: AlignedSample): void {
    const { frame, machine } = this.context;
    const { count, first, last } = this.arrivals;
    this.hasFeedback = true;
    const patience = Math.max(SILENCE.seconds, (SILENCE.intervals * (last - first)) / (count - 1));
    if (count > 1 && t - last > patience && !machine.mqtt.measurement?.onChange) {
      const describe = () => ({
        worst: t - last,
        limit: 0,
        unit: 's',
        text: `the instrument sends nothing (${figure(t - last, 3)} s)`,
      });
      for (const at of this.silence.finding ? [t] : [last, t]) this.silence.raise(at, 0, 'warn', at, describe);
      [this.latest, this.episode] = [[], undefined];
    }
    if (this.episode) this.alarm.keep(t);
    for (const { part, size, allowance } of this.latest) {
      frame[`${part}Disagreement`] = size;
      frame[`${part}DisagreementAllowance`] = allowance;
    }
  }

  report(report: Report): void {
    if (!this.hasFeedback) return;
    const { compared, worst, delay, arrivals } = this;
    const { units } = report;
    const parts = PARTS.filter(({ part }) => !Number.isNaN(worst[part]));
    const each = (value: (part: (typeof PARTS)[number]) => number): { position?: number; angle?: number } =>
      Object.fromEntries(parts.map((part) => [part.part, rounded(value(part) / unitSize(units, part.quantity))]));
    report.instrument = {
      samples: arrivals.count,
      compared,
      disagreement: each(({ part }) => worst[part]),
      noise: each(({ coordinates }) => {
        const levels = coordinates.filter((i) => this.instrument.measures.includes(i)).map((i) => this.noise[i]);
        return Math.hypot(...levels) / Math.sqrt(levels.length);
      }),
      ...(delay.weight > DELAY_KNOWN ** -2 && { delay: Number((delay.sum / delay.weight).toFixed(4)) }),
    };
    if (compared > 0) return;
    const why = arrivals.count === 0 ? 'no measurement came' : 'there were too few measurements beside the feedback';
    report.warnings.push(`${why}, so the instrument was not compared with the drives`);
  }

  /** For each coordinate, the standard error of the window's median. The noise shows in the steps between residuals. */
  private standardErrors(columns: PairedMeasurement[][], elapsed: number): Float64Array {
    const weight = Math.max(1 / ++this.windows, smoothing(elapsed, NOISE_MEMORY));
    return this.noise.map((_, i) => {
      const steps = columns[i].slice(1).map(({ residual }, k) => Math.abs(residual[i] - columns[i][k].residual[i]));
      const now = median(steps) / (MEDIAN_SIZE * Math.SQRT2);
      if (steps.length > 0) this.noise[i] += (now - this.noise[i]) * weight;
      return (
        (MEDIAN_ERROR * Math.max(now, this.noise[i], this.instrument.noise[i])) / Math.sqrt(columns[i].length || 1)
      );
    });
  }

  private shareOf({ part, size, allowance }: Disagreement, level: 'warn' | 'fail'): number {
    return size / (this.instrument.tolerances[part][level] + allowance);
  }

  /** A level counts once two windows in a row have passed it: one alone may straddle a step of the instrument's clock. */
  private judge(samples: PairedMeasurement[], errors: Float64Array): void {
    const { machine } = this.context;
    const { latest, alarm } = this;
    const worstAt = (level: 'warn' | 'fail'): Disagreement =>
      latest.reduce((a, b) => (this.shareOf(b, level) > this.shareOf(a, level) ? b : a));
    const passes = (level: 'warn' | 'fail', share = 1): boolean => this.shareOf(worstAt(level), level) > share;
    if (!passes('warn', alarm.finding ? 1 - HYSTERESIS : 1)) {
      this.episode = undefined;
      return;
    }
    const confirmed = this.episode !== undefined;
    // A median changes when half of its window has, so the middle of the first window is when the fault began.
    const start = samples[samples.length >> 1].t;
    this.episode ??= { start, explainer: new LegExplainer(machine, this.instrument), failing: false };
    const { episode } = this;
    const severity = episode.failing && passes('fail') ? 'fail' : 'warn';
    episode.failing = passes('fail');
    if (!confirmed) return;
    episode.explainer.add(samples, errors);
    const worst = worstAt(severity);
    const limit = this.instrument.tolerances[worst.part][severity] + worst.allowance;
    const sizes = latest.map(({ size, quantity }) => show(size, quantity, machine.units, 3)).join(' and ');
    // The explanation goes on improving after the worst moment, so it is asked for when the finding is published.
    const describe = () => {
      const { drive, text } = episode.explainer.explanation();
      return {
        ...measured(worst.size, limit, worst.quantity, machine.units),
        drive,
        text: `the instrument puts the platform ${sizes} from where the drives do; ${text}`,
      };
    };
    const opening = !alarm.finding;
    if (opening) alarm.raise(episode.start, 0, 'warn', 0, describe);
    alarm.raise(samples[samples.length - 1].t, 0, severity, this.shareOf(worst, severity), describe);
  }

  /** A window says the more about the delay, the faster the machine moves against the noise. */
  private addDelay(delay: number, samples: PairedMeasurement[]): void {
    const { tolerances } = this.instrument;
    for (const { velocity, residual } of samples) {
      for (const [i, speed] of velocity.entries()) {
        if (Number.isNaN(residual[i])) continue;
        const weight = (speed / Math.hypot(this.noise[i], tolerances[i < 3 ? 'position' : 'angle'].warn)) ** 2;
        this.delay.weight += weight;
        this.delay.sum += weight * delay;
      }
    }
  }
}
