import type { SetpointStep } from '../records/aligned-sample.ts';
import type { Interpolated, Knot } from './interpolator.ts';

/** Steps that are kept: the longest wait for setpoints, and as much again for searching back. */
export const KEPT_STEPS = 4096;
/** Steps that are kept as objects. Matching looks back further only after a stall or a step of a clock. */
const RECENT_STEPS = 64;

/** One step of a DrivePrediction. */
export interface Row extends SetpointStep, Interpolated {
  /** How far a jolt in streamed setpoints has lately left the drives from them, beyond their usual lag. */
  jolt: Float64Array;
  /** The last setpoint before it. */
  knot?: Knot;
  /** True if the last setpoint is being held, and the drives have reached it or were stopped on their way. */
  held: boolean;
  /** False where healthy drives could be somewhere else. */
  bounded: boolean;
}

/** An archived row has its time and its flags, and then the values of each drive, in this order. */
const [TIME, FLAGS, DRIVES] = [0, 1, 2];
const [EXPECTED, VELOCITY, Q, ERROR, LEEWAY, JOLT, PER_DRIVE] = [0, 1, 2, 3, 4, 5, 6];
const [STREAMED, SEEKING, HELD, BOUNDED, RECEIVED] = [1, 2, 4, 8, 16];

/**
 * The rows of the last KEPT_STEPS steps. Only the recent ones are objects, and the others are archived in one array of
 * numbers. As objects they would all take 6 MB for each machine, and most of the garbage collector's time.
 */
export class PredictionRows {
  private readonly recent: Row[] = [];
  private readonly recentSteps = new Float64Array(RECENT_STEPS).fill(-1);
  private readonly archive: Float64Array;
  private readonly knots = Array<Knot | undefined>(KEPT_STEPS).fill(undefined);
  private readonly width: number;

  constructor(private readonly driveCount: number) {
    this.width = DRIVES + PER_DRIVE * driveCount;
    // Filling it makes the system hand over the memory now, and not page by page while samples are coming.
    this.archive = new Float64Array(KEPT_STEPS * this.width).fill(Number.NaN);
  }

  /** The row in which to write a step. It is good until RECENT_STEPS more have been written. */
  write(step: number): Row {
    const slot = step % RECENT_STEPS;
    const before = this.recentSteps[slot];
    if (before < 0) this.recent[slot] = this.emptyRow();
    else this.store(before, this.recent[slot]);
    this.recentSteps[slot] = step;
    return this.recent[slot];
  }

  /** The step must be kept. The row of one that is no longer recent is a copy. */
  read(step: number): Row {
    const slot = step % RECENT_STEPS;
    return this.recentSteps[slot] === step ? this.recent[slot] : this.restore(step);
  }

  /** The same as `read(step).expected[drive]`, but it makes no copy. */
  expected(step: number, drive: number): number {
    const slot = step % RECENT_STEPS;
    if (this.recentSteps[slot] === step) return this.recent[slot].expected[drive];
    return this.archive[(step % KEPT_STEPS) * this.width + DRIVES + PER_DRIVE * drive + EXPECTED];
  }

  private store(step: number, row: Row): void {
    const { archive } = this;
    const start = (step % KEPT_STEPS) * this.width;
    this.knots[step % KEPT_STEPS] = row.knot;
    archive[start + TIME] = row.t;
    archive[start + FLAGS] =
      (row.streamed ? STREAMED : 0) |
      (row.seeking ? SEEKING : 0) |
      (row.held ? HELD : 0) |
      (row.bounded ? BOUNDED : 0) |
      (row.received ? RECEIVED : 0);
    for (let i = 0, at = start + DRIVES; i < this.driveCount; i++, at += PER_DRIVE) {
      archive[at + EXPECTED] = row.expected[i];
      archive[at + VELOCITY] = row.velocity[i];
      archive[at + Q] = row.q[i];
      archive[at + ERROR] = row.error[i];
      archive[at + LEEWAY] = row.leeway[i];
      archive[at + JOLT] = row.jolt[i];
    }
  }

  private restore(step: number): Row {
    const { archive } = this;
    const start = (step % KEPT_STEPS) * this.width;
    const flags = archive[start + FLAGS];
    const row = this.emptyRow();
    row.knot = this.knots[step % KEPT_STEPS];
    row.t = archive[start + TIME];
    row.streamed = (flags & STREAMED) > 0;
    row.seeking = (flags & SEEKING) > 0;
    row.held = (flags & HELD) > 0;
    row.bounded = (flags & BOUNDED) > 0;
    row.received = (flags & RECEIVED) > 0;
    for (let i = 0, at = start + DRIVES; i < this.driveCount; i++, at += PER_DRIVE) {
      row.expected[i] = archive[at + EXPECTED];
      row.velocity[i] = archive[at + VELOCITY];
      row.q[i] = archive[at + Q];
      row.error[i] = archive[at + ERROR];
      row.leeway[i] = archive[at + LEEWAY];
      row.jolt[i] = archive[at + JOLT];
    }
    return row;
  }

  private emptyRow(): Row {
    const values = (): Float64Array => new Float64Array(this.driveCount);
    return {
      t: Number.NaN,
      q: values(),
      error: values(),
      leeway: values(),
      expected: values(),
      velocity: values(),
      jolt: values(),
      knot: undefined,
      received: false,
      streamed: false,
      seeking: false,
      held: false,
      bounded: false,
    };
  }
}
