// What one drive showed in runs of the healthy machine. Its levels are learnt from that.
import { smoothing } from '../geometry/statistics.ts';
import { STATISTICS, type Statistic } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { beyond } from './allowances/allowance.ts';
import { lessSpeedLimit, topSpeedsOf } from './allowances/speed-limit.ts';
import { FrictionMeter } from './friction-meter.ts';
import { GlitchFilter } from './glitch-filter.ts';
import { MEANS, Rates, ResidualStatistics, Reversing } from './residual-statistics.ts';

/** In SI units. */
export interface Observed {
  /** The largest value of each statistic of the residual, of a sample while the drive slid, and of its rates. */
  peak: Record<Statistic | 'sliding' | 'speed' | 'forwardSpeed' | 'reverseSpeed' | 'acceleration', number>;
  /** The RMS of the residual's mean over 0.1 s, and of the part of that which is not white noise. */
  slowResidual: number;
  modelError: number;
  /** The RMS of the effort, and the most by which its mean over 0.5 s was off the twin's. */
  effort: number;
  extraEffort: number;
  /** At each reversal. */
  frictions: number[];
}

/** A sample that comes `dt` seconds after the last. That is infinite for the first of a run. */
interface Sample {
  dt: number;
  reading: number;
  expected: number;
  comparison: Comparison;
}

/** The samples of a run without this drive's glitches. A jump of less than `least` is none. */
function samplesOf(run: readonly Comparison[], drive: number, least: number): Sample[] {
  const filter = new GlitchFilter(least);
  const screenings = run.map(({ t, reading, expected }, k) =>
    filter.screen(k > 0 ? t - run[k - 1].t : Infinity, reading[drive] - expected[drive]),
  );
  return run
    .filter((_, k) => screenings[k] !== 'suspect' || screenings[k + 1] === 'confirmed')
    .map((comparison, k, sound) => ({
      dt: k > 0 ? comparison.t - sound[k - 1].t : Infinity,
      reading: comparison.reading[drive],
      expected: comparison.expected[drive],
      comparison,
    }));
}

function positionsOf(
  machine: Machine,
  samples: readonly Sample[],
  drive: number,
): Pick<Observed, 'peak' | 'slowResidual' | 'modelError'> {
  const speeds = topSpeedsOf(samples);
  const speed = Math.max(speeds.forwardSpeed, speeds.reverseSpeed);
  const peak = { ...new ResidualStatistics(), ...speeds, speed, sliding: 0, acceleration: 0 };
  const see = (key: keyof Observed['peak'], value: number): void => {
    peak[key] = Math.max(peak[key], Math.abs(value));
  };
  const residuals = lessSpeedLimit(machine.drives[drive], samples);
  const [rates, reversing] = [new Rates(), new Reversing(speed)];
  let [statistics, slow, white] = [new ResidualStatistics(), 0, 0];
  for (const [k, { dt, expected, comparison }] of samples.entries()) {
    if (dt === Infinity) statistics = new ResidualStatistics();
    statistics.add(dt < Infinity ? dt : 0, beyond(residuals[k], Math.abs(comparison.explained?.[drive] ?? 0)));
    for (const key of STATISTICS) see(key, statistics[key]);
    rates.add(dt, expected);
    reversing.add(dt, rates);
    if (reversing.isSliding) see('sliding', statistics.sample);
    see('acceleration', rates.acceleration);
    slow += statistics.mean100ms ** 2 / samples.length;
    if (dt === Infinity) continue;
    // Half the square of a step is the variance of white noise, of which a moving average keeps a known share.
    const weight = smoothing(dt, MEANS[0].timeConstant);
    white += (((residuals[k] - residuals[k - 1]) ** 2 / 2) * (weight / (2 - weight))) / samples.length;
  }
  return { peak, slowResidual: Math.sqrt(slow), modelError: Math.sqrt(Math.max(0, slow - white)) };
}

function effortsOf(
  machine: Machine,
  samples: readonly Sample[],
  drive: number,
): Pick<Observed, 'effort' | 'extraEffort' | 'frictions'> {
  const meter = new FrictionMeter(machine, drive);
  const frictions: number[] = [];
  let [extra, extraEffort, square] = [new ResidualStatistics(), 0, 0];
  for (const { dt, comparison } of samples) {
    if (dt === Infinity) extra = new ResidualStatistics();
    const reversal = meter.add(dt, comparison);
    if (reversal) frictions.push(reversal.friction);
    const effort = comparison.effort?.[drive] ?? Number.NaN;
    if (Number.isNaN(effort)) continue;
    extra.add(dt, effort - comparison.twinEffort[drive]);
    extraEffort = Math.max(extraEffort, Math.abs(extra.mean500ms));
    square += effort ** 2 / samples.length;
  }
  return { effort: Math.sqrt(square), extraEffort, frictions };
}

/** A run has no breaks. A jump of less than `leastGlitch` is taken for noise. */
export function observeDrive(
  machine: Machine,
  runs: readonly (readonly Comparison[])[],
  drive: number,
  leastGlitch: number,
): Observed {
  const samples = runs.flatMap((run) => samplesOf(run, drive, leastGlitch));
  return { ...positionsOf(machine, samples, drive), ...effortsOf(machine, samples, drive) };
}
