import { MEDIAN_SIZE, median, PEAK, smoothing } from '../../geometry/statistics.ts';
import { clamp } from '../../geometry/vector.ts';
import type { Drive } from '../../machine/machine.ts';
import { Rates } from '../residual-statistics.ts';
import { type Allowance, beyond, type DriveSample, less, within } from './allowance.ts';

/** A drive that is at this share of the highest speed that it has shown may be at its limit. */
const NEAR_TOP_SPEED = 0.85;
/** The share by which a fitted speed limit may be wrong. A log that only touches it shows it poorly. */
const LIMIT_ERROR = 0.1;
/** The share by which a drive may be faster than that limit. It is then only nearer to its setpoint than the twin is. */
const AHEAD = 0.5;
/** Seconds in which a drive that has left its speed limit makes up the rest. */
const CATCHING_UP = 0.3;
/** Seconds over which a residual or a speed is averaged to see through the noise. */
const AVERAGING = 0.03;
/** Seconds for which a drive must keep up at a speed to have shown it. */
const PROOF = 0.1;

type Speeds = Pick<Drive, 'forwardSpeed' | 'reverseSpeed'>;

const directionOf = (velocity: number): keyof Speeds => (velocity > 0 ? 'forwardSpeed' : 'reverseSpeed');

/**
 * The fit cannot know of a speed limit that the log did not reach, so a drive may fall behind at the highest speed that
 * it has shown, and above. A limit that the fit did find is not exact.
 */
export class SpeedLimitError implements Allowance {
  seen = 0;
  spread = 0;
  private readonly shown: Speeds;
  private readonly rates = new Rates();
  /** How far it has fallen behind at such a speed. This fades once it is slower. */
  private behind = 0;
  /** The furthest that a drive with such a limit could be behind by now, with the sign of a residual. */
  private most = 0;
  /** The residual that was there before it fell behind. */
  private before = 0;
  /** The twin's speed when the drive was first clearly behind. Its limit is no higher. */
  private ceiling = Infinity;
  /** How far the twin has lately gone at its own limit, in each direction. */
  private readonly limited: Speeds = { forwardSpeed: 0, reverseSpeed: 0 };
  /** For how long it has kept up at a speed that it had not shown, and the least such speed. */
  private readonly kept = { seconds: 0, speed: 0 };
  private lastExpected = 0;
  private wasBreak = false;

  /** `noise` is the largest residual of the drive while it keeps to its path. */
  constructor(
    private readonly drive: Drive,
    { forwardSpeed, reverseSpeed }: Speeds,
    private readonly noise: number,
  ) {
    this.shown = { forwardSpeed, reverseSpeed };
  }

  add(sample: DriveSample): void {
    const { dt, reading, expected, isSuspect } = sample;
    const residual = reading - expected;
    if (dt === Infinity) this.restart(sample);
    else {
      if (isSuspect) this.rates.skip(dt);
      else this.rates.add(dt, reading);
      this.seen = this.followUnknownLimit(sample, residual);
    }
    this.followKnownLimit(sample, residual);
    // The residual from before the drive fell behind is known only roughly, so the allowance has a margin.
    this.spread += LIMIT_ERROR * Math.abs(this.behind);
    this.wasBreak = dt === Infinity;
    this.lastExpected = expected;
  }

  /** After a break the drive may be behind already. Only the next sample shows whether it is fast enough for that. */
  private restart({ dt, reading, expected }: DriveSample): void {
    this.rates.add(dt, reading);
    this.seen = this.most = reading - expected;
    this.behind = this.before = 0;
  }

  private followUnknownLimit(sample: DriveSample, residual: number): number {
    const { dt, twinVelocity, isSuspect } = sample;
    const { shown, noise } = this;
    const { velocity } = this.rates;
    const faded = this.behind * Math.exp(-dt / CATCHING_UP);
    const most = this.furthestBehind(sample, residual);
    if (most === 0 && !isSuspect) this.before += (less(residual, faded) - this.before) * smoothing(dt, AVERAGING);
    const isFast = Math.abs(velocity) > NEAR_TOP_SPEED * shown[directionOf(velocity)];
    const behind = isFast && velocity * most < 0 ? within(residual - beyond(this.before, noise / PEAK), most) : 0;
    this.behind = behind * faded < 0 || Math.abs(behind) > Math.abs(faded) ? behind : faded;

    // A drive that is behind and still gathers speed is not at its limit, so something else holds it back.
    if (Math.abs(behind) <= noise || behind * faded <= 0) this.ceiling = Infinity;
    else if (this.ceiling === Infinity) this.ceiling = Math.max(Math.abs(twinVelocity), Math.abs(velocity));
    if (Math.abs(velocity) > (1 + LIMIT_ERROR) * this.ceiling + noise / AVERAGING)
      [this.before, this.behind, this.ceiling] = [residual, 0, Infinity];

    this.learnSpeed(sample, residual);
    return this.behind;
  }

