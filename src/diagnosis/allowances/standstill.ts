import { loopTimeOf } from '../../drives/terms.ts';
import { smoothing } from '../../geometry/statistics.ts';
import { clamp } from '../../geometry/vector.ts';
import type { Drive } from '../../machine/machine.ts';
import type { Allowance, DriveSample } from './allowance.ts';

/** Seconds of standing in which a drive may creep across its dead band, or its loop forget which way friction acts. */
const STANDING = 1;
/** Seconds over which the residual is averaged. In motion, the allowance fades over this plus the loop's time constant. */
const AVERAGING = 0.1;
/** A change that outruns creeping by this share of the dead band is something else, such as a jump of the reading. */
const SUDDEN = 0.15;

/**
 * Nothing holds a drive that stands within its dead band, so it may creep there. After a rest, one with stiction may
 * set off sooner or later than its model does.
 */
export class StandstillError implements Allowance {
  seen = 0;
  spread = 0;
  private readonly settling: number;
  /** The average residual, and the part of it that came about in another way than by creeping. */
  private residual = 0;
  private other = 0;
  /** Seconds until the average has taken in the last sudden change. */
  private waiting = 0;

  constructor(private readonly drive: Drive) {
    this.settling = AVERAGING + loopTimeOf(drive);
  }

  add({ dt, reading, expected, twinVelocity }: DriveSample): void {
    const { deadBand, stiction, resolution } = this.drive;
    this.residual += (reading - expected - this.residual) * smoothing(dt, AVERAGING);
    if (dt === Infinity) {
      // After a break it is not known where in its dead band a drive stands.
      this.seen = clamp(this.residual, -deadBand, deadBand);
      this.other = this.residual - this.seen;
      this.spread = stiction;
    } else if (Math.abs(twinVelocity) * STANDING > deadBand + stiction) {
      const fading = Math.exp(-dt / this.settling);
      this.seen *= fading;
      this.other = this.residual - this.seen;
      this.spread *= fading;
    } else {
      this.creep(dt);
      // The loop sees only whole counts, so the edge of its dead band is not exact.
      const edge = Math.min(deadBand, resolution);
      this.spread = Math.max(edge, this.spread + (stiction - this.spread) * smoothing(dt, STANDING));
    }
  }

  private creep(dt: number): void {
    const { deadBand, noise } = this.drive;
    const change = this.residual - this.other - this.seen;
    this.waiting = Math.abs(change) > SUDDEN * deadBand + noise ? 5 * AVERAGING : this.waiting - dt;
    const most = this.waiting > 0 ? 0 : (deadBand * dt) / STANDING;
    if (this.waiting > 0) this.other += change;
    this.seen = clamp(this.seen + clamp(change, -most, most), -2 * deadBand, 2 * deadBand);
  }
}
