import { median, PEAK, smoothing } from '../geometry/statistics.ts';
import { unitSize } from '../geometry/units.ts';
import { type DriveBaseline, POSITION_KEYS, STATISTICS, type Statistic } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { beyond } from './allowances/allowance.ts';
import { lessSpeedLimit, topSpeedsOf } from './allowances/speed-limit.ts';
import { FrictionMeter, frictionLevelOf, LEAST_REVERSALS } from './friction-meter.ts';
import { GlitchFilter } from './glitch-filter.ts';
import { driveTolerance, MEANS, Rates, ResidualStatistics, Reversing } from './residual-statistics.ts';

/** A level is this many times the largest healthy value. Another program finds larger ones than a short log shows. */
const MARGIN = 2;
/** The same for an average, of which the log holds far fewer independent values. */
const AVERAGE_MARGIN = 2.5;
/**
 * What the twin gets wrong averages out while a drive swings, but may stay once it rests. So no level is below this
 * many times the RMS of the residual without its fast noise.
 */
const HELD = 4;
/** An error of the model may hide in the noise, up to this share of the RMS residual. It grows with the motion too. */
const HIDDEN = 0.5;
/** No level is below this share of the pose tolerances: a log without noise must not make micrometres an alarm. */
const LEAST_SHARE = 0.05;
/** Nor is any below this many counts of the sensor. Rounding averages out in motion, but not at rest. */
const COUNTS = 1.2;
/** A lasting offset must pass the level by this factor to be flagged soon, whatever the healthy residual does. */
const CLEARANCE = 1.25;

/** What one drive showed in the healthy runs. */
interface Observed {
  peak: Record<Statistic | 'sliding' | 'speed' | 'forwardSpeed' | 'reverseSpeed' | 'acceleration' | 'effort', number>;
  /** The RMS of the residual's mean over 0.1 s, and of the effort. */
  slowResidual: number;
  /** The part of that which is not white noise. */
  modelError: number;
  effort: number;
  frictions: number[];
}

/** The samples of a run without this drive's glitches. */
function withoutGlitches(run: readonly Comparison[], drive: number, least: number): Comparison[] {
  const filter = new GlitchFilter(least);
  const screenings = run.map(({ t, reading, expected }, k) =>
    filter.screen(k > 0 ? t - run[k - 1].t : Infinity, reading[drive] - expected[drive]),
  );
  return run.filter((_, k) => screenings[k] !== 'suspect' || screenings[k + 1] === 'confirmed');
}

function observe(machine: Machine, runs: readonly (readonly Comparison[])[], drive: number): Observed {
  const peak = {
    ...new ResidualStatistics(),
    sliding: 0,
    speed: 0,
    forwardSpeed: 0,
    reverseSpeed: 0,
    acceleration: 0,
    effort: 0,
  };
  const see = (key: keyof Observed['peak'], value: number): void => {
    if (Math.abs(value) > peak[key]) peak[key] = Math.abs(value);
  };
  const frictions: number[] = [];
  let [count, slowSquares, whiteSquares, effortSquares] = [0, 0, 0, 0];
  const least = LEAST_SHARE * driveTolerance(machine, drive);
  const sampled = runs.map((run) =>
    withoutGlitches(run, drive, least).map((comparison, k, sound) => ({
      comparison,
      dt: k > 0 ? comparison.t - sound[k - 1].t : Infinity,
      reading: comparison.reading[drive],
      expected: comparison.expected[drive],
    })),
  );
  const residuals = lessSpeedLimit(machine.drives[drive], sampled.flat());
  const usualSpeed = Math.max(...Object.values(topSpeedsOf(sampled.flat())));
  for (const run of sampled) {
    const reversing = new Reversing(usualSpeed);
    const [residual, extraEffort, rates] = [new ResidualStatistics(), new ResidualStatistics(), new Rates()];
    const meter = new FrictionMeter(machine, drive);
    for (const { comparison, dt } of run) {
      residual.add(dt < Infinity ? dt : 0, beyond(residuals[count], Math.abs(comparison.explained?.[drive] ?? 0)));
      for (const key of STATISTICS) see(key, residual[key]);
      rates.add(dt, comparison.expected[drive]);
      reversing.add(dt, rates);
      if (reversing.isSliding) see('sliding', residual.sample);
      see('speed', rates.velocity);
      see(rates.velocity > 0 ? 'forwardSpeed' : 'reverseSpeed', rates.velocity);
      see('acceleration', rates.acceleration);
      slowSquares += residual.mean100ms ** 2;
      // Half the square of a step is the variance of white noise, of which a moving average keeps a known share.
      const weight = dt < Infinity ? smoothing(dt, MEANS[0].timeConstant) : 0;
      whiteSquares += (((residuals[count] - (residuals[count - 1] ?? 0)) ** 2 / 2) * weight) / (2 - weight);
      count++;
      const reversal = meter.add(dt, comparison);
      if (reversal) frictions.push(reversal.friction);
      const effort = comparison.effort?.[drive] ?? Number.NaN;
      if (Number.isNaN(effort)) continue;
      extraEffort.add(dt, effort - comparison.twinEffort[drive]);
      see('effort', extraEffort.mean500ms);
      effortSquares += effort ** 2;
    }
  }
  const rms = (squares: number): number => Math.sqrt(squares / Math.max(1, count));
  return {
    peak,
    slowResidual: rms(slowSquares),
    modelError: rms(Math.max(0, slowSquares - whiteSquares)),
    effort: rms(effortSquares),
    frictions,
  };
}

