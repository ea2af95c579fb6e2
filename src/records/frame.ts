import { identity, type Transform } from '../geometry/transform.ts';

/** Seconds of a run that one frame sums up, unless samples come less often. */
export const FRAME_PERIOD = 0.01;

/**
 * The state of a run over one short span that ends at `t`, in SI units. Positions are those at `t`. Every measure is
 * the worst of the span, so that no peak is lost. What is not known is NaN. One object is reused: copy what you keep.
 */
export class Frame {
  t = 0;
  /** The program's line, or 0. */
  line = 0;
  readonly setpoint: Float64Array;
  /** The machine as it reports itself; in a dry run, as it is commanded. */
  readonly drives: Float64Array;
  readonly pose: Transform = identity();
  readonly effort: Float64Array;
  /** The twin. Without physics it is the command. */
  readonly twinDrives: Float64Array;
  readonly twinPose: Transform = identity();
  readonly twinEffort: Float64Array;
  /** Per drive, the machine's position less the twin's. */
  readonly error: Float64Array;
  /** Between the machine's pose and the twin's, and what motion added to the tolerances at that moment. */
  positionDeviation = Number.NaN;
  angleDeviation = Number.NaN;
  positionAllowance = Number.NaN;
  angleAllowance = Number.NaN;
  positionClosure = Number.NaN;
  angleClosure = Number.NaN;
  /** Between an outside instrument and the pose that the drives report, and what noise added to its tolerances. */
  positionDisagreement = Number.NaN;
  angleDisagreement = Number.NaN;
  positionDisagreementAllowance = Number.NaN;
  angleDisagreementAllowance = Number.NaN;
  /** From 0 to 1. The tolerances are shares of `machine.home.conditioning`. */
  conditioning = Number.NaN;
  /** Per drive, the travel left to the nearest end stop, neighbour or stator edge. */
  readonly margin: Float64Array;
  /** Per drive, the room to the nearest limit of any sort on its leg, in warning bands: below 1 warns, below 0 fails. */
  readonly room: Float64Array;

  constructor(driveCount: number) {
    const unknown = (): Float64Array => new Float64Array(driveCount).fill(Number.NaN);
    this.setpoint = unknown();
    this.drives = unknown();
    this.effort = unknown();
    this.twinDrives = unknown();
    this.twinEffort = unknown();
    this.error = unknown();
    this.margin = unknown();
    this.room = unknown();
  }

  /** Forgets the measures, for the next span. */
  clear(): void {
    for (let i = 0; i < this.drives.length; i++) {
      this.effort[i] = this.twinEffort[i] = this.error[i] = this.margin[i] = this.room[i] = Number.NaN;
    }
    this.positionDeviation = this.angleDeviation = this.positionAllowance = this.angleAllowance = Number.NaN;
    this.positionClosure = this.angleClosure = this.conditioning = Number.NaN;
    this.positionDisagreement = this.positionDisagreementAllowance = Number.NaN;
    this.angleDisagreement = this.angleDisagreementAllowance = Number.NaN;
  }
}

// Each takes the worst so far, which may be NaN, and a new value.
export const lower = (held: number, value: number): number => (held <= value || Number.isNaN(value) ? held : value);
export const higher = (held: number, value: number): number => (held >= value || Number.isNaN(value) ? held : value);
export const larger = (held: number, value: number): number =>
  Math.abs(held) >= Math.abs(value) || Number.isNaN(value) ? held : value;
