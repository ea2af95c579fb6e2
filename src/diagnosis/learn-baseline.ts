import { median, PEAK } from '../geometry/statistics.ts';
import { unitSize } from '../geometry/units.ts';
import { type DriveBaseline, POSITION_KEYS, STATISTICS, type Statistic } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { frictionLevelOf, LEAST_REVERSALS } from './friction-meter.ts';
import { type Observed, observeDrive } from './observe-drive.ts';
import { driveTolerance } from './residual-statistics.ts';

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

function baselinesOf(machine: Machine, observed: readonly Observed[]): Required<DriveBaseline>[] {
  const { levers } = machine.mechanism;
  // A drive that had an easy time in the log is taken to be no better than the middle one.
  const pooled = (drive: number, value: (of: Observed) => number): number =>
    Math.max(value(observed[drive]), median(observed.map((each, i) => value(each) * levers[i])) / levers[drive]);
  return observed.map(({ peak, effort, extraEffort, frictions }, i) => {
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
      effort: MARGIN * extraEffort,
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
    drives.map((_, i) => observeDrive(machine, runs, i, LEAST_SHARE * driveTolerance(machine, i))),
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
