import { type Transform, unrotateVector } from '../geometry/transform.ts';
import { clamp, length3, pointAt, subtract, unit, type Vec3 } from '../geometry/vector.ts';
import { WARNING_BAND } from '../mechanisms/layout.ts';
import type { Leg } from '../mechanisms/leg.ts';
import type { Jacobian } from './jacobian.ts';
import type { Limit } from './limits.ts';

/** How far a joint may tilt. The axis points away from the joint, and by default lies along the link at home. */
export interface Cone {
  angle: number;
  axis?: Vec3;
}

const along = new Float64Array(3);

/** The unit vector from the middle of a leg's anchors to the middle of its tops. */
function linkDirection(leg: Leg, at: Jacobian): Float64Array {
  const first = 3 * leg.constraint;
  const last = first + 3 * (leg.constraintCount - 1);
  for (let k = 0; k < 3; k++) along[k] = at.directions[first + k] + at.directions[last + k];
  const size = length3(along[0], along[1], along[2]);
  for (let k = 0; k < 3; k++) along[k] /= size;
  return along;
}

const angleFor = (cos: number): number => Math.acos(clamp(cos, -1, 1));

function coneLimit(leg: Leg, end: string, index: number, cone: Cone, measure: Limit['measure']): Limit {
  return {
    check: 'joint-cone',
    subject: `the tilt of ${end} joint ${index + 1}`,
    drives: Array.from({ length: leg.driveCount }, (_, i) => leg.drive + i),
    quantity: 'angle',
    side: 'max',
    bound: cone.angle,
    band: WARNING_BAND * 2 * cone.angle,
    measure,
  };
}

/** `home` has been updated for the home configuration, whose drives are `homeDrives`. */
export function baseCone(index: number, cone: Cone, home: Jacobian, homeDrives: Float64Array): Limit {
  const leg = home.mechanism.legs[index];
  const { pin, drive } = leg;
  if (pin) {
    // A rod end turns freely about its pin. What is limited is its lean out of the plane that it turns in.
    const [x, y, z] = pin;
    return coneLimit(leg, 'base', index, cone, (_q, _pose, at) => {
      const link = linkDirection(leg, at);
      return Math.abs(Math.PI / 2 - angleFor(link[0] * x + link[1] * y + link[2] * z));
    });
  }
  const [x, y, z] = cone.axis ? unit(cone.axis) : pointAt(linkDirection(leg, home));
  return coneLimit(leg, 'base', index, cone, (q, _pose, at) => {
    const link = linkDirection(leg, at);
    // The socket on a segment goes round the ring with it.
    const turn = home.mechanism.endless ? q[drive] - homeDrives[drive] : 0;
    const cos = Math.cos(turn);
    const sin = Math.sin(turn);
    return angleFor(link[0] * (cos * x - sin * y) + link[1] * (sin * x + cos * y) + link[2] * z);
  });
}

export function platformCone(index: number, cone: Cone, home: Jacobian, homePose: Transform): Limit {
  const leg = home.mechanism.legs[index];
  const { tops } = leg.geometry;
  // The rods of a parallelogram turn freely about the line through its tops, as they do about the pin at their anchors.
  const pin = leg.linkCount === 2 && !cone.axis ? unit(subtract(tops[1], tops[0])) : undefined;
  const [x, y, z] = pin ?? (cone.axis ? unit(cone.axis) : unrotateVector(homePose, pointAt(linkDirection(leg, home))));
  const towardsPlatform = cone.axis ? -1 : 1;
  return coneLimit(leg, 'platform', index, cone, (_q, pose, at) => {
    const link = linkDirection(leg, at);
    let cos = 0;
    for (let k = 0; k < 3; k++) cos += link[k] * (pose[3 + 3 * k] * x + pose[4 + 3 * k] * y + pose[5 + 3 * k] * z);
    return pin ? Math.abs(Math.PI / 2 - angleFor(cos)) : angleFor(towardsPlatform * cos);
  });
}
