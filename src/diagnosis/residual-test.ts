import { clamp } from '../geometry/vector.ts';
import type { DriveBaseline, Statistic } from '../machine/baseline.ts';
import type { Comparison } from '../records/comparison.ts';
import { MEANS, Rates, ResidualStatistics, residualOf } from './residual-statistics.ts';

/** Seconds over which the widening dies away, so that it covers a drive that is still settling. */
const SETTLING = 0.5;
/** Motion that is faster still widens the levels no further, so that a fit to a slow log does not blind the twin. */
const MOST_WIDENING = 8;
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
  private readonly baseline: readonly DriveBaseline[];
  /** Of the residual over the widening, so that fast motion counts for less in the averages that outlast it. */
  private readonly statistics: ResidualStatistics[];
  private readonly rates: Rates[];
  private widening = 1;

  constructor(baseline: readonly DriveBaseline[]) {
    this.baseline = baseline;
    this.statistics = baseline.map(() => new ResidualStatistics());
    this.rates = baseline.map(() => new Rates());
  }

  /** Takes a sample that comes `dt` seconds after the last, or after a break if that is infinite. */
  add(dt: number, comparison: Comparison, isSuspect: (drive: number) => boolean): void {
    this.widening = clamp(
      Math.max(this.tempo(dt, comparison), this.widening * Math.exp(-dt / SETTLING)),
      1,
      MOST_WIDENING,
    );
    for (const [i, statistics] of this.statistics.entries()) {
      const residual = residualOf(comparison, i) / this.widening;
      const most = CLIP * this.baseline[i].sample;
      if (!isSuspect(i)) statistics.add(dt < Infinity ? dt : 0, clamp(residual, -most, most));
      statistics.sample = residual;
    }
  }

  exceedance(drive: number): Exceedance {
    const [values, levels] = [this.statistics[drive], this.baseline[drive]];
    let [statistic, shorter]: [Statistic, number] = ['sample', values.sample];
    const consider = (name: Statistic, recent: number): void => {
      // An average still remembers a deviation that is over, so it counts only while a shorter one agrees.
      const agrees = recent > levels[name] / 2;
      if (agrees && Math.abs(values[name]) / levels[name] > Math.abs(values[statistic]) / levels[statistic])
        statistic = name;
    };
    for (const { name } of MEANS) {
      consider(name, Math.sign(values[name]) * shorter);
      shorter = values[name];
    }
    consider('rms500ms', Math.abs(values.sample));
    const [value, level] = [values[statistic] * this.widening, levels[statistic] * this.widening];
    return { statistic, value, level, ratio: Math.abs(value) / level };
  }

  /**
   * How many times as fast as the learnt motion this one is. A program that runs twice as fast has twice the speed
   * and four times the acceleration. The fastest drive counts for all, because it loads them all.
   */
  private tempo(dt: number, { expected }: Comparison): number {
    let tempo = 1;
    for (const [i, rates] of this.rates.entries()) {
      const { speed, acceleration } = this.baseline[i];
      rates.add(dt, expected[i]);
      tempo = Math.max(
        tempo,
        Math.abs(rates.velocity) / speed || 0,
        Math.sqrt(Math.abs(rates.acceleration) / acceleration) || 0,
      );
    }
    return tempo;
  }
}
