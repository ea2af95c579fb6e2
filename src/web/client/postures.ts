// From a row to what is drawn.
import { compose, identity, setQuaternion } from '../../geometry/transform.ts';
import { add, cross, norm, pointAt, scale, subtract, unit, type Vec3 } from '../../geometry/vector.ts';
import { Jacobian } from '../../kinematics/jacobian.ts';
import type { Mechanism } from '../../mechanisms/mechanism.ts';
import { AT, type Row } from '../row.ts';
import { fixed } from './format.ts';
import type { Posture } from './scene/figure.ts';

/** Magnifying stops where the platform would be moved by this share of the machine's size, or turned by this angle. */
const FURTHEST = { share: 0.3, angle: 0.5 };

/** Undefined if the row does not have it. */
export function postureOf(row: Row, mechanism: Mechanism, of: 'machine' | 'twin'): Posture | undefined {
  const [poseAt, drivesAt] = of === 'twin' ? [AT.twinPose, AT.twinDrives] : [AT.pose, AT.drives];
  const pose = identity();
  const drives = Float64Array.from(row.slice(drivesAt, drivesAt + mechanism.driveCount));
  pose.set(row.slice(poseAt, poseAt + 3));
  setQuaternion(pose, row[poseAt + 3], row[poseAt + 4], row[poseAt + 5], row[poseAt + 6]);
  return pose.every(Number.isFinite) && drives.every(Number.isFinite) ? { pose, drives } : undefined;
}

/** The shift of the tool and the rotation vector that these errors of the drives cause. */
function gapOf({ pose, drives }: Posture, error: number[], mechanism: Mechanism): { shift: Vec3; turn: Vec3 } {
  const at = new Jacobian(mechanism).update(pose, drives);
  const twists = new Float64Array(6 * error.length);
  at.twists(twists);
  const twist = [0, 1, 2, 3, 4, 5].map((k) => error.reduce((sum, e, i) => sum + e * twists[k * error.length + i], 0));
  const turn = scale(pointAt(twist, 1), 1 / mechanism.radius);
  return { shift: add(pointAt(twist), cross(turn, subtract(pointAt(pose), pointAt(at.centre)))), turn };
}

/**
 * The machine, moved so that its deviation looks `wanted` times as large, and the factor that was possible.
 * This starts from the drives' errors. The two poses of a row may be a millisecond apart, and magnifying the gap
 * between them would show motion as deviation.
 */
export function magnified(
  machine: Posture,
  row: Row,
  wanted: number,
  { mechanism, size }: { mechanism: Mechanism; size: number },
): { posture: Posture; factor: number } {
  const error = row.slice(AT.error, AT.error + mechanism.driveCount);
  const [distance, angle] = [row[AT.positionDeviation], row[AT.angleDeviation]];
  const { shift, turn } = gapOf(machine, error, mechanism);
  if (!Number.isFinite(norm(shift) + norm(turn) + distance + angle)) return { posture: machine, factor: wanted };
  const factor = Math.max(1, Math.min(wanted, (FURTHEST.share * size) / distance, FURTHEST.angle / angle));
  // Near a singularity the linear estimate is too large, and the measured deviation bounds it.
  const further = (gap: Vec3, most: number): Vec3 => scale(gap, (factor - 1) * Math.min(1, most / norm(gap) || 0));
  const rotation = identity();
  setQuaternion(rotation, ...scale(further(turn, angle), 0.5), 1);
  const pose = compose(rotation, machine.pose);
  pose.set(add(pointAt(machine.pose), further(shift, distance)));
  return { posture: { pose, drives: machine.drives.map((q, i) => q + (factor - 1) * error[i]) }, factor };
}

/** A loose motion in words: "turning about z". */
export function looseText({ linear, angular }: { linear: Vec3; angular: Vec3 }, radius: number): string {
  const turning = norm(angular) * radius > norm(linear);
  const direction = unit(turning ? angular : linear);
  const axis = direction.findIndex((part) => Math.abs(part) > 0.97);
  const name = axis < 0 ? `(${direction.map((part) => fixed(part, 1)).join(', ')})` : 'xyz'[axis];
  return `${turning ? 'turning about' : 'sliding along'} ${name}`;
}
