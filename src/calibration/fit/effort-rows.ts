import { meanOf } from '../../geometry/statistics.ts';
import { rotateVector } from '../../geometry/transform.ts';
import { cross, dot, pointAt, scale, subtract, type Vec3 } from '../../geometry/vector.ts';
import { ConfigurationTracker } from '../../machine/configuration-tracker.ts';
import type { Machine } from '../../machine/machine.ts';
import { Twin } from '../../physics/twin.ts';
import { STEP } from '../../records/fidelity.ts';
import type { Moment, Piece } from './recorder.ts';
import { samplesOf } from './samples.ts';

/** One drive at one moment: what it gave beyond the twin, and what each unknown would add to that. */
export interface EffortRow {
  drive: number;
  moment: Moment;
  given: number;
  extra: number;
  /** Per unit of a load's mass, of its three first moments about the tool point, and of its six second moments. */
  load: number[];
  /** Per unit of the drive's dry friction, damping and inertia. */
  motor: number[];
}

/** Steps over which accelerations are taken. A row is the mean of the samples within as many. */
const STRIDE = 10;
/** In m/s at the foot. Between these speeds a drive is reversing, and its friction is not known. */
const REVERSING = [1e-5, 1e-3];
/** The twin's state is kept for each step, so it runs for a minute in all, and for at least 5 s of each piece. */
const [MOST_STEPS, LEAST_STEPS] = [60 / STEP, 5 / STEP];
export const SECOND_MOMENTS = [
  [0, 0],
  [1, 1],
  [2, 2],
  [0, 1],
  [0, 2],
  [1, 2],
];

interface State {
  pose: Float64Array;
  drives: Float64Array;
  effort: Float64Array;
  twists: Float64Array;
}

/** The twin's state at each of a piece's first steps; none if it cannot follow. */
function rehearsed(twin: Twin, piece: Piece, steps: number): State[] {
  const { machine } = twin;
  const row = (k: number): Float64Array => Float64Array.from(piece.setpoints, (column) => column[k]);
  const command = new ConfigurationTracker(machine).setDrives(row(0));
  if (!command.reachable) return [];
  twin.start(command.pose, command.drives);
  const states = Array.from({ length: Math.min(steps, piece.setpoints[0].length) }, (_, k) => {
    if (k > 0) twin.step(row(k));
    const { solvedPose, drives, servo, dynamics } = twin;
    return {
      pose: solvedPose.slice(),
      drives: drives.slice(),
      effort: servo.effort.slice(),
      twists: dynamics.twists.slice(),
    };
  });
  return twin.broken ? [] : states;
}

/** A mass m at c adds m (u + w x R c) . (p'' - g + R'' c), where u and w are the tool's motion per unit of the drive. */
function loadTerms({ mechanism, gravity, drives }: Machine, drive: number, [before, now, after]: State[]): number[] {
  const { pose, twists } = now;
  const bend = pose.map((value, j) => (before.pose[j] - 2 * value + after.pose[j]) / (STRIDE * STEP) ** 2);
  const twist = Array.from({ length: 6 }, (_, row) => twists[row * drives.length + drive]);
  const w = scale(pointAt(twist, 1), 1 / mechanism.radius);
  const u = subtract(pointAt(twist), cross(w, rotateVector(pose, mechanism.centre)));
  const axes = (of: Float64Array): Vec3[] => [0, 1, 2].map((k) => [of[3 + k], of[6 + k], of[9 + k]]);
  const swept = axes(pose).map((axis) => cross(w, axis));
  const swung = axes(bend);
  const felt = subtract(pointAt(bend), gravity);
  return [
    dot(u, felt),
    ...swept.map((motion, k) => dot(u, swung[k]) + dot(motion, felt)),
    ...SECOND_MOMENTS.map(([k, l]) => dot(swept[k], swung[l]) + dot(swept[l], swung[k])),
  ];
}

function rowsOf(twin: Twin, piece: Piece, steps: number): EffortRow[] {
  const { machine } = twin;
  const n = machine.drives.length;
  const states = rehearsed(twin, piece, steps);
  const rows: EffortRow[] = [];
  const stepOf = (sample: number): number => Math.round((piece.times[sample] - piece.start) / STEP);
  const strides = new Map<number, number[]>();
  for (const sample of samplesOf(piece)) {
    const stride = Math.floor(stepOf(sample) / STRIDE);
    if (stride > 0 && (stride + 2) * STRIDE < states.length)
      strides.set(stride, [...(strides.get(stride) ?? []), sample]);
  }
  for (const samples of strides.values()) {
    const step = Math.round(meanOf(samples.map(stepOf)));
    const around = [states[step - STRIDE], states[step], states[step + STRIDE]];
    for (let drive = 0; drive < n; drive++) {
      const given = meanOf(samples.map((sample) => piece.efforts[drive][sample]));
      const [before, now, after] = around.map(({ drives }) => drives[drive]);
      const [earlier, later] = [now - before, after - now].map((moved) => moved / (STRIDE * STEP));
      const feet = [earlier, later].map((speed) => Math.abs(speed) * machine.mechanism.levers[drive]);
      const resting = Math.max(...feet) < REVERSING[0];
      if (Number.isNaN(given) || !(resting || (Math.min(...feet) > REVERSING[1] && earlier * later > 0))) continue;
      const motor = resting
        ? [0, 0, 0]
        : [Math.sign(later), (earlier + later) / 2, (later - earlier) / (STRIDE * STEP)];
      rows.push({
        drive,
        moment: { piece, t: piece.times[samples[0]] },
        given,
        extra: given - meanOf(samples.map((sample) => states[stepOf(sample)].effort[drive])),
        load: loadTerms(machine, drive, around),
        motor,
      });
    }
  }
  return rows;
}

/** Runs the twin through the pieces that have effort. Rows are in order of drive, and then of time. */
export async function effortRows(machine: Machine, pieces: readonly Piece[]): Promise<EffortRow[]> {
  const twin = await Twin.create(machine);
  try {
    return pieces
      .filter(({ efforts }) => efforts.some((column) => !column.every(Number.isNaN)))
      .flatMap((piece, _, { length }) => rowsOf(twin, piece, Math.max(LEAST_STEPS, MOST_STEPS / length)))
      .sort((a, b) => a.drive - b.drive);
  } finally {
    twin.free();
  }
}
