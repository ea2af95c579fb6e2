import { clamp } from '../geometry/vector.ts';
import type { DriveBaseline, Statistic } from '../machine/baseline.ts';
import type { Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { Allowances } from './allowances/all.ts';
import { beyond, within } from './allowances/allowance.ts';
import { MEANS, Rates, ResidualStatistics, Reversing } from './residual-statistics.ts';

/** Seconds over which a widening dies away, so that it covers a drive that is still settling. */
const SETTLING = 0.5;
/** Motion that asks still more widens the levels no further, so that a fit to a slow log does not blind the twin. */
const MOST_DEMAND = 8;
/** The model of a drive that hardly moved in the log is a guess, so the levels of that drive alone widen further. */
const MOST_OWN_DEMAND = 16;
/** What the motion before a break is taken to have asked, as a program at twice the speed does. */
const UNSEEN_DEMAND = 4;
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
  /** The size of the statistic, and its level, each with the widening for fast motion. */
  value: number;
  level: number;
  /** The one over the other, without that widening. */
  ratio: number;
}

/** A statistic's size and level. `wider` is by how much the level has widened, which has been taken off the size. */
type Measure = { statistic: Statistic; size: number; level: number; wider: number };

/** Holds one drive's residual against its learnt levels, over several time scales. */
class DriveTest {
  /** The twin's. */
  readonly rates = new Rates();
  /** The statistic that was nearest to its level at the last sample, and the highest ratio of the two of late. */
  worst: Measure = { statistic: 'sample', size: 0, level: 1, wider: 0 };
  recent = 0;
  /** Of the residual less the widening, so that fast motion counts for less in the averages that outlast it. */
  private readonly statistics = new ResidualStatistics();
  private readonly reversing: Reversing;
  private readonly allowances: Allowances;
  private lastResidual = 0;
  /** What its own speed has lately asked, beside the highest that it showed in the log. */
  private ownDemand = 0;

  constructor(
    machine: Machine,
    private readonly levels: DriveBaseline,
    private readonly drive: number,
  ) {
    this.reversing = new Reversing(levels.speed);
    this.allowances = new Allowances(machine, levels, drive);
  }

  /**
   * How many times more the motion asks of the twin's model than the learnt one did. A program that runs twice as fast
   * has twice the speed and four times the acceleration, and so asks four times more.
   */
  get demand(): number {
    const { rates, levels } = this;
    return Math.max((rates.velocity / levels.speed) ** 2 || 0, Math.abs(rates.acceleration) / levels.acceleration || 0);
  }

  /** Call it once `rates` has the sample. A sample `isSuspect` if it has jumped, and so may be a glitch. */
  add(dt: number, comparison: Comparison, demand: number, isSuspect: boolean): void {
    const { rates, reversing, levels, drive } = this;
    const { sample, widening } = levels;
    reversing.add(dt, rates);
    const own = (rates.velocity / Math.max(levels.forwardSpeed, levels.reverseSpeed)) ** 2 || 0;
    this.ownDemand = Math.min(MOST_OWN_DEMAND, Math.max(own, this.ownDemand * Math.exp(-dt / SETTLING)));
    const wider = (Math.max(demand, this.ownDemand) - 1) * widening;
    const unexplained = this.allowances.unexplained(dt, comparison, rates.velocity, isSuspect);
    const residual = beyond(unexplained, wider);
    if (!isSuspect) this.statistics.add(dt < Infinity ? dt : 0, clamp(residual, -CLIP * sample, CLIP * sample));
    const whole = comparison.reading[drive] - comparison.expected[drive];
    const step = within(whole - this.lastResidual, unexplained);
    this.lastResidual = whole;
    // Between reversals, what the model gets wrong comes about smoothly. So the widening is no excuse for a jump.
    const isJump = isSuspect && reversing.isSliding && Math.abs(step) > Math.abs(residual);
    this.worst = isJump ? this.measure(step, 1, 0) : this.measure(residual, demand, wider);
    const ratio = isSuspect ? 0 : Math.min(this.worst.size / this.worst.level, OTHERS.most);
    this.recent = Math.max(this.recent * Math.exp(-dt / OTHERS.seconds), ratio);
  }

  private measure(residual: number, demand: number, wider: number): Measure {
    const { statistics, levels } = this;
    // The jolt of a reversal is no noise, so it grows with the motion: about as its speed does.
    const jolt = (levels.sample - levels.sliding) * this.reversing.value * Math.sqrt(demand);
    let worst: Measure = { statistic: 'sample', size: Math.abs(residual), level: levels.sliding + jolt, wider };
    const consider = (statistic: Statistic, shorter: number): void => {
      const [size, level] = [Math.abs(statistics[statistic]), levels[statistic]];
      // An average still remembers a deviation that is over, so it counts only while a shorter one agrees.
      if (shorter > level / 2 && size / level > worst.size / worst.level) worst = { statistic, size, level, wider };
    };
    let shorter = residual;
    for (const { name } of MEANS) {
      consider(name, Math.sign(statistics[name]) * shorter);
      shorter = statistics[name];
    }
    consider('rms500ms', Math.abs(residual));
    return worst;
  }
}

/** Holds the residuals of all drives against their levels, which widen with the motion and with each other's errors. */
export class ResidualTest {
  /** Per drive, after the last sample. */
  exceedances: Exceedance[] = [];
  private readonly drives: DriveTest[];
  /** The busiest drive loads them all, so its demand counts for each. */
  private demand = 1;

  constructor(machine: Machine, baseline: readonly DriveBaseline[]) {
    this.drives = baseline.map((levels, i) => new DriveTest(machine, levels, i));
  }

  /** Takes a sample that comes `dt` seconds after the last, or after a break if that is infinite. */
  add(dt: number, comparison: Comparison, isSuspect: (drive: number) => boolean): void {
    const { drives } = this;
    let demand = dt < Infinity ? this.demand * Math.exp(-dt / SETTLING) : UNSEEN_DEMAND;
    for (let i = 0; i < drives.length; i++) {
      drives[i].rates.add(dt, comparison.expected[i]);
      demand = Math.max(demand, drives[i].demand);
    }
    this.demand = clamp(demand, 1, MOST_DEMAND);
    for (let i = 0; i < drives.length; i++) drives[i].add(dt, comparison, this.demand, isSuspect(i));
    this.exceedances = drives.map(({ worst: { statistic, size, level, wider } }, drive) => {
      const others = drives.reduce((most, { recent }, i) => (i === drive ? most : Math.max(most, recent)), 0);
      const raised = level * clamp(OTHERS.factor * others, 1, OTHERS.most);
      return { statistic, value: size + wider, level: raised + wider, ratio: size / raised };
    });
  }
}
