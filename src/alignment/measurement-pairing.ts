// Pairs the measurements of an outside instrument with the poses that the drives reported at the same times.
import { minimise } from '../geometry/minimise.ts';
import type { Transform } from '../geometry/transform.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import { type Instrument, readingAt, readingGap } from '../machine/instrument.ts';
import type { Machine } from '../machine/machine.ts';
import type { MeasurementWindow, PairedMeasurement } from '../records/measurement-window.ts';
import type { Sample } from '../records/sample.ts';

/** Seconds. A window is at least this long, and holds at least so many samples unless they are very far apart. */
const WINDOW = { seconds: 1, samples: 10, longest: 30 };
/** Seconds from one window to the next. They overlap. */
const EVERY = 0.25;
/**
 * Seconds by which the true delay may be shorter or longer than the stated one. A window must wait for the feedback of
 * the first, and the second costs nothing.
 */
const SEARCH = { sooner: 0.2, later: 0.5 };
/** The delay is scanned in steps that resolve any motion up to 25 Hz, and then refined. */
const SCAN_STEP = 0.01;
const DELAY_TOLERANCE = 5e-5;
/** Seconds. Samples that are closer together add work, and next to nothing to a window. */
const SPACING = { measurements: 0.009, feedback: 0.004 };
/** Seconds without feedback beyond which nothing is known of the pose in between. */
const LONGEST_INTERVAL = 0.5;

interface Reported {
  t: number;
  pose: Transform;
  q: Float64Array;
  reading: Float64Array;
  /** The time since which the feedback has had no hole. */
  since: number;
}

interface Measured {
  arrived: number;
  stamp?: number;
  values: Float64Array;
}

/**
 * The instrument has its own rate, clock and delay. Its stamps give only the spacing of its samples: the delay is
 * searched anew for each window, so that a clock that drifts or steps is never taken for a fault of the machine.
 */
export class MeasurementPairing {
  private readonly instrument: Instrument;
  private readonly tracker: ConfigurationTracker;
  private readonly history: Reported[] = [];
  private readonly measured: Measured[] = [];
  private last = { at: -Infinity, end: -Infinity };

  constructor(machine: Machine, instrument: Instrument) {
    this.instrument = instrument;
    this.tracker = new ConfigurationTracker(machine);
  }

  /** `arrived` is in seconds of the run. */
  addMeasurement({ stamp, q }: Sample, arrived: number): void {
    if (q.every(Number.isNaN)) return;
    const { measured } = this;
    const before = measured.at(-1);
    const apart =
      before?.stamp !== undefined && stamp !== undefined
        ? stamp - before.stamp
        : arrived - (before?.arrived ?? -Infinity);
    // Coordinates that come on topics of their own fill each other's gaps.
    if (before && Math.abs(apart) < SPACING.measurements)
      before.values = before.values.map((value, i) => (Number.isNaN(value) ? q[i] : value));
    else measured.push({ arrived, stamp, values: q });
    const most = WINDOW.longest / SPACING.measurements;
    while (measured[0].arrived < arrived - WINDOW.longest || measured.length > most) measured.shift();
  }

  /** Takes the reported drive positions at time `t`, and gives the next window if one is due. */
  addFeedback(t: number, reported: Float64Array): MeasurementWindow | undefined {
    const { history, tracker, instrument } = this;
    const before = history.at(-1);
    if (before && t - before.t < SPACING.feedback) return undefined;
    const q = reported.map((value, i) => value - tracker.machine.drives[i].offset);
    if (!tracker.setDrives(q).reachable) return undefined;
    const since = before && t - before.t <= LONGEST_INTERVAL ? before.since : t;
    history.push({ t, q, since, pose: tracker.pose.slice(), reading: readingAt(instrument, tracker.pose) });
    if (t - this.last.at < EVERY) return undefined;
    this.last.at = t;
    history.splice(0, Math.max(0, this.indexAt(t - WINDOW.longest - instrument.delay)));
    return this.window(since + SEARCH.later, t - SEARCH.sooner);
  }

