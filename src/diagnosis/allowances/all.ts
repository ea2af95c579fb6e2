import type { DriveBaseline } from '../../machine/baseline.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Comparison } from '../../records/comparison.ts';
import { type Allowance, beyond, less } from './allowance.ts';
import { SpeedLimitError } from './speed-limit.ts';
import { StandstillError } from './standstill.ts';

/** The share of `tolerances.timing` by which one drive may be early or late on its own. */
const OWN_TIMING = 0.05;

/** Takes from a drive's residual what a healthy drive may show for reasons that its model leaves open. */
export class Allowances {
  private readonly allowances: Allowance[];

  constructor(
    private readonly machine: Machine,
    baseline: DriveBaseline,
    private readonly drive: number,
  ) {
    const stated = machine.drives[drive];
    this.allowances = [new SpeedLimitError(stated, baseline, baseline.sample / 2), new StandstillError(stated)];
  }

  /** What is left of the residual in a sample that comes `dt` seconds after the last. `velocity` is the twin's. */
  unexplained(dt: number, { reading, expected, explained }: Comparison, velocity: number, isSuspect: boolean): number {
    const { drive } = this;
    const sample = { dt, reading: reading[drive], expected: expected[drive], twinVelocity: velocity, isSuspect };
    let residual = sample.reading - sample.expected;
    let spread = Math.abs(explained?.[drive] ?? 0) + OWN_TIMING * this.machine.tolerances.timing * Math.abs(velocity);
    for (const allowance of this.allowances) {
      allowance.add(sample);
      residual = less(residual, allowance.seen);
      spread += allowance.spread;
    }
    return beyond(residual, spread);
  }
}
