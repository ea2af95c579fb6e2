// Puts the setpoints and the feedback of a recording on one time axis, by their clocks alone.
import { Aligner } from '../../alignment/aligner.ts';
import { median } from '../../geometry/statistics.ts';
import type { Machine } from '../../machine/machine.ts';
import { StaticLoad } from '../../physics/static-load.ts';
import type { AlignedSample, DataGap } from '../../records/aligned-sample.ts';
import { STEP } from '../../records/fidelity.ts';
import type { Excerpt } from './excerpts.ts';
import { quantileOf } from './statistics.ts';

/** A stretch of a recording without a break, in SI units. Each list of lists has one list per drive. */
export interface Piece {
  excerpt: Excerpt;
  /** A value for each STEP from `start`. The loads are the efforts that hold the machine still. */
  start: number;
  setpoints: Float64Array[];
  loads: Float64Array[];
  /** A value for each feedback sample. An effort is NaN where none was fed back. */
  times: number[];
  readings: Float64Array[];
  efforts: Float64Array[];
  startsAtRest: boolean;
}

/** A time in a piece, in seconds of its log. */
export interface Moment {
  piece: Piece;
  t: number;
}

export interface Recorded {
  pieces: Piece[];
  /** Seconds of a delay of all drives that a mirror would put down to the network. It is 0 with a shared clock. */
  hiddenDelay: number;
}

interface Rows {
  start: number;
  setpoints: Float64Array[];
  samples: { t: number; q: Float64Array; effort?: Float64Array }[];
}

/** Seconds without setpoints that interpolation bridges well enough. A longer gap ends a piece. */
const BRIDGED = 0.1;
/** Setpoints that move by less than this many metres at the foot, in this many steps, are at rest. */
const REST = { distance: 1e-5, steps: 15 };
/** Steps between two computations of the load, which changes slowly. */
const LOAD_STRIDE = 20;
/** With fewer samples, a piece has no velocity to start from. */
const LEAST_SAMPLES = 5;

const columnsOf = (rows: readonly (Float64Array | undefined)[], count: number): Float64Array[] =>
  Array.from({ length: count }, (_, i) => Float64Array.from(rows, (row) => row?.[i] ?? Number.NaN));

/** The load at each step, where the drives read that they were. The median of three samples leaves out a glitch. */
export function loadsOf(machine: Machine, piece: Omit<Piece, 'loads'>): Float64Array[] {
  const { start, setpoints, times, readings } = piece;
  const statics = new StaticLoad(machine);
  let sample = 1;
  const rows = Array.from({ length: Math.ceil(setpoints[0].length / LOAD_STRIDE) + 1 }, (_, k) => {
    while (sample < times.length - 2 && times[sample + 1] <= start + (k * LOAD_STRIDE + 0.5) * STEP) sample++;
    const around = (i: number): number => median(readings[i].subarray(sample - 1, sample + 2));
    return statics.at(Float64Array.from(machine.drives, ({ offset }, i) => around(i) - offset));
  });
  return setpoints.map((column, i) =>
    column.map((_, k) => {
      const row = Math.floor(k / LOAD_STRIDE);
      return rows[row][i] + (k / LOAD_STRIDE - row) * (rows[row + 1][i] - rows[row][i]);
    }),
  );
}

/** False for a drive that is still on its way to its first setpoint, at more than a fifth of its top speed. */
function startsSlowly(readings: Float64Array): boolean {
  const moves = readings.slice(2).map((value, k) => Math.abs(value - readings[k]));
  return moves[0] <= quantileOf(moves, 1) / 5;
}

function pieceOf(machine: Machine, excerpt: Excerpt, { start, setpoints, samples }: Rows): Piece {
  const { driveCount, levers } = machine.mechanism;
  const soon = setpoints[Math.min(REST.steps, setpoints.length - 1)];
  const readings = columnsOf(
    samples.map(({ q }) => q),
    driveCount,
  );
  const piece = {
    excerpt,
    start,
    setpoints: columnsOf(setpoints, driveCount),
    times: samples.map(({ t }) => t),
    readings,
    efforts: columnsOf(
      samples.map(({ effort }) => effort),
      driveCount,
    ),
    startsAtRest:
      soon.every((value, i) => Math.abs(value - setpoints[0][i]) * levers[i] < REST.distance) &&
      readings.every(startsSlowly),
  };
  return { ...piece, loads: loadsOf(machine, piece) };
}

function recordExcerpt(machine: Machine, excerpt: Excerpt): Recorded {
  const stretches: Rows[] = [];
  let current: Rows | undefined;
  let lost: DataGap[] = [];
  const sample = ({ t, setpoint, feedback }: AlignedSample): void => {
    if (!setpoint || setpoint.restart) current = undefined;
    for (const step of setpoint?.steps ?? []) {
      lost = lost.filter(({ to }) => to > step.t);
      if (lost.some(({ from }) => from < step.t)) current = undefined;
      else if (current) current.setpoints.push(step.q.slice());
      else {
        current = { start: step.t, setpoints: [step.q.slice()], samples: [] };
        stretches.push(current);
      }
    }
    if (current && feedback && t > (current.samples.at(-1)?.t ?? current.start - STEP) + STEP / 2)
      current.samples.push({ t, q: feedback.q.slice(), effort: feedback.effort?.slice() });
  };
  const gap = (found: DataGap): void => {
    if (found.reason === 'lostSetpoints' && found.to - found.from > BRIDGED) lost.push({ ...found });
  };
  const aligner = new Aligner(machine, { sample, gap }, excerpt.origin, 'clocks');
  for (const input of excerpt.inputs) aligner.push(input);
  aligner.finish();
  const { shared, hiddenDelay } = aligner.pairing.clocks;
  const usable = stretches.filter(({ samples }) => samples.length >= LEAST_SAMPLES);
  return { pieces: usable.map((rows) => pieceOf(machine, excerpt, rows)), hiddenDelay: shared ? 0 : hiddenDelay };
}

export function record(machine: Machine, excerpts: readonly Excerpt[]): Recorded {
  const parts = excerpts.map((excerpt) => recordExcerpt(machine, excerpt));
  return {
    pieces: parts.flatMap(({ pieces }) => pieces),
    hiddenDelay: Math.max(0, ...parts.map(({ hiddenDelay }) => hiddenDelay)),
  };
}
