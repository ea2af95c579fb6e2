// Inverse kinematics of one leg, in closed form. `tops` holds the platform points in the base frame, and `at` is the
// offset of this leg's first one. Each function writes the leg's drives, and returns by how many metres the leg
// misses. A leg that misses gets the drive positions that come nearest, so a path out of reach stays continuous.
import { nearestTurn } from '../geometry/angles.ts';
import { clamp, length3 } from '../geometry/vector.ts';
import type { Leg, OrbitFoot, PlanarFoot } from './layout.ts';

export function legInverse(leg: Leg, tops: Float64Array, at: number, q: Float64Array, drive: number): number {
  const { foot } = leg;
  if (foot.type === 'planar') return hingeOverPlane(foot, leg.length, tops, at, q, drive);
  if (foot.type === 'orbit') {
    return (leg.tops.length === 1 ? rodOnOrbit : hingeOnOrbit)(foot, leg.length, tops, at, q, drive);
  }
  q[drive] = length3(tops[at] - foot.at[0], tops[at + 1] - foot.at[1], tops[at + 2] - foot.at[2]) - foot.zero;
  return 0;
}

/** The angle nearest to `near` that solves a cos q + b sin q = k, or comes closest to it. */
function orbitAngle(a: number, b: number, k: number, branch: number, near: number): number {
  const amplitude = Math.sqrt(a * a + b * b);
  return amplitude > 0 ? nearestTurn(Math.atan2(b, a) + branch * Math.acos(clamp(k / amplitude, -1, 1)), near) : near;
}

/** How far the foot at this angle is from being `length` away from the point at `at`. */
function orbitMiss(foot: OrbitFoot, angle: number, length: number, tops: Float64Array, at: number): number {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  let sum = 0;
  for (let k = 0; k < 3; k++)
    sum += (tops[at + k] - foot.centre[k] - cos * foot.atZero[k] - sin * foot.atQuarter[k]) ** 2;
  return Math.abs(Math.sqrt(sum) - length);
}

function rodOnOrbit(
  foot: OrbitFoot,
  rod: number,
  tops: Float64Array,
  at: number,
  q: Float64Array,
  drive: number,
): number {
  const { centre, atZero, atQuarter } = foot;
  let a = 0;
  let b = 0;
  let k = -rod * rod;
  for (let i = 0; i < 3; i++) {
    const v = tops[at + i] - centre[i];
    a += v * atZero[i];
    b += v * atQuarter[i];
    k += v * v + atZero[i] * atZero[i];
  }
  q[drive] = orbitAngle(a, b, k / 2, foot.branch, q[drive]);
  return k * k <= 4 * (a * a + b * b) ? 0 : orbitMiss(foot, q[drive], rod, tops, at);
}

/** The foot must lie in the plane that bisects the edge. One drive cannot also set its distance, hence the miss. */
function hingeOnOrbit(
  foot: OrbitFoot,
  side: number,
  tops: Float64Array,
  at: number,
  q: Float64Array,
  drive: number,
): number {
  let a = 0;
  let b = 0;
  let k = 0;
  for (let i = 0; i < 3; i++) {
    const edge = tops[at + 3 + i] - tops[at + i];
    a += edge * foot.atZero[i];
    b += edge * foot.atQuarter[i];
    k += edge * ((tops[at + i] + tops[at + 3 + i]) / 2 - foot.centre[i]);
  }
  q[drive] = orbitAngle(a, b, k, foot.branch, q[drive]);
  return Math.max(orbitMiss(foot, q[drive], side, tops, at), orbitMiss(foot, q[drive], side, tops, at + 3));
}

function hingeOverPlane(
  foot: PlanarFoot,
  side: number,
  tops: Float64Array,
  at: number,
  q: Float64Array,
  drive: number,
): number {
  const ex = tops[at + 3] - tops[at];
  const ey = tops[at + 4] - tops[at + 1];
  const ez = tops[at + 5] - tops[at + 2];
  const levelSquared = ex * ex + ey * ey;
  const edgeSquared = levelSquared + ez * ez;
  const link = Math.sqrt(side * side - edgeSquared / 4);
  if (levelSquared < 1e-12 * edgeSquared) return link;
  // From the middle of the edge: down the bisecting plane to z = 0, then along the level line in that plane.
  const height = tops[at + 2] + ez / 2;
  const slide = (height * ez) / levelSquared;
  const dropSquared = (height * height * edgeSquared) / levelSquared;
  const out = foot.branch * Math.sqrt(Math.max(0, link * link - dropSquared) / levelSquared);
  q[drive] = tops[at] + ex / 2 + slide * ex + out * ey;
  q[drive + 1] = tops[at + 1] + ey / 2 + slide * ey - out * ex;
  return Math.max(0, Math.sqrt(dropSquared) - link);
}
