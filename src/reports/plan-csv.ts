// A program's setpoints, or its reference points, as lines of CSV.
import { coordinatesOf, nearestTurn } from '../geometry/angles.ts';
import { POSE_QUANTITIES, unitSize } from '../geometry/units.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import { ConfigurationTracker, type TargetFormat } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { driveNames, poseNames } from '../programs/coordinates.ts';
import type { Program } from '../programs/program.ts';

/** In metres and radians: the largest value that the last digit may stand for. It keeps rounding out of a jerk at 1 kHz. */
const RESOLUTION = 1e-10;

const headerOf = (machine: Machine, { angles }: TargetFormat): string =>
  [...poseNames(angles), ...driveNames(machine)].join(',');

/**
 * Makes the cells of a pose and its drive positions, for one target after another. To `compensate`, the pose is the one
 * at which the machine of the drawing has those drive positions.
 */
function cellWriter(machine: Machine, format: TargetFormat, compensate = false): (values: Float64Array) => string {
  const command = new ConfigurationTracker(machine);
  const drawing = compensate ? new ForwardSolver(machine.drawing, machine.home.pose, machine.home.drives) : undefined;
  const sizes = [...POSE_QUANTITIES, ...machine.mechanism.quantities].map((quantity) =>
    unitSize(machine.units, quantity),
  );
  const digits = sizes.map((size) => Math.round(Math.log10(size / RESOLUTION)));
  const scales = digits.map((count) => 10 ** count);
  const cell = (value: number, i: number): string => {
    const rounded = Math.round((value / sizes[i]) * scales[i]) / scales[i];
    // Not every controller reads an exponent, and below 1e-6 a number would print with one.
    return rounded !== 0 && Math.abs(rounded) < 1e-6 ? rounded.toFixed(digits[i]) : String(rounded);
  };
  const solved = format.space === 'drives' || format.partial || compensate;
  const pose = new Float64Array(6);
  const found = new Float64Array(6);
  return (values) => {
    const { reachable, drives } = command.follow(values, format);
    if (format.space === 'pose') pose.set(values);
    const posed = reachable && drawing?.locate(drives) !== 'unsolved';
    if (solved && posed) {
      coordinatesOf((drawing ?? command).pose, format.angles, found);
      for (let i = 0; i < 6; i++) pose[i] = i < 3 ? found[i] : nearestTurn(found[i], pose[i]);
    }
    // What does not exist is left empty, so that nobody can send it to a machine.
    let text = '';
    for (let i = 0; i < 6; i++) text += `${posed || (format.space === 'pose' && !compensate) ? cell(pose[i], i) : ''},`;
    for (let i = 0; i < drives.length; i++)
      text += `${reachable || format.space === 'drives' ? cell(drives[i], 6 + i) : ''},`;
    return text.slice(0, -1);
  };
}

/** `until` is just past where the check ended, which is early for a move that is hopelessly out of bounds. */
export function* setpointRows(
  machine: Machine,
  program: Program,
  rate: number,
  until: number,
  onProgress?: (share: number) => void,
  compensate?: boolean,
): Generator<string> {
  const cells = cellWriter(machine, program.format, compensate);
  const trajectory = program.trajectory(1 / rate);
  yield `t,${headerOf(machine, program.format)}`;
  for (let target = trajectory.next(), row = 0; target && target.t < until; target = trajectory.next()) {
    yield `${Math.round(target.t * 1e9) / 1e9},${cells(target.values)}`;
    if (++row % 1000 === 0) onProgress?.(trajectory.progress());
  }
}

export function* pointRows(machine: Machine, program: Program, compensate?: boolean): Generator<string> {
  const cells = cellWriter(machine, program.format, compensate);
  let last = '';
  yield headerOf(machine, program.format);
  for (const { points, space } of program.parts) {
    for (const point of points?.() ?? []) {
      const row = cells(space.toTool(point.slice()));
      if (row !== last) yield row;
      last = row;
    }
  }
}

/** Poses that need not lie near each other. Only the free coordinates are written, so that any move between them exists. */
export function* poseRows(machine: Machine, format: TargetFormat, poses: Iterable<Float64Array>): Generator<string> {
  const free = (row: string): string =>
    row
      .split(',')
      .filter((_, i) => i >= 6 || machine.mechanism.isFree(i, format.angles))
      .join(',');
  yield free(headerOf(machine, format));
  // A new writer starts at home, and takes the turn of a ring machine from its first pose.
  for (const pose of poses) yield free(cellWriter(machine, format)(pose));
}
