import { effortUnit, type Units, unitSize } from '../geometry/units.ts';
import type { Drive } from '../machine/machine.ts';
import { rounded } from '../records/report.ts';
import type { DriveUsage } from '../records/usage.ts';

/** A power of two, so that the ranges can be merged in pairs when a higher speed comes. */
const SPEED_RANGES = 32;
/** In m/s or rad/s: the width of a range at first. No drive's speeds are all below 32 times this. */
const NARROWEST_RANGE = 1e-9;

/** The extremes and the RMS of one drive over a run, in memory that does not grow. All in SI units. */
export class DriveStatistics {
  private readonly drive: Drive;
  private min = Infinity;
  private max = -Infinity;
  private forward = 0;
  private reverse = 0;
  private acceleration = 0;
  private power = 0;
  private squares = 0;
  private seconds = 0;
  private readonly last = { speed: 0, effort: 0 };
  private range = NARROWEST_RANGE;
  /** Per range of speed, the largest effort and its speed. -1 where there was none. */
  private readonly efforts = new Float64Array(SPEED_RANGES).fill(-1);
  private readonly speeds = new Float64Array(SPEED_RANGES);

  constructor(drive: Drive) {
    this.drive = drive;
  }

  get rmsEffort(): number {
    return Math.sqrt(this.squares / this.seconds);
  }

  addPosition(q: number): void {
    this.min = Math.min(this.min, q);
    this.max = Math.max(this.max, q);
  }

  /** Takes a sample that stands for this many seconds. */
  addMotion(velocity: number, acceleration: number, effort: number, seconds: number): void {
    this.forward = Math.max(this.forward, velocity);
    this.reverse = Math.max(this.reverse, -velocity);
    this.acceleration = Math.max(this.acceleration, Math.abs(acceleration));
    this.power = Math.max(this.power, Math.abs(velocity * effort));
    while (Math.abs(velocity) >= SPEED_RANGES * this.range) this.widenRanges();
    this.addWayTo(Math.abs(velocity), Math.abs(effort));
    this.squares += effort * effort * seconds;
    this.seconds += seconds;
  }

  usage(index: number, units: Units): DriveUsage {
    const { drive, forward, reverse, acceleration, power, rmsEffort } = this;
    const shown = (value: number): number => rounded(value / unitSize(units, drive.quantity));
    // Six digits of a position would hide the small moves of a long strut.
    const position = (value: number): number => Number((value / unitSize(units, drive.quantity)).toPrecision(9));
    const effort = Math.max(...this.efforts);
    const { forwardSpeed, reverseSpeed } = drive;
    const shares = Object.entries({
      stroke: [this.max - this.min, drive.max - drive.min],
      speed: forward / forwardSpeed > reverse / reverseSpeed ? [forward, forwardSpeed] : [reverse, reverseSpeed],
      acceleration: [acceleration, drive.acceleration],
      effort: [effort, drive.effort],
      rmsEffort: [rmsEffort, drive.continuousEffort],
      power: [power, drive.effort * Math.max(forwardSpeed, reverseSpeed)],
    }).flatMap(([name, [value, limit]]) => (limit < Infinity ? [[name, rounded(value / limit)]] : []));
    const used = [...this.efforts.keys()].filter((k) => this.efforts[k] >= 0);
    return {
      drive: index + 1,
      unit: units[drive.quantity],
      effortUnit: effortUnit(drive.quantity),
      min: position(this.min),
      max: position(this.max),
      peakSpeed: shown(Math.max(forward, reverse)),
      peakAcceleration: shown(acceleration),
      peakEffort: rounded(effort),
      rmsEffort: rounded(rmsEffort),
      peakPower: rounded(power),
      shares: Object.fromEntries(shares),
      effortBySpeed: {
        speed: used.map((k) => shown(this.speeds[k])),
        effort: used.map((k) => rounded(this.efforts[k])),
      },
    };
  }

  /** A quick change of speed passes ranges between two samples, which would otherwise show as dips in the plot. */
  private addWayTo(speed: number, effort: number): void {
    const { last, range } = this;
    const from = this.seconds > 0 ? last.speed : speed;
    for (let k = Math.floor(Math.min(from, speed) / range) + 1; k + 1 <= Math.max(from, speed) / range; k++) {
      const middle = (k + 0.5) * range;
      this.addPoint(middle, last.effort + ((effort - last.effort) * (middle - from)) / (speed - from));
    }
    this.addPoint(speed, effort);
    last.speed = speed;
    last.effort = effort;
  }

  private addPoint(speed: number, effort: number): void {
    const k = Math.floor(speed / this.range);
    if (effort <= this.efforts[k]) return;
    this.efforts[k] = effort;
    this.speeds[k] = speed;
  }

  private widenRanges(): void {
    this.range *= 2;
    for (let k = 1; k < SPEED_RANGES; k++) {
      const effort = this.efforts[k];
      this.efforts[k] = -1;
      this.addPoint(this.speeds[k], effort);
    }
  }
}