function baselinesOf(machine: Machine, observed: readonly Observed[]): Required<DriveBaseline>[] {
  const { levers } = machine.mechanism;
  // A drive that had an easy time in the log is taken to be no better than the middle one.
  const pooled = (drive: number, value: (of: Observed) => number): number =>
    Math.max(value(observed[drive]), median(observed.map((each, i) => value(each) * levers[i])) / levers[drive]);
  return observed.map(({ peak, effort, frictions }, i) => {
    const least = Math.max(
      LEAST_SHARE * driveTolerance(machine, i),
      COUNTS * machine.drives[i].resolution,
      HELD * pooled(i, ({ slowResidual }) => slowResidual),
    );
    const levelOf = (key: Statistic): number =>
      Math.max(least, (key === 'sample' ? MARGIN : AVERAGE_MARGIN) * pooled(i, (each) => each.peak[key]));
    const levels = Object.fromEntries(STATISTICS.map((key) => [key, levelOf(key)])) as Record<Statistic, number>;
    const sliding = MARGIN * pooled(i, (each) => each.peak.sliding || each.peak.sample);
    const widening = pooled(i, (each) => PEAK * each.modelError + HIDDEN * each.slowResidual);
    const friction = Math.max(0, median(frictions));
    return {
      ...levels,
      sliding: Math.min(levels.sample, Math.max(levels.mean100ms, sliding)),
      widening: Math.max((LEAST_SHARE * driveTolerance(machine, i)) / 2, widening),
      speed: pooled(i, (each) => each.peak.speed),
      forwardSpeed: peak.forwardSpeed,
      reverseSpeed: peak.reverseSpeed,
      acceleration: pooled(i, (each) => each.peak.acceleration),
      effort: MARGIN * peak.effort,
      friction,
      frictionLevel: frictions.length < LEAST_REVERSALS ? 0 : frictionLevelOf(friction, frictions, effort),
    };
  });
}

/**
 * Learns what is normal for each drive from runs of the healthy machine beside its fitted twin. A run has no breaks.
 * `edits` are the keys of the machine file's `baseline`, in its units. `sensitivity` is, for each drive and in SI units,
 * the smallest lasting offset that they will flag in motion that is no faster than these runs.
 */
export function learnBaseline(
  machine: Machine,
  runs: readonly (readonly Comparison[])[],
): { edits: Record<string, number[]>; sensitivity: number[] } {
  const { drives, units } = machine;
  const baselines = baselinesOf(
    machine,
    drives.map((_, i) => observe(machine, runs, i)),
  );
  const edits: Record<string, number[]> = {};
  const write = (key: keyof DriveBaseline, unit: (drive: number) => number): void => {
    edits[`baseline.${key}`] = baselines.map((baseline, i) => Number((baseline[key] / unit(i)).toPrecision(3)));
  };
  for (const key of POSITION_KEYS) write(key, (i) => unitSize(units, drives[i].quantity));
  for (const key of ['effort', 'friction', 'frictionLevel'] as const)
    if (baselines.some((baseline) => baseline[key] > 0)) write(key, () => 1);
  return { edits, sensitivity: baselines.map((each) => CLEARANCE * Math.min(...STATISTICS.map((key) => each[key]))) };
}
