// A motion that shows every term of the drive model, and the load: slow and fast reversals, quick moves, and rests.
import { coordinatesOf, TURN } from '../../geometry/angles.ts';
import { clamp } from '../../geometry/vector.ts';
import { ConfigurationTracker } from '../../machine/configuration-tracker.ts';
import type { Machine } from '../../machine/machine.ts';

/** Seconds between rows, and in all. */
export const ROW_PERIOD = 0.01;
export const SECONDS = 30;
/** The widest swing of each coordinate: as a share of the longest link, and in radians. */
const SWING = { length: 0.06, angle: 0.08 };
/** The share of a drive's stated speed and acceleration that is used. The rest is left for its loop to catch up. */
const RATE_SHARE = 0.6;
/** Without a stated limit, a foot keeps to these machine sizes per second, and per second squared. */
const UNSTATED = { speed: 0.2, acceleration: 1.5 };

/** Rises from 0 to 1 with no jump in speed or acceleration. */
function ease(share: number): number {
  const u = clamp(share, 0, 1);
  return u ** 3 * (10 - 15 * u + 6 * u * u);
}

/** 1 between two times, with a ramp of `ramp` seconds just inside each, and 0 outside them. */
const during = (t: number, from: number, to: number, ramp = 1): number =>
  ease((t - from) / ramp) * ease((to - t) / ramp);

/** Each axis has its own frequency and phase, so that no two drives move alike. The values are from -1 to 1. */
const PARTS: readonly ((t: number, axis: number) => number)[] = [
  // Wide and slow: gain, sag, dead band, and the weight at each tilt.
  (t, axis) => during(t, 1, 12, 2.5) * Math.sin(TURN * (0.13 + 0.025 * axis) * t + 2.4 * axis),
  // From 0.3 Hz up to about 2.5 Hz, with a swing that keeps the acceleration level: delay, lag, resonance and inertia.
  (t, axis) => {
    const frequency = (0.3 + 0.02 * axis) * Math.exp((t - 12.5) / 4.5);
    const swing = Math.min(1, 1.3 / (1 + (frequency / 0.6) ** 2));
    return during(t, 12.5, 21.5) * swing * Math.sin(TURN * 4.5 * frequency + 2.4 * axis);
  },
  // Out and back, long and short, with a rest after each: stiction, settling, and the standing errors.
  (t, axis) => {
    const [long, short] = [during(t, 22, 25.2, 0.8), during(t, 26, 28.6, 0.4)];
    return 0.9 * Math.cos(2.4 * axis) * long - 0.2 * Math.sin(2.4 * axis + 1) * short;
  },
];

/** A pose in roll, pitch and yaw for each row, with each part of the motion at its own size. */
function posesOf({ home, mechanism }: Machine, sizes: readonly number[]): Float64Array[] {
  const rest = coordinatesOf(home.pose, 'rpy');
  return Array.from({ length: Math.round(SECONDS / ROW_PERIOD) + 1 }, (_, row) =>
    rest.map((value, axis) => {
      const share = PARTS.reduce((sum, part, k) => sum + sizes[k] * part(row * ROW_PERIOD, axis), 0);
      return value + (mechanism.free.includes(axis) ? share * (axis < 3 ? SWING.length * home.size : SWING.angle) : 0);
    }),
  );
}

/** The drives' positions along the poses. Undefined if one of them is out of reach. */
function drivesAlong(machine: Machine, poses: readonly Float64Array[]): Float64Array[] | undefined {
  const command = new ConfigurationTracker(machine);
  const rows: Float64Array[] = [];
  for (const pose of poses) {
    if (!command.follow(pose, { space: 'pose', angles: 'rpy', partial: true }).reachable) return undefined;
    rows.push(command.drives.slice());
  }
  return rows;
}

/** The factor by which a motion is too fast for the drives. */
function excessOf({ drives, mechanism, home }: Machine, rows: readonly Float64Array[]): number {
  let excess = 0;
  drives.forEach((drive, i) => {
    const [speed, acceleration] = (['speed', 'acceleration'] as const).map((key) =>
      drive[key] < Infinity ? RATE_SHARE * drive[key] : (UNSTATED[key] * home.size) / mechanism.levers[i],
    );
    for (let k = 2; k < rows.length; k++) {
      const [earlier, later] = [rows[k - 1][i] - rows[k - 2][i], rows[k][i] - rows[k - 1][i]];
      excess = Math.max(
        excess,
        Math.abs(later) / ROW_PERIOD / speed,
        Math.abs(later - earlier) / ROW_PERIOD ** 2 / acceleration,
      );
    }
  });
  return excess;
}

/**
 * The drives' positions in each row of the motion, at `scale` times its full size. Each part is made smaller still
 * where the drives' speed or acceleration calls for it. Undefined if the motion is out of reach.
 */
export function excitationOf(machine: Machine, scale: number): Float64Array[] | undefined {
  const sizes = PARTS.map((_, k) => {
    const rows = drivesAlong(
      machine,
      posesOf(
        machine,
        PARTS.map((_, j) => (j === k ? scale : 0)),
      ),
    );
    return scale / Math.max(1, rows ? excessOf(machine, rows) : 1);
  });
  return drivesAlong(machine, posesOf(machine, sizes));
}