  /** The latest measurements between two times, or undefined if there are too few or none that are new. */
  private window(from: number, to: number): MeasurementWindow | undefined {
    const timed = this.timed(to).filter(({ t }) => t >= Math.max(from, this.history[0].t + SEARCH.later) && t <= to);
    const end = timed.at(-1)?.t ?? -Infinity;
    if (timed.length < WINDOW.samples || end - timed[0].t < WINDOW.seconds - EVERY || end <= this.last.end)
      return undefined;
    this.last.end = end;
    const recent = timed.filter(({ t }, i) => t > end - WINDOW.seconds || i >= timed.length - WINDOW.samples);

    const { tolerances } = this.instrument;
    const cost = (shift: number): number => {
      let sum = 0;
      for (const { t, values } of recent) {
        const residual = this.residualAt(t - shift, values);
        // Sizes and not squares, so that a few wild samples have little say.
        for (let i = 0; i < 6; i++) sum += Math.abs(residual[i]) / tolerances[i < 3 ? 'position' : 'angle'].warn || 0;
      }
      return sum;
    };
    const steps = Math.round((SEARCH.sooner + SEARCH.later) / SCAN_STEP) - 1;
    const shifts = Array.from({ length: steps }, (_, k) => (k + 1) * SCAN_STEP - SEARCH.sooner);
    const costs = shifts.map(cost);
    const rough = shifts[Math.max(0, costs.indexOf(Math.min(...costs)))];
    const shift = minimise(cost, rough - SCAN_STEP, rough + SCAN_STEP, DELAY_TOLERANCE);
    return {
      delay: this.instrument.delay + shift,
      samples: recent.map(({ t, values }) => this.pairAt(t - shift, values)),
    };
  }

  /**
   * The measurements in order, each with its time as the stated delay has it. Stamps are put on our clock by the
   * quickest arrival of the last window. A sample whose stamp is far from that, as before a clock stepped, is left out.
   */
  private timed(to: number): { t: number; values: Float64Array }[] {
    const { delay } = this.instrument;
    const due = this.measured.filter(({ arrived }) => arrived - delay <= to + SEARCH.sooner);
    const lastArrival = due.at(-1)?.arrived ?? 0;
    const latest = due.filter(({ arrived }) => arrived > lastArrival - WINDOW.seconds);
    const offsets = latest
      .flatMap(({ arrived, stamp }) => (stamp === undefined ? [] : arrived - stamp))
      .sort((a, b) => a - b);
    // The second quickest, so that one absurd stamp has no say.
    const offset = offsets[1] ?? offsets[0];
    return due
      .flatMap(({ arrived, stamp, values }) => {
        const t = stamp === undefined ? arrived : stamp + offset;
        return Math.abs(arrived - t) < SEARCH.later ? { t: t - delay, values } : [];
      })
      .sort((a, b) => a.t - b.t);
  }

  /** The index of the last reported pose at or before `t`, or -1. */
  private indexAt(t: number): number {
    let [low, high] = [-1, this.history.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.history[middle].t <= t) low = middle;
      else high = middle;
    }
    return low;
  }

  /** The index of the interval of the history that holds `t`. */
  private intervalAt(t: number): number {
    return Math.max(0, Math.min(this.indexAt(t), this.history.length - 2));
  }

  private residualAt(t: number, values: Float64Array): Float64Array {
    const k = this.intervalAt(t);
    const [a, b] = [this.history[k], this.history[k + 1]];
    const share = (t - a.t) / (b.t - a.t);
    return values.map((_, i) => readingGap(values, a.reading, i) - share * readingGap(b.reading, a.reading, i));
  }

  private pairAt(t: number, values: Float64Array): PairedMeasurement {
    const { history } = this;
    const k = this.intervalAt(t);
    const [before, velocity, after] = [k - 1, k, k + 1].map((index) => {
      const from = history[index] && history[index + 1] ? index : k;
      const [a, b] = [history[from], history[from + 1]];
      return values.map((_, i) => readingGap(b.reading, a.reading, i) / (b.t - a.t));
    });
    // A straight line over the time h misses a parabola by at most h / 4 times the change of slope to its neighbours.
    const quarter = (history[k + 1].t - history[k].t) / 4;
    const doubt = velocity.map(
      (slope, i) => quarter * Math.max(Math.abs(slope - before[i]), Math.abs(slope - after[i])),
    );
    return { t, residual: this.residualAt(t, values), doubt, velocity, pose: history[k].pose, q: history[k].q };
  }
}
