// The parts of a residual that a healthy drive may show although the fit could not learn them.
import { median } from '../geometry/statistics.ts';
import { clamp } from '../geometry/vector.ts';
import type { DriveBaseline } from '../machine/baseline.ts';
import type { Drive, Machine } from '../machine/machine.ts';
import type { Comparison } from '../records/comparison.ts';
import { Rates } from './residual-statistics.ts';

/** The share of `tolerances.timing` by which one drive may be early or late on its own. All together may use the whole. */
const OWN_TIMING = 0.2;
/** A drive that is at this share of the highest speed that it has shown may be at its limit. */
const NEAR_TOP_SPEED = 0.85;
/** The share by which a fitted speed limit may be wrong. A log that only touches it shows it poorly. */
const LIMIT_ERROR = 0.1;
/** Seconds in which a drive that has left its speed limit makes up the rest. */
const CATCHING_UP = 0.3;

const inDirection = (speeds: Pick<Drive, 'forwardSpeed' | 'reverseSpeed'>, velocity: number): number =>
  velocity > 0 ? speeds.forwardSpeed : speeds.reverseSpeed;

/** Takes an allowance off a residual. It never makes the residual larger, or changes its sign. */
const less = (residual: number, allowance: number): number =>
  residual - clamp(allowance, Math.min(0, residual), Math.max(0, residual));

/**
 * The seconds by which the other drives are ahead of the twin, up to `most`. What they have in common is an error in the
 * time of the sample. It is the median of their residuals over their speeds, leaving out those that are too slow to tell.
 */
function sharedLead(residuals: readonly number[], velocities: readonly number[], drive: number, most: number): number {
  const others = [...velocities.keys()].filter((i) => i !== drive);
  const fastest = Math.max(...others.map((i) => Math.abs(velocities[i])));
  const leads = others
    .filter((i) => Math.abs(velocities[i]) > fastest / 3)
    .map((i) => clamp(residuals[i] / velocities[i], -most, most));
  // Of two in the middle, the one that is nearer to this drive's own is taken.
  const side = residuals[drive] * velocities[drive] < 0 ? 1 : -1;
  return side * median(leads.map((lead) => side * lead));
}

/**
 * The residual that an uncertain speed limit explains. The fit cannot know of a limit that the log did not reach, so a
 * drive may fall behind above the highest speed that it has shown. A limit that it did find is not exact.
 */
class SpeedLimitError {
  /** How far the drive has fallen behind while it was at least that fast, with the sign of a residual. */
  behind = 0;
  /** How far it may be off to either side, because the twin has been at its limit. */
  spread = 0;
  private readonly rates = new Rates();
  /** The twin, slowed to the speeds that the drive has shown. */
  private slowed = 0;
  private last = 0;

  constructor(
    private readonly baseline: DriveBaseline,
    private readonly drive: Drive,
  ) {}

  /** Takes a sample that comes `dt` seconds after the last, or after a break if that is infinite. */
  add(dt: number, reading: number, expected: number, twinVelocity: number): void {
    const { rates, baseline, drive } = this;
    rates.add(dt, reading);
    const grown = this.behind + reading - expected - this.last;
    this.last = reading - expected;
    const fading = Math.exp(-dt / CATCHING_UP);
    this.slowed =
      dt < Infinity
        ? clamp(expected, this.slowed - dt * baseline.reverseSpeed, this.slowed + dt * baseline.forwardSpeed)
        : expected;
    const most = this.slowed - expected;
    const isFast =
      rates.velocity * most < 0 && Math.abs(rates.velocity) > NEAR_TOP_SPEED * inDirection(baseline, rates.velocity);
    this.behind = isFast ? clamp(grown, Math.min(0, most), Math.max(0, most)) : this.behind * fading;
    const speed = Math.abs(twinVelocity);
    const isLimited = dt < Infinity && speed > (1 - LIMIT_ERROR / 2) * inDirection(drive, twinVelocity);
    this.spread = isLimited ? this.spread + LIMIT_ERROR * speed * dt : this.spread * fading;
  }
}

/** Takes from each drive's residual what the timing of the messages and an uncertain speed limit can explain. */
export class Allowances {
  private readonly limits: SpeedLimitError[];

  constructor(
    private readonly machine: Machine,
    baseline: readonly DriveBaseline[],
  ) {
    this.limits = baseline.map((each, i) => new SpeedLimitError(each, machine.drives[i]));
  }

  /** What is left of each residual in a sample that comes `dt` seconds after the last. `velocities` are the twin's. */
  unexplained(
    dt: number,
    { reading, expected, explained }: Comparison,
    velocities: readonly number[],
    isSuspect: (drive: number) => boolean,
  ): number[] {
    const { timing } = this.machine.tolerances;
    const { levers } = this.machine.mechanism;
    const atFeet = Array.from(levers, (lever, i) => lever * (reading[i] - expected[i]));
    const footVelocities = Array.from(levers, (lever, i) => lever * velocities[i]);
    return this.limits.map((limit, i) => {
      if (!isSuspect(i)) limit.add(dt, reading[i], expected[i], velocities[i]);
      const lead = sharedLead(atFeet, footVelocities, i, timing);
      const residual = less(less(reading[i] - expected[i], lead * velocities[i]), limit.behind);
      const speed = Math.abs(velocities[i]);
      const eitherSide = Math.abs(explained?.[i] ?? 0) + OWN_TIMING * timing * speed + limit.spread;
      return less(residual, Math.sign(residual) * eitherSide);
    });
  }
}
