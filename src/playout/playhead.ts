import { clamp } from '../geometry/vector.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import { STEP } from '../records/fidelity.ts';

/** Seconds from full speed to rest, or back, unless a drive's acceleration limit makes it longer. */
const RAMP = 0.3;

interface Row {
  q: Float64Array;
  line: number;
}

/** The drive positions of trajectories that are sampled at STEP, each of which begins where the one before ends. */
function* rowsOf(machine: Machine, passes: Iterable<Trajectory>): Generator<Row> {
  const command = new ConfigurationTracker(machine);
  let first = true;
  for (const trajectory of passes) {
    if (!first) trajectory.next();
    first = false;
    for (let target = trajectory.next(); target; target = trajectory.next()) {
      yield { q: command.follow(target.values, trajectory.format).drives.slice(), line: target.line };
    }
  }
}

/** A place in a program, which moves on at the program's own pace or ramps to and from rest. It never leaves the path. */
export class Playhead {
  private readonly source: Iterator<Row, undefined>;
  /** Four consecutive rows. The place is `share` of the way from the second to the third. */
  private readonly rows: Row[];
  private share = 0;
  private passed = 0;
  /** From 0 at rest to 1 at the program's pace; and whether it is to rise or fall. */
  private throttle = 1;
  private direction = 1;

  constructor(
    private readonly machine: Machine,
    passes: Iterable<Trajectory>,
  ) {
    this.source = rowsOf(machine, passes);
    const first = this.source.next().value as Row;
    this.rows = [first, first];
    while (this.rows.length < 4) this.fetch();
  }

  /** Seconds of the program that are done. */
  get time(): number {
    return (this.passed + this.share) * STEP;
  }

  get line(): number {
    return this.rows[1].line;
  }

  get ended(): boolean {
    return this.rows[1] === this.rows[2];
  }

  /** True once it will move no more. */
  get done(): boolean {
    return this.ended || (this.direction < 0 && this.throttle === 0);
  }

  /** The drive positions, on the cubic through the four rows. */
  position(): Float64Array {
    const [a, b, c, d] = this.rows.map(({ q }) => q);
    const u = this.share;
    return b.map((value, i) => {
      const bend = (2 - u) * (a[i] - 2 * value + c[i]) + (1 + u) * (value - 2 * c[i] + d[i]);
      return value + u * (c[i] - value) - (u * (1 - u) * bend) / 6;
    });
  }

  /** Ramps to rest, for good. */
  brake(): void {
    this.direction = -1;
  }

  /** Takes note that the machine has been left standing here, so that it goes on from rest. */
  halt(): void {
    this.throttle = 0;
  }

  advance(seconds: number): void {
    const count = Math.ceil(seconds / STEP - 1e-9);
    for (let i = 0; i < count && !this.done; i++) this.move(seconds / count);
  }

  private move(seconds: number): void {
    const before = paceAt(this.throttle);
    this.throttle = clamp(this.throttle + this.direction * this.throttleRate() * seconds, 0, 1);
    this.share += (((before + paceAt(this.throttle)) / 2) * seconds) / STEP;
    if (this.share < 1 - 1e-9) return;
    this.rows.shift();
    this.fetch();
    this.passed++;
    this.share = this.ended ? 0 : this.share - 1;
  }

  /** A drive's acceleration is the path's own, times the pace squared, plus its speed times the change of pace. */
  private throttleRate(): number {
    const { throttle, direction } = this;
    const [, b, c] = this.rows.map(({ q }) => q);
    const bend = (row: number, i: number): number =>
      (this.rows[row - 1].q[i] - 2 * this.rows[row].q[i] + this.rows[row + 1].q[i]) / STEP ** 2;
    const steepness = 6 * throttle * (1 - throttle);
    let rate = 1 / RAMP;
    this.machine.drives.forEach(({ acceleration }, i) => {
      const velocity = (c[i] - b[i]) / STEP;
      if (velocity * steepness === 0) return;
      const used =
        paceAt(throttle) ** 2 * Math.max(...[1, 2].map((row) => direction * Math.sign(velocity) * bend(row, i)));
      rate = Math.min(rate, Math.max(0, acceleration - used) / Math.abs(velocity * steepness));
    });
    return rate;
  }

  private fetch(): void {
    this.rows.push(this.source.next().value ?? this.rows[this.rows.length - 1]);
  }
}

/** The feed override, in program seconds per second. Its slope is zero at both ends, so that a ramp begins and ends with no jump in acceleration. */
const paceAt = (throttle: number): number => throttle * throttle * (3 - 2 * throttle);
