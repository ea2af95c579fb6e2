import { DriveResponse } from '../../drives/response.ts';
import { meanOf } from '../../geometry/statistics.ts';
import { clamp } from '../../geometry/vector.ts';
import type { Drive, Machine } from '../../machine/machine.ts';
import { STEP } from '../../records/fidelity.ts';
import { driveOf, idealModelOf, type Model } from './model.ts';
import type { Moment, Piece } from './recorder.ts';
import { samplesOf } from './samples.ts';
import { quantileOf, rangeOf } from './statistics.ts';

/** Seconds over which a drive's speed is measured, so that noise does not pass for speed. */
const SPEED_SPAN = 0.06;

/** One piece of the recording, for one drive. Its samples end before index `end` of the trial's. */
interface Segment {
  setpoints: Float64Array;
  loads: Float64Array;
  /** The reading, and its velocity, at the first setpoint. */
  position: number;
  velocity: number;
  end: number;
}

/** The mean around every `stride`-th value, which keeps the time of a jump. */
function decimated(values: Float64Array, stride: number): Float64Array {
  const last = values.length - 1;
  return Float64Array.from({ length: Math.ceil(last / stride) + 1 }, (_, k) => {
    let sum = 0;
    for (let j = 0; j < stride; j++) {
      const at = k * stride + j - (stride - 1) / 2;
      sum += values[clamp(Math.floor(at), 0, last)] + values[clamp(Math.ceil(at), 0, last)];
    }
    return sum / (2 * stride);
  });
}

/** At each sample, the median of the slopes across it that span about SPEED_SPAN. One glitch cannot move it. */
function velocitiesOf(times: readonly number[], values: ArrayLike<number>): number[] {
  const last = times.length - 1;
  const reach = clamp(Math.round((SPEED_SPAN * last) / (times[last] - times[0])), 1, last);
  const slope = (from: number): number => {
    const k = clamp(from, 0, last - reach);
    return (values[k + reach] - values[k]) / (times[k + reach] - times[k]);
  };
  return times.map((_, k) => {
    const from = Math.max(1, k - (reach >> 1));
    const [a, b] = [slope(from - 1), slope(from + 1)];
    return clamp(slope(from), Math.min(a, b), Math.max(a, b));
  });
}

/** True if the setpoints change in a single step, out of rest. */
const hasJump = (setpoints: Float64Array): boolean =>
  setpoints.some(
    (q, k) => k > 1 && q !== setpoints[k - 1] && setpoints[k - 1] === setpoints[k - 2] && q === setpoints[k + 1],
  );

/** What one drive was told and what it read, ready to be held against many models. Arrays have a value per sample. */
export class Trial {
  readonly drive: Drive;
  /** The drive without any term, which each search starts from. */
  readonly ideal: Model;
  readonly lever: number;
  /** A residual this small is of no concern: a hundredth of the warning tolerance. */
  readonly negligible: number;
  readonly readings: number[] = [];
  readonly velocities: number[] = [];
  readonly setpoints: number[] = [];
  readonly origins: Moment[] = [];
  /**
   * A log shows a jump of its setpoints only in the next row, so a drive may seem to set off up to a row early. The
   * delay may then be this far below 0, or other terms would be bent to imitate that.
   */
  readonly leastDelay: number = 0;
  private readonly period: number;
  private readonly segments: Segment[] = [];
  /** In steps of the model from the start of the sample's segment. */
  private readonly steps: number[] = [];

  /** A step of the model is `stride` of the twin's, and one sample in `every` is used. */
  constructor(machine: Machine, index: number, pieces: readonly Piece[], stride: number, every: number) {
    this.drive = machine.drives[index];
    this.ideal = idealModelOf(this.drive);
    this.lever = machine.mechanism.levers[index];
    this.negligible = (0.01 * machine.tolerances.position.warn) / this.lever;
    this.period = stride * STEP;
    for (const piece of pieces) {
      const { times, start } = piece;
      const [setpoints, loads, readings] = [piece.setpoints[index], piece.loads[index], piece.readings[index]];
      const velocities = velocitiesOf(times, readings);
      for (const k of samplesOf(piece).filter((_, j) => j % every === 0)) {
        const step = Math.min(Math.round((times[k] - start) / STEP), setpoints.length - 1);
        this.steps.push((times[k] - start) / this.period);
        this.readings.push(readings[k]);
        this.velocities.push(velocities[k]);
        this.setpoints.push(setpoints[step]);
        this.origins.push({ piece, t: times[k] });
      }
      if (hasJump(setpoints)) this.leastDelay = -(times[times.length - 1] - times[0]) / (times.length - 1);
      const velocity = piece.startsAtRest ? 0 : velocities[0];
      const first = [0, 1, 2].map((k) => readings[k] - velocity * (times[k] - start));
      this.segments.push({
        setpoints: decimated(setpoints, stride),
        loads: decimated(loads, stride),
        position: quantileOf(first, 0.5),
        velocity,
        end: this.readings.length,
      });
    }
  }

  /**
   * The readings less the model's. The delay is applied to the samples' times instead of to the setpoints. That comes to
   * the same, but changes the residuals smoothly, however coarse the step is and whatever limit follows it.
   */
  residuals(model: Model): Float64Array {
    const { steps, readings, period } = this;
    const drive = driveOf(this.drive, { ...model, delay: 0 });
    const late = model.delay / period;
    const residuals = new Float64Array(readings.length);
    let sample = 0;
    for (const { setpoints, loads, position, velocity, end } of this.segments) {
      const start = position - drive.offset + velocity * model.delay;
      const response = new DriveResponse(drive, start, velocity, period, loads[0]);
      let before = start - velocity * period;
      for (let k = 0; sample < end; k++) {
        for (; sample < end && steps[sample] - late <= k; sample++) {
          const expected = response.position + (steps[sample] - late - k) * (response.position - before);
          residuals[sample] = readings[sample] - drive.offset - expected;
        }
        before = response.position;
        const last = setpoints.length - 1;
        response.step(setpoints[Math.min(k + 1, last)], loads[clamp(Math.round(k + 1 + late), 0, last)]);
      }
    }
    return residuals;
  }

  /** How far the setpoints range. */
  get travel(): number {
    return rangeOf(this.setpoints);
  }

  /** True if the setpoints go at least a tenth as far one way as the other. */
  get reverses(): boolean {
    const [forward, back] = [1, -1].map((sign) => meanOf(this.moves().map((move) => Math.max(0, sign * move))));
    return Math.min(forward, back) > 0.1 * Math.max(forward, back);
  }

  /** The highest speeds that the drive reached, but for a few samples. */
  get peakSpeeds(): Pick<Drive, 'forwardSpeed' | 'reverseSpeed'> {
    return { forwardSpeed: quantileOf(this.velocities, 0.995), reverseSpeed: -quantileOf(this.velocities, 0.005) };
  }

  /** The highest speeds of the setpoints. */
  get setpointSpeeds(): { forward: number; reverse: number } {
    const moves = this.moves();
    return { forward: quantileOf(moves, 1) / this.period, reverse: -quantileOf(moves, 0) / this.period };
  }

  private moves(): number[] {
    return this.segments.flatMap(({ setpoints }) => Array.from(setpoints.slice(1), (q, k) => q - setpoints[k]));
  }
}

/** A trial for each drive, with at most about `count` samples. */
export function trialsOf(machine: Machine, pieces: readonly Piece[], stride = 1, count = Infinity): Trial[] {
  const every = Math.max(1, Math.ceil(pieces.flatMap(samplesOf).length / count));
  return machine.drives.map((_, i) => new Trial(machine, i, pieces, stride, every));
}