  /** A drive that keeps up at a higher speed has shown that one too. For a moment, a mistimed sample may only seem to. */
  private learnSpeed({ dt, twinVelocity }: DriveSample, residual: number): void {
    const { shown, kept } = this;
    const { velocity } = this.rates;
    const direction = directionOf(velocity);
    const speed = Math.min(Math.abs(twinVelocity), Math.abs(velocity));
    const keepsUp = Math.abs(residual) < this.noise && velocity * twinVelocity > 0 && speed > shown[direction];
    kept.speed = Math.min(kept.seconds > 0 ? kept.speed : Infinity, speed);
    kept.seconds = keepsUp ? kept.seconds + dt : 0;
    if (kept.seconds < PROOF) return;
    shown[direction] = kept.speed;
    kept.seconds = 0;
  }

  /** Moves a drive on from where this one is, at the least speed that may be its limit. */
  private furthestBehind({ dt, expected }: DriveSample, residual: number): number {
    const { shown, noise } = this;
    const from = this.lastExpected + this.most;
    const reach = (1 - LIMIT_ERROR / 2) * dt;
    const most = clamp(expected, from - reach * shown.reverseSpeed, from + reach * shown.forwardSpeed) - expected;
    // The unused part of this bound decays and is not cut off, since alignment may at first have taken the error for timing.
    const used = clamp(most, Math.min(0, residual) - 2 * noise, Math.max(0, residual) + 2 * noise);
    this.most = used + (most - used) * Math.exp(-dt / PROOF);
    return most;
  }

  private followKnownLimit({ dt, twinVelocity }: DriveSample, residual: number): void {
    const { limited } = this;
    const [speed, direction] = [Math.abs(twinVelocity), directionOf(twinVelocity)];
    if (dt < Infinity && speed > (1 - LIMIT_ERROR) * this.drive[direction]) {
      // After a break it is not known how far the twin has gone like this already.
      limited[direction] += this.wasBreak ? Math.abs(residual) / LIMIT_ERROR : speed * dt;
    } else {
      const fading = Math.exp(-dt / CATCHING_UP);
      limited.forwardSpeed *= fading;
      limited.reverseSpeed *= fading;
    }
    this.spread = AHEAD * limited[directionOf(residual)] + LIMIT_ERROR * limited[directionOf(-residual)];
  }
}

type Logged = readonly Pick<DriveSample, 'dt' | 'reading' | 'expected'>[];

/** The highest speeds of the twin in a log. */
export function topSpeedsOf(samples: Logged): Speeds {
  const rates = new Rates();
  const speeds = { forwardSpeed: 0, reverseSpeed: 0 };
  for (const { dt, expected } of samples) {
    rates.add(dt, expected);
    const direction = directionOf(rates.velocity);
    speeds[direction] = Math.max(speeds[direction], Math.abs(rates.velocity));
  }
  return speeds;
}

/**
 * The residuals of a drive in a log, without what it fell behind at its highest speeds there. A log may touch a speed
 * limit too briefly for the fit to find it. That is no fault, and no reason to widen the levels.
 */
export function lessSpeedLimit(drive: Drive, samples: Logged): number[] {
  const rates = new Rates();
  const usual = median(samples.map(({ reading, expected }) => Math.abs(reading - expected)));
  const limit = new SpeedLimitError(drive, topSpeedsOf(samples), (PEAK * usual) / MEDIAN_SIZE);
  return samples.map(({ dt, reading, expected }) => {
    rates.add(dt, expected);
    limit.add({ dt, reading, expected, twinVelocity: rates.velocity, isSuspect: false });
    return less(reading - expected, limit.seen);
  });
}
