// Looks for a change within the log. Whatever a drive does from start to end is its nature, and is fitted.
import { lessSpeedLimit } from '../../diagnosis/allowances/speed-limit.ts';
import { median } from '../../geometry/statistics.ts';
import type { Machine } from '../../machine/machine.ts';
import type { EffortRow } from './effort-rows.ts';
import { leastSquares } from './least-squares.ts';
import { parametersOf } from './model.ts';
import type { Moment } from './recorder.ts';
import { type Fit, sensitivities } from './regression.ts';
import { thinned } from './samples.ts';
import { blocksOf, independentCount, medianFiltered, peakOf, quantileOf, rmsOf } from './statistics.ts';
import type { Trial } from './trial.ts';

export interface Change {
  drive: number;
  /** A drive's response that is different from then on, a passing departure from its path, or a different effort. */
  sort: 'lasting' | 'passing' | 'effort';
  /** The last moment that is surely before it. */
  after: Moment;
  /** At most, in SI units. */
  size: number;
}

type Found = Pick<Change, 'after' | 'size'> | undefined;

/** A lasting change must explain two thirds of the residual, and have this much evidence: see regression.ts. */
const LASTING = { ratio: 3, evidence: 40 };
/** A passing one must be this many times the residual of comparable motion, on this drive and on the others. */
const STANDING_OUT = 8;
/** Seconds on each side of a change within a run. One move alone cannot show that a drive has changed. */
const LEAST_SIDE = 1;
/** No model is trusted to within this share of the drive's largest following error, so a smaller change is none. */
const MODEL_ERROR = 0.03;
/** The test of a change is a regression for each time that is tried, so it keeps to this many rows and runs. */
const MOST = { rows: 2000, runs: 16 };

/**
 * Chow's test: does it help to let the weights of `shapes` differ from some time on, or to let the first of them
 * drift from then? Both sides of the comparison may also use the `others`.
 */
function lastingChange(
  values: Float64Array,
  shapes: readonly ArrayLike<number>[],
  others: readonly ArrayLike<number>[],
  moments: readonly Moment[],
): Found {
  const common = [...shapes, ...others];
  const steady = leastSquares(common, values, 0).left;
  const elapsed = ({ piece, t }: Moment, other: Moment): number =>
    piece === other.piece ? Math.abs(t - other.t) : Infinity;
  const within = blocksOf(values.length)
    .filter(([from]) =>
      [moments[0], moments[moments.length - 1]].every((end) => elapsed(moments[from], end) >= LEAST_SIDE),
    )
    .map(([from, to]) => ({ from, before: Math.max(0, 2 * from - to) }));
  const between = [...moments.keys()]
    .filter((k) => moments[k].piece.excerpt !== moments[k - 1]?.piece.excerpt)
    .map((from) => ({ from, before: Math.max(0, from - 1) }));
  const tests = [...thinned(between, MOST.runs), ...within].map(({ from, before }) => {
    const drift = values.map((_, k) => Math.max(0, k - from) * shapes[0][k]);
    const later = shapes.map((shape) => values.map((_, k) => (k < from ? 0 : shape[k])));
    const { left } = leastSquares([...common, drift, ...(from > 0 ? later : [])], values, 0);
    return { before, left, ratio: (rmsOf(steady) / rmsOf(left)) ** 2 };
  });
  const { before, left, ratio } = tests.reduce((a, b) => (b.ratio > a.ratio ? b : a));
  const evidence = (independentCount(left) - common.length - shapes.length) * Math.log(ratio);
  if (!(ratio > LASTING.ratio && evidence > LASTING.evidence)) return undefined;
  const explained = steady.map((value, k) => value - left[k]);
  return { after: moments[before], size: quantileOf(explained, 0.99) - quantileOf(explained, 0.01) };
}

/** The residuals without what a speed limit explains. */
function withinSpeed({ drive, origins, readings }: Trial, residuals: Float64Array): Float64Array {
  const samples = origins.map(({ piece, t }, k) => ({
    dt: piece === origins[k - 1]?.piece ? t - origins[k - 1].t : Infinity,
    reading: readings[k],
    expected: readings[k] - residuals[k],
  }));
  return Float64Array.from(lessSpeedLimit(drive, samples));
}

