// Builds the bodies and joints that a leg describes, and reads and pushes its driven joint.
import { nearestTurn } from '../geometry/angles.ts';
import { cross, dot, length3, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { Leg } from '../mechanisms/leg.ts';
import type { Body, Joint } from '../mechanisms/parts.ts';
import type { BodyAccess } from './body-access.ts';
import type { BodyBuilder, Part, Stops } from './body-builder.ts';
import type { EquivalentMasses, Shaft } from './equivalent-masses.ts';

export interface Actuator {
  /** Writes its drives' positions. On entry `q` holds the last ones, which choose the turn of an angle. */
  read(q: Float64Array): void;
  /** Applies its drives' efforts, until the next call. */
  push(effort: Float64Array): void;
  /** Hears that mass has been moved between the bodies. */
  setMasses?(masses: EquivalentMasses): void;
}

/** The world that a leg is built into, and the drive positions that it starts at. */
export interface LegSite {
  machine: Machine;
  builder: BodyBuilder;
  access: BodyAccess;
  masses: EquivalentMasses;
  /** Takes the part that is made for each body. */
  parts: Map<Body, Part>;
  platform: Part;
  q: Float64Array;
}

/** Rapier measures a hinge within half a turn of where it was made, and cannot stop it near or beyond that. */
const FARTHEST_TURN = 3;
/** In metres. It stands in for the end of a stroke that is not stated. */
const FARTHEST_SLIDE = 1e3;

/** A run may start beyond an end of travel. The stop is then where it starts, so that it gives no kick. */
function stopsOf({ machine, q }: LegSite, drive: number): Stops | undefined {
  const { min, max, quantity } = machine.drives[drive];
  const stops = [Math.min(0, min - q[drive]), Math.max(0, max - q[drive])] as const;
  if (quantity === 'angle') return Math.max(-stops[0], stops[1]) < FARTHEST_TURN ? stops : undefined;
  if (min === -Infinity && max === Infinity) return undefined;
  return [Math.max(stops[0], -FARTHEST_SLIDE), Math.min(stops[1], FARTHEST_SLIDE)];
}

function telescopeActuator(
  site: LegSite,
  drive: number,
  barrel: Part,
  piston: Part,
  { axis, pivot }: { axis: Vec3; pivot: Vec3 },
): Actuator {
  const { access } = site;
  const zero = site.q[drive] - dot(subtract(piston.at, barrel.at), axis);
  const along = Float64Array.from(axis);
  const outwards = Math.sign(dot(subtract(piston.at, pivot), axis));
  return {
    read(q) {
      let at = access.position(piston.body.handle);
      const x = at[0];
      const y = at[1];
      const z = at[2];
      const size = outwards * length3(x - pivot[0], y - pivot[1], z - pivot[2]);
      for (let k = 0; k < 3; k++) along[k] = (at[k] - pivot[k]) / size;
      at = access.position(barrel.body.handle);
      q[drive] = zero + (x - at[0]) * along[0] + (y - at[1]) * along[1] + (z - at[2]) * along[2];
    },
    push(effort) {
      const force = effort[drive];
      access.setForce(piston.body.handle, force * along[0], force * along[1], force * along[2]);
      access.setForce(barrel.body.handle, -force * along[0], -force * along[1], -force * along[2]);
    },
  };
}

function shaftActuator(site: LegSite, drive: number, { body: { handle } }: Part, shaft: Shaft): Actuator {
  const { access, machine } = site;
  const { axis } = shaft;
  const start = site.q[drive];
  const along = Float64Array.from(axis);
  // Gravity cannot turn a body that is centred on its axis, so the moment of its weight is applied with the effort.
  // It is atStart cos a + atQuarter sin a, where a is the angle from the start.
  const weight = { atStart: 0, atQuarter: 0, cos: 1, sin: 0 };
  const setMasses = (masses: EquivalentMasses): void => {
    const unbalance = masses.unbalanceOn(shaft);
    weight.atStart = dot(axis, cross(unbalance, machine.gravity));
    weight.atQuarter = dot(axis, cross(cross(axis, unbalance), machine.gravity));
  };
  setMasses(site.masses);
  return {
    setMasses,
    read(q) {
      const turn = access.rotation(handle);
      const halfSin = turn[0] * along[0] + turn[1] * along[1] + turn[2] * along[2];
      const halfCos = turn[3];
      q[drive] = nearestTurn(start + 2 * Math.atan(halfSin / halfCos), q[drive]);
      weight.cos = halfCos * halfCos - halfSin * halfSin;
      weight.sin = 2 * halfSin * halfCos;
    },
    push(effort) {
      const torque = effort[drive] + (weight.cos * weight.atStart + weight.sin * weight.atQuarter);
      access.setTorque(handle, torque * along[0], torque * along[1], torque * along[2]);
    },
  };
}

function slideActuator(site: LegSite, drive: number, carrier: Part, axes: readonly Vec3[]): Actuator {
  const { access } = site;
  const { handle } = carrier.body;
  const zeros = Float64Array.from(axes, (axis, i) => site.q[drive + i] - dot(carrier.at, axis));
  const along = Float64Array.from(axes.flat());
  const force = new Float64Array(3);
  return {
    read(q) {
      const at = access.position(handle);
      for (let i = 0; i < zeros.length; i++) {
        q[drive + i] = zeros[i] + at[0] * along[3 * i] + at[1] * along[3 * i + 1] + at[2] * along[3 * i + 2];
      }
    },
    push(effort) {
      for (let k = 0; k < 3; k++) {
        force[k] = 0;
        for (let i = 0; i < zeros.length; i++) force[k] += effort[drive + i] * along[3 * i + k];
      }
      access.setForce(handle, force[0], force[1], force[2]);
    },
  };
}

function actuatorOf(site: LegSite, drive: number, a: Part, b: Part, joint: Joint): Actuator {
  if (joint.type === 'telescope') return telescopeActuator(site, drive, a, b, joint);
  if (joint.type === 'slide') return slideActuator(site, drive, b, joint.axes);
  if (joint.type === 'shaft') return shaftActuator(site, drive, b, joint);
  throw new Error(`a ${joint.type} joint cannot be driven`);
}

/** Returns an actuator for each driven joint. */
export function buildLeg(site: LegSite, leg: Leg, joints: readonly Joint[]): Actuator[] {
  const { builder, masses, parts, platform } = site;
  const partOf = (body: Joint['between'][number]): Part => {
    if (typeof body === 'string') return body === 'base' ? builder.base : platform;
    const part = parts.get(body) ?? builder.part(masses.of(body));
    parts.set(body, part);
    return part;
  };
  const stops = Array.from({ length: leg.driveCount }, (_, i) => stopsOf(site, leg.drive + i));
  return joints.flatMap((joint) => {
    const [a, b] = joint.between.map(partOf);
    builder.join(a, b, joint, joint.driven && !joint.endless ? stops : []);
    return joint.driven ? [actuatorOf(site, leg.drive, a, b, joint)] : [];
  });
}
