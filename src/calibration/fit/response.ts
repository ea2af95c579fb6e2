import { DriveResponse } from '../../drives/response.ts';
import { minimise } from '../../geometry/minimise.ts';
import { clamp } from '../../geometry/vector.ts';
import type { Drive, Machine } from '../../machine/machine.ts';
import { STEP } from '../../records/fidelity.ts';
import { type Estimate, leastSquares, meanOf, rmsOf } from './least-squares.ts';
import { fittedSamples, type Piece } from './recorder.ts';

/** How one drive answers its setpoints. What the log does not determine keeps the value of the machine file. */
export interface Response extends Pick<Drive, 'delay' | 'lag' | 'offset'> {
  /** `timing` is the sum of delay and lag, and `split` is how much of it is which. */
  known: { timing: boolean; split: boolean; offset: boolean };
  /** The largest error that is left at the drive's foot, in metres, once noise is averaged out. */
  worstLeft: number;
}

/** In seconds: the longest delay that a machine file takes, and the least lag that the twin's steps can show. */
const LONGEST = 2;
const LEAST_LAG = 2 * STEP;
/** Standard errors that count as known whatever the value: seconds of timing, and shares of the warning tolerance. */
const GOOD = { timing: 0.00025, offset: 0.05 };
/** A value is known to 5 % at two standard errors. */
export const PRECISION = 0.025;
/** Standard errors by which a value must differ from the machine file's to replace it. */
export const SIGNIFICANT = 4;
/** The twin follows its reference to about this, in metres at the foot. */
const RESOLUTION = 1e-6;
const ROUNDS = 6;
/** Samples over which noise is averaged out. */
const SMOOTHED = 5;

/** One drive's part of the recording. */
class Trial {
  readonly drive: Drive;
  private readonly parts: { setpoints: Float64Array; steps: number[]; positions: number[] }[];

  constructor({ drives }: Machine, index: number, pieces: readonly Piece[]) {
    const n = drives.length;
    this.drive = drives[index];
    this.parts = pieces.map((piece) => {
      const samples = fittedSamples(piece);
      return {
        setpoints: Float64Array.from({ length: piece.setpoints.length / n }, (_, k) => piece.setpoints[k * n + index]),
        steps: samples.map((k) => (piece.times[k] - piece.start) / STEP),
        positions: samples.map((k) => piece.positions[k * n + index]),
      };
    });
  }

  /** The reported positions less those of a drive that is `total` seconds late, `lag` of them as a first-order lag. */
  residuals(total: number, lag: number): number[] {
    const drive = { ...this.drive, delay: Math.max(0, total - lag), lag };
    return this.parts.flatMap(({ setpoints, steps, positions }) => {
      const velocity = clamp((setpoints[1] - setpoints[0]) / STEP || 0, -drive.speed, drive.speed);
      const reference = new DriveResponse(drive, setpoints[0] - total * velocity, velocity, STEP);
      const path = new Float64Array(setpoints.length);
      path[0] = reference.position;
      for (let k = 1; k < path.length; k++) {
        reference.step(setpoints[k]);
        path[k] = reference.position;
      }
      return steps.map((step, j) => {
        const k = clamp(Math.floor(step), 0, path.length - 2);
        return positions[j] - (path[k] + (step - k) * (path[k + 1] - path[k]));
      });
    });
  }
}

function roughTotal(trial: Trial): number {
  const spread = (logTotal: number): number => {
    const residuals = trial.residuals(Math.exp(logTotal), Math.exp(logTotal) / 2);
    const mean = meanOf(residuals);
    return rmsOf(residuals.map((value) => value - mean));
  };
  return Math.exp(minimise(spread, Math.log(STEP), Math.log(LONGEST), 0.3));
}

/**
 * Gauss-Newton. The unknowns are the total and the square of the lag, in which the response is nearly linear: the
 * total shows with the speed, and the square with the acceleration. A `fixedLag` is kept, as far as the total allows.
 */
function refine(
  trial: Trial,
  start: number,
  resolution: number,
  fixedLag?: number,
): Record<'offset' | 'total' | 'square', Estimate> {
  let total = start;
  let square = (fixedLag ?? start / 2) ** 2;
  let estimates: Estimate[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const lag = Math.min(Math.sqrt(square), total);
    const here = trial.residuals(total, lag);
    const slope = (there: number[], step: number): number[] => here.map((value, k) => (value - there[k]) / step);
    const columns = [here.map(() => 1), slope(trial.residuals(total + STEP / 10, lag), STEP / 10)];
    if (fixedLag === undefined) {
      // Taken with room to spare in the delay, and over a step that is wide against the twin's own.
      const other = Math.hypot(lag, LEAST_LAG, lag / 4);
      const [from, to] = [lag, other].map((each) => trial.residuals(Math.max(total, other), each));
      columns.push(from.map((value, k) => (value - to[k]) / (other ** 2 - lag ** 2)));
    }
    ({ estimates } = leastSquares(columns, here, resolution));
    total = clamp(total + estimates[1].value, 0, LONGEST);
    if (fixedLag === undefined) square = clamp(lag ** 2 + estimates[2].value, 0, total ** 2);
  }
  return {
    offset: estimates[0],
    total: { value: total, error: estimates[1].error },
    square: { value: Math.min(square, total ** 2), error: estimates[2]?.error ?? Infinity },
  };
}

function worstOf(residuals: readonly number[], offset: number): number {
  let worst = 0;
  for (let k = 0; k < residuals.length; k += SMOOTHED)
    worst = Math.max(
      worst,
      Math.abs(meanOf(residuals.slice(Math.max(0, Math.min(k, residuals.length - SMOOTHED)), k + SMOOTHED)) - offset),
    );
  return worst;
}

/** Identifies a drive's delay, lag and offset. */
export function fitResponse(machine: Machine, index: number, pieces: readonly Piece[]): Response {
  const trial = new Trial(machine, index, pieces);
  const { drive } = trial;
  const lever = machine.mechanism.levers[index];
  const resolution = RESOLUTION / lever;
  const free = refine(trial, roughTotal(trial), resolution);
  // The lag is the root of the square, and so twice as exact.
  const change = Math.abs(free.square.value - drive.lag ** 2);
  const telling = free.square.value > LEAST_LAG ** 2 ? Math.max(change, free.square.value) : change - LEAST_LAG ** 2;
  const split = 4 * PRECISION * telling > free.square.error;
  const { total, square, offset } = split ? free : refine(trial, free.total.value, resolution, drive.lag);
  const timing = total.error < Math.max(GOOD.timing, 4 * PRECISION * total.value) && total.value < LONGEST;
  const lag = timing ? Math.sqrt(square.value) : drive.lag;
  const delay = timing ? Math.max(0, total.value - lag) : drive.delay;
  const residuals = trial.residuals(delay + lag, lag);
  const mean = meanOf(residuals);
  const sure =
    offset.error < Math.max((GOOD.offset * machine.tolerances.position.warn) / lever, PRECISION * Math.abs(mean));
  const moved = sure && Math.abs(mean - drive.offset) > Math.max(SIGNIFICANT * offset.error, resolution);
  return {
    delay,
    lag,
    offset: moved ? mean : drive.offset,
    known: { timing, split: timing && split, offset: sure },
    worstLeft: lever * worstOf(residuals, mean),
  };
}