/** One block of one drive, in metres at the foot. */
interface Cell {
  drive: number;
  from: number;
  error: number;
  speed: number;
}

function cellsOf({ lever, velocities }: Trial, residuals: Float64Array, drive: number): Cell[] {
  const speeds = medianFiltered(Float64Array.from(velocities, Math.abs), 10);
  return blocksOf(residuals.length).map(([from, to]) => ({
    drive,
    from,
    error: lever * peakOf(residuals.subarray(from, to)),
    // With the block before, whose motion the drive may still be settling from.
    speed: lever * peakOf(speeds.subarray(Math.max(0, 2 * from - to), to)),
  }));
}

/** The first block of a drive that is far worse than any motion of its speed otherwise is: a stall, a slip, a shudder. */
function passingChange(cells: readonly Cell[], drive: number, { lever, origins }: Trial, smallest: number): Found {
  const own = cells.filter((cell) => cell.drive === drive);
  const standsOut = (cell: Cell): number => {
    const alike = cells.filter((other) => other !== cell && other.speed >= cell.speed / 2);
    const errors = (mine: boolean): number[] =>
      alike.filter((other) => (other.drive === drive) === mine).map(({ error }) => error);
    // The drive's own lower quartile is still healthy if a fault fills most of the log.
    return cell.error / Math.max(quantileOf(errors(true), 0.25) || 0, quantileOf(errors(false), 0.9) || Infinity);
  };
  const first = own.findIndex((cell) => cell.error > smallest * lever && standsOut(cell) > STANDING_OUT);
  if (first < 0) return undefined;
  const size = Math.max(...own.slice(first).map(({ error }) => error)) / lever;
  return { after: origins[own[Math.max(0, first - 1)].from], size };
}

/** Changes in what the models leave unexplained. `least` is the size from which one matters, in metres at the foot. */
export function responseChanges(trials: readonly Trial[], fits: readonly Fit[], least: number): Change[] {
  const smooth = fits.map(({ residuals }) => medianFiltered(residuals, 2));
  const cells = trials.flatMap((trial, i) => cellsOf(trial, withinSpeed(trial, smooth[i]), i));
  return trials.flatMap((trial, drive): Change[] => {
    const { readings, setpoints, velocities, origins } = trial;
    const following = Float64Array.from(readings, (q, k) => q - setpoints[k]);
    const smallest = Math.max(least / trial.lever, MODEL_ERROR * peakOf(medianFiltered(following, 2)));
    const middle = median(setpoints);
    // An offset, a lateness, a gain and a dead band.
    const shapes = [readings.map(() => 1), velocities, setpoints.map((q) => q - middle), velocities.map(Math.sign)];
    const retuning = sensitivities(trial, fits[drive], parametersOf(fits[drive].terms));
    const lasting = lastingChange(smooth[drive], shapes, retuning, origins);
    const passing = passingChange(cells, drive, trial, smallest);
    if (lasting && lasting.size > smallest) return [{ drive, sort: 'lasting', ...lasting }];
    return passing ? [{ drive, sort: 'passing', ...passing }] : [];
  });
}

/** Changes of a drive's friction or load that are large enough for the machine's tolerances to warn of. */
export function effortChanges({ drives, tolerances }: Machine, rows: readonly EffortRow[]): Change[] {
  return drives.flatMap((_, drive): Change[] => {
    const own = thinned(
      rows.filter((row) => row.drive === drive),
      MOST.rows,
    );
    if (own.length === 0) return [];
    const column = (term: (row: EffortRow) => number): Float64Array => Float64Array.from(own, term);
    const shapes = [column(({ motor }) => motor[0]), column(() => 1)];
    const others = [
      ...[1, 2].map((k) => column(({ motor }) => motor[k])),
      ...[0, 1, 2, 3].map((k) => column(({ load }) => load[k])),
    ];
    const found = lastingChange(
      medianFiltered(
        column(({ extra }) => extra),
        2,
      ),
      shapes,
      others,
      own.map(({ moment }) => moment),
    );
    return found && found.size > tolerances.effort.warn * rmsOf(column(({ given }) => given))
      ? [{ drive, sort: 'effort', ...found }]
      : [];
  });
}
