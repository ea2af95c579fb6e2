import { median } from '../geometry/statistics.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import { larger } from '../records/frame.ts';
import { deviationOver, type Evidence, meanOver, type Range } from './evidence.ts';
import type { Trace, Trend } from './history.ts';
import { closingJump } from './jumps.ts';
import { driveTolerance } from './residual-statistics.ts';

/** Fewer samples than this fit anything. */
const LEAST_SAMPLES = 3;
/** Samples that it takes to see through the noise. */
const AVERAGED = 6;
/** White noise counts in full over up to this many samples. Over more, its variance is scaled down in proportion. */
const FEW_SAMPLES = 40;
/** The healthy band of a residual, as shares of the value that raised the alarm. */
const BAND = { least: 0.05, most: 0.3 };
/** The median size of a second difference of white noise, in its standard deviations. */
const MEDIAN_SECOND_DIFFERENCE = 0.6745 * Math.sqrt(6);
/** A learnt level for the RMS is usually about this many times the healthy RMS. */
const LEVEL_OVER_NOISE = 4;

/** What is known of a machine at one moment, for the diagnosis of one drive. */
export interface Snapshot {
  machine: Machine;
  drive: number;
  traces: readonly Trace[];
  trend: Trend;
  inertia: number;
  frictionHasRisen: boolean;
}

/**
 * The time of the last healthy sample before an alarm. It is the start of the run of samples, up to the alarm, in which
 * the residual passes its healthy band by most in all: the change point of a cumulative sum.
 */
export function onsetOf(trace: Trace, alarmAt: number): number {
  const { t, residual } = trace;
  if (t.length === 0) return alarmAt;
  const alarm = Math.min(trace.indexOf(alarmAt), t.length - 1);
  const before = residual.subarray(0, alarm);
  // An alarm that comes from a mean may fall on a sample that the noise has made small, or large.
  const noise = whiteNoiseOf(trace, { from: 0, to: alarm });
  const [earlier, later] = [
    { from: Math.max(0, alarm - AVERAGED), to: alarm + 1 },
    { from: alarm, to: Math.min(t.length, alarm + AVERAGED) },
  ].map((range) => meanOver(range, (k) => residual[k]));
  const value = Math.abs(residual[alarm]) > 5 * noise ? residual[alarm] : larger(earlier, later);
  const band = clamp(3 * median(before.map(Math.abs)), BAND.least * Math.abs(value), BAND.most * Math.abs(value));
  let [first, sum, most] = [alarm, 0, 0];
  for (let k = alarm - 1; k >= 0; k--) {
    // The cap keeps an earlier, larger deviation from outweighing the healthy samples since.
    sum += Math.min(band + 2 * noise, Math.sign(value) * residual[k] - band);
    if (sum > most) [first, most] = [k, sum];
    else if (sum < most - AVERAGED * (band + noise)) break;
  }
  return first > 0 ? t[first - 1] : t[0] - Number.EPSILON * (1 + t[0]);
}

/** Second differences drop whatever is smooth, and their median drops jumps. */
function whiteNoiseOf({ residual }: Trace, { from, to }: Range): number {
  const part = residual.subarray(from, to);
  return (
    median(part.subarray(2).map((value, k) => Math.abs(value - 2 * part[k + 1] + part[k]))) / MEDIAN_SECOND_DIFFERENCE
  );
}

/** How much the drive's residual would have varied between two times if it were healthy, to judge by the other drives. */
function noiseOf({ machine, drive, traces }: Snapshot, start: number, end: number): number {
  const { levers } = machine.mechanism;
  const others = traces.flatMap((trace, i) => {
    const range = { from: trace.indexOf(start), to: trace.indexOf(end) };
    return i === drive || range.to <= range.from
      ? []
      : (deviationOver(range, trace.residual) * levers[i]) / levers[drive];
  });
  const level = machine.baseline?.[drive].rms500ms;
  // Past these bounds the others are not healthy either.
  if (level === undefined) return Math.min(median(others), driveTolerance(machine, drive) / 2);
  return clamp(median(others), level / LEVEL_OVER_NOISE, level);
}

/**
 * The evidence after time `after` and up to `until`, or undefined if there is too little. `alarmAt` is when the
 * deviation was first reported; `after` is its onset unless it is later than that.
 */
export function gatherEvidence(
  snapshot: Snapshot,
  after: number,
  alarmAt: number,
  until: number,
): Evidence | undefined {
  const { machine, drive, traces, trend, inertia, frictionHasRisen } = snapshot;
  const trace = traces[drive];
  const [from, to] = [after, until].map((time) => trace.t.findLastIndex((t) => t <= time) + 1);
  if (to - from < LEAST_SAMPLES) return undefined;
  const healthy = from > 0 && after <= alarmAt ? from - 1 : undefined;
  // The healthy samples count too: a frozen reading has no noise, and a fast oscillation looks like a lot.
  const measured = whiteNoiseOf(trace, { from: 0, to: from > 10 * LEAST_SAMPLES ? from : to });
  // A coarse sensor repeats its reading so often that the median does not show its rounding.
  const whiteNoise = Math.max(measured, machine.drives[drive].resolution / Math.sqrt(12));
  const noise = Math.max(whiteNoise, noiseOf(snapshot, trace.t[from], trace.t[to - 1]));
  const averaged = Math.max(0, 1 - FEW_SAMPLES / (to - from));
  const evidence = {
    trace,
    from,
    to,
    healthy,
    alarm: alarmAt < trace.t[0] ? -1 : trace.indexOf(alarmAt),
    noise,
    whiteNoise,
    averaged,
    lastingNoise: Math.sqrt(noise ** 2 - averaged * whiteNoise ** 2),
    timing: machine.baseline ? 0 : machine.tolerances.timing,
    drive: machine.drives[drive],
    inertia,
    frictionHasRisen,
    relativeLever: machine.mechanism.levers[drive] / machine.home.size,
    trend,
    traces,
  };
  // What follows a jump back to the path is no part of the fault.
  return { ...evidence, to: Math.max(from + LEAST_SAMPLES, Math.min(to, closingJump(evidence) ?? to)) };
}
