import { clamp } from '../geometry/vector.ts';
import type { DriveBaseline, Statistic } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { Allowances } from './allowances.ts';
import { MEANS, Rates, ResidualStatistics } from './residual-statistics.ts';

/** Seconds over which a widening dies away, so that it covers a drive that is still settling. */
const SETTLING = 0.5;
/** Motion that is faster still widens the levels no further, so that a fit to a slow log does not blind the twin. */
const MOST_WIDENING = 8;
/**
 * Motion that the twin gets wrong shows on several drives, and a fault on one. So a drive's levels are at least this
 * factor above what any other has lately reached of its own, up to a bound that leaves a fault of all drives visible.
 */
const OTHERS = { factor: 1.5, most: 2.5, seconds: 1 };
/** The averages take no more of a sample than this many times its own level, so that they soon forget a gross one. */
const CLIP = 2.5;

/** The statistic of a drive that is nearest to its level, or furthest past it. Values are in SI units. */
export interface Exceedance {
  statistic: Statistic;
  value: number;
  level: number;
  /** The size of the value over the level. */
  ratio: number;
}

/** Holds each drive's residual against its learnt levels, over several time scales. */
export class ResidualTest {
  /** Per drive, after the last sample. */
  exceedances: Exceedance[] = [];
  /** Of the residual over the widening, so that fast motion counts for less in the averages that outlast it. */
  private readonly statistics: ResidualStatistics[];
  private readonly rates: Rates[];
  private readonly allowances: Allowances;
  /** Per drive, its highest ratio of late. */
  private readonly recent: number[];
  private widening = 1;

  constructor(
    machine: Machine,
    private readonly baseline: readonly DriveBaseline[],
  ) {
    this.statistics = baseline.map(() => new ResidualStatistics());
    this.rates = baseline.map(() => new Rates());
    this.allowances = new Allowances(machine, baseline);
    this.recent = baseline.map(() => 0);
  }

  /** Takes a sample that comes `dt` seconds after the last, or after a break if that is infinite. */
  add(dt: number, comparison: Comparison, isSuspect: (drive: number) => boolean): void {
    const { baseline, rates, recent } = this;
    for (const [i, each] of rates.entries()) each.add(dt, comparison.expected[i]);
    this.widening = clamp(Math.max(this.demand(), this.widening * Math.exp(-dt / SETTLING)), 1, MOST_WIDENING);
    const velocities = rates.map(({ velocity }) => velocity);
    const own = this.allowances.unexplained(dt, comparison, velocities, isSuspect).map((residual, i) => {
      const most = CLIP * baseline[i].sample;
      if (!isSuspect(i)) this.statistics[i].add(dt < Infinity ? dt : 0, clamp(residual / this.widening, -most, most));
      // The first sample after a break does not show how fast the motion is.
      const exceedance = this.exceedance(i, dt < Infinity ? residual : residual / MOST_WIDENING);
      const ratio = isSuspect(i) ? 0 : Math.min(exceedance.ratio, OTHERS.most);
      recent[i] = Math.max(recent[i] * Math.exp(-dt / OTHERS.seconds), ratio);
      return exceedance;
    });
    this.exceedances = own.map(({ statistic, value, level, ratio }, drive) => {
      const others = recent.reduce((most, each, i) => (i === drive ? most : Math.max(most, each)), 0);
      const factor = clamp(OTHERS.factor * others, 1, OTHERS.most);
      return { statistic, value, level: level * factor, ratio: ratio / factor };
    });
  }

  private exceedance(drive: number, residual: number): Exceedance {
    const { widening } = this;
    const [values, levels] = [this.statistics[drive], this.baseline[drive]];
    // The level of a sample is mostly noise, which is no larger in fast motion. Only the part that a mean keeps widens.
    const level = levels.sample + (widening - 1) * Math.min(levels.sample, levels.mean100ms);
    let worst: Exceedance = { statistic: 'sample', value: residual, level, ratio: Math.abs(residual) / level };
    const consider = (statistic: Statistic, shorter: number): void => {
      const ratio = Math.abs(values[statistic]) / levels[statistic];
      // An average still remembers a deviation that is over, so it counts only while a shorter one agrees.
      if (shorter > levels[statistic] / 2 && ratio > worst.ratio)
        worst = { statistic, value: values[statistic] * widening, level: levels[statistic] * widening, ratio };
    };
    let shorter = residual / widening;
    for (const { name } of MEANS) {
      consider(name, Math.sign(values[name]) * shorter);
      shorter = values[name];
    }
    consider('rms500ms', Math.abs(residual) / widening);
    return worst;
  }

  /**
   * How many times more this motion asks of the twin's model than the learnt one did. A program that runs twice as fast
   * has twice the speed and four times the acceleration, and so asks four times more. The busiest drive loads them all.
   */
  private demand(): number {
    return this.rates.reduce((demand, { velocity, acceleration }, i) => {
      const learnt = this.baseline[i];
      return Math.max(demand, (velocity / learnt.speed) ** 2 || 0, Math.abs(acceleration) / learnt.acceleration || 0);
    }, 1);
  }
}
