import { angleBetween, identity, positionBetween, type Transform } from '../geometry/transform.ts';
import type { Machine } from '../machine/machine.ts';
import type { Severity } from '../records/finding.ts';
import { type Frame, higher, larger } from '../records/frame.ts';
import type { Gap } from '../records/report.ts';

/** The time constant, in seconds, with which the allowance for motion decays, so that it covers a drive that is still settling. */
const SETTLING = 0.03;

/** Measures how far the machine is from the twin, against tolerances that widen with the speed. */
export class Comparator {
  /** Of the last comparison, in metres and radians. */
  readonly deviation = { position: 0, angle: 0 };
  readonly allowance = { position: 0, angle: 0 };
  /** The level that the last deviation passed, if any. */
  severity?: Severity;
  /** Per drive, the machine's position less the twin's. */
  readonly error: Float64Array;
  /** The largest deviation of the run. */
  readonly worst = { position: 0, angle: 0 };
  private readonly machine: Machine;
  private readonly frame: Frame;
  private readonly lastPose = identity();
  private lastTime?: number;

  constructor(machine: Machine, frame: Frame) {
    this.machine = machine;
    this.frame = frame;
    this.error = new Float64Array(machine.drives.length);
  }

  /** Takes the pose whose speed sets the allowance. Call it at every step, and call `interrupt` where steps are missing. */
  move(t: number, pose: Transform): void {
    const { allowance, lastPose } = this;
    const span = t - (this.lastTime ?? t);
    if (span > 0) {
      const share = this.machine.tolerances.timing / span;
      const kept = SETTLING / (SETTLING + span);
      allowance.position = Math.max(allowance.position * kept, share * positionBetween(pose, lastPose));
      allowance.angle = Math.max(allowance.angle * kept, share * angleBetween(pose, lastPose));
    }
    this.lastTime = t;
    lastPose.set(pose);
  }

  /** Raises the allowance to at least this much. It then dies away like the allowance for motion. */
  allow({ position, angle }: Gap): void {
    this.allowance.position = Math.max(this.allowance.position, position);
    this.allowance.angle = Math.max(this.allowance.angle, angle);
  }

  interrupt(): void {
    this.lastTime = undefined;
  }

  /** Returns the level that the deviation has passed, if any. */
  compare(pose: Transform, drives: Float64Array, twinPose: Transform, twinDrives: Float64Array): Severity | undefined {
    return this.take(positionBetween(pose, twinPose), angleBetween(pose, twinPose), drives, twinDrives);
  }

  /** Like `compare`, for a deviation that was found in another way. */
  take(position: number, angle: number, drives: Float64Array, twinDrives: Float64Array): Severity | undefined {
    const { deviation, allowance, worst, error, frame } = this;
    deviation.position = position;
    deviation.angle = angle;
    worst.position = higher(worst.position, deviation.position);
    worst.angle = higher(worst.angle, deviation.angle);
    if (!(frame.positionDeviation >= deviation.position)) {
      frame.positionDeviation = deviation.position;
      frame.positionAllowance = allowance.position;
    }
    if (!(frame.angleDeviation >= deviation.angle)) {
      frame.angleDeviation = deviation.angle;
      frame.angleAllowance = allowance.angle;
    }
    for (let i = 0; i < error.length; i++) {
      error[i] = drives[i] - twinDrives[i];
      frame.error[i] = larger(frame.error[i], error[i]);
    }
    if (this.excess('warn') <= 1) this.severity = undefined;
    else this.severity = this.excess('fail') > 1 ? 'fail' : 'warn';
    return this.severity;
  }

  threshold(measure: 'position' | 'angle', level: Severity): number {
    return this.machine.tolerances[measure][level] + this.allowance[measure];
  }

  /** The last deviation as a share of a level's threshold: the larger of position and angle. */
  excess(level: Severity): number {
    const { position, angle } = this.deviation;
    return Math.max(position / this.threshold('position', level), angle / this.threshold('angle', level));
  }

  /** Which of the two measures that is. */
  worseMeasure(level: Severity): 'position' | 'angle' {
    const { position, angle } = this.deviation;
    return position / this.threshold('position', level) >= angle / this.threshold('angle', level)
      ? 'position'
      : 'angle';
  }

  /** The drive whose foot is furthest from the twin's. */
  furthestDrive(): number {
    const { levers } = this.machine.mechanism;
    const { error } = this;
    let furthest = 0;
    for (let i = 1; i < error.length; i++) {
      if (Math.abs(error[i]) * levers[i] > Math.abs(error[furthest]) * levers[furthest]) furthest = i;
    }
    return furthest;
  }
}
