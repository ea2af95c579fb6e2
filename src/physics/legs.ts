// The bodies and joints of one leg, and how its drive is read and pushed.
import { nearestTurn } from '../geometry/angles.ts';
import {
  add,
  cross,
  distance,
  dot,
  length3,
  mean,
  norm,
  scale,
  subtract,
  unit,
  type Vec3,
  Z,
} from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { OrbitFoot } from '../mechanisms/layout.ts';
import type { PlacedLeg } from '../mechanisms/mechanism.ts';
import type { BodyAccess } from './body-access.ts';
import { axialInertia, type BodyBuilder, type Part, type Stops } from './body-builder.ts';

export interface Actuator {
  /** Writes its drives' positions. On entry `q` holds the last ones, which choose the turn of an angle. */
  read(q: Float64Array): void;
  /** Applies its drives' efforts, until the next call. */
  push(effort: Float64Array): void;
}

/** One leg as it stands at the start, with its joints in the base frame. */
export interface LegSite {
  machine: Machine;
  shop: BodyBuilder;
  access: BodyAccess;
  platform: Part;
  leg: PlacedLeg;
  q: Float64Array;
  foot: Vec3;
  tops: Vec3[];
}

/** Rapier measures a hinge within half a turn of where it was made, and cannot stop it near or beyond that. */
const FARTHEST_TURN = 3;
const FARTHEST_SLIDE = 1e3;

/** A run may start beyond an end of travel. The stop is then where it starts, so that it gives no kick. */
function stopsOf({ machine, q }: LegSite, drive: number): Stops | undefined {
  const { min, max, quantity } = machine.drives[drive];
  const stops = [Math.min(0, min - q[drive]), Math.max(0, max - q[drive])] as const;
  if (quantity === 'angle') return Math.max(-stops[0], stops[1]) < FARTHEST_TURN ? stops : undefined;
  if (min === -Infinity && max === Infinity) return undefined;
  return [Math.max(stops[0], -FARTHEST_SLIDE), Math.min(stops[1], FARTHEST_SLIDE)];
}

/** A rod's spin about itself moves nothing else, and a slender rod's true inertia about it would slow the solver. */
function rod(shop: BodyBuilder, from: Vec3, to: Vec3, mass: number): Part {
  const across = (mass * distance(from, to) ** 2) / 12;
  return shop.part(mean([from, to]), mass, axialInertia(Z, across, across));
}

function buildStrut(site: LegSite): Actuator {
  const { machine, shop, access, platform, leg, foot, tops } = site;
  const axis = unit(subtract(tops[0], foot));
  const middle = mean([foot, tops[0]]);
  const barrel = rod(shop, foot, middle, machine.linkMass / 2);
  const piston = rod(shop, middle, tops[0], machine.linkMass / 2);
  shop.universal(shop.base, barrel, foot, axis);
  shop.slide(barrel, piston, middle, axis, stopsOf(site, leg.drive));
  shop.ball(piston, platform, tops[0]);
  const zero = site.q[leg.drive] - dot(subtract(piston.at, barrel.at), axis);
  const along = Float64Array.from(axis);
  return {
    read(q) {
      let at = access.position(piston.body.handle);
      const x = at[0];
      const y = at[1];
      const z = at[2];
      const size = length3(x - foot[0], y - foot[1], z - foot[2]);
      for (let k = 0; k < 3; k++) along[k] = (at[k] - foot[k]) / size;
      at = access.position(barrel.body.handle);
      q[leg.drive] = zero + (x - at[0]) * along[0] + (y - at[1]) * along[1] + (z - at[2]) * along[2];
    },
    push(effort) {
      const force = effort[leg.drive];
      access.setForce(piston.body.handle, force * along[0], force * along[1], force * along[2]);
      access.setForce(barrel.body.handle, -force * along[0], -force * along[1], -force * along[2]);
    },
  };
}

/** The rod or hinged link from a crank, segment or positioner to the platform. */
function buildLink({ machine, shop, platform, leg, foot, tops }: LegSite, carrier: Part): void {
  const top = mean(tops);
  const link = rod(shop, foot, top, machine.linkMass);
  if (leg.foot.type === 'orbit' && leg.foot.carrier === 'crank')
    shop.universal(carrier, link, foot, unit(subtract(top, foot)));
  else shop.ball(carrier, link, foot);
  if (tops.length === 1) shop.ball(link, platform, top);
  else shop.hinge(link, platform, top, unit(subtract(tops[1], tops[0])));
}

/** What a crank or segment adds to its drive: inertia about the shaft, and mass as if at the foot for gravity. */
export function carrierShares({ carrier }: OrbitFoot): { inertia: number; weight: number } {
  return carrier === 'crank' ? { inertia: 1 / 3, weight: 1 / 2 } : { inertia: 1, weight: 0 };
}

/** Mass on the shaft, and inertia about the axes that the bearing locks, change no motion and help the solver. */
const BALLAST = 30;

function buildOrbit(site: LegSite, orbit: OrbitFoot): Actuator {
  const { machine, shop, access, leg, foot } = site;
  const axis = unit(cross(orbit.atZero, orbit.atQuarter));
  const shares = carrierShares(orbit);
  const mass = BALLAST * machine.carrierMass;
  const offCentre = scale(subtract(foot, orbit.centre), shares.weight / BALLAST);
  const aboutShaft = shares.inertia * machine.carrierMass * norm(orbit.atZero) ** 2;
  const inertia = axialInertia(axis, aboutShaft - mass * dot(offCentre, offCentre), BALLAST * aboutShaft);
  const carrier = shop.part(add(orbit.centre, offCentre), mass, inertia);
  shop.hinge(shop.base, carrier, orbit.centre, axis, orbit.carrier === 'crank' ? stopsOf(site, leg.drive) : undefined);
  buildLink(site, carrier);
  const start = site.q[leg.drive];
  const { handle } = carrier.body;
  return {
    read(q) {
      const turn = access.rotation(handle);
      const half = Math.atan2(turn[0] * axis[0] + turn[1] * axis[1] + turn[2] * axis[2], turn[3]);
      q[leg.drive] = nearestTurn(start + 2 * half, q[leg.drive]);
    },
    push(effort) {
      const torque = effort[leg.drive];
      access.setTorque(handle, torque * axis[0], torque * axis[1], torque * axis[2]);
    },
  };
}

function buildPositioner(site: LegSite): Actuator {
  const { machine, shop, access, leg, foot } = site;
  const inertia = machine.carrierMass * leg.length ** 2;
  const positioner = shop.part(foot, machine.carrierMass, axialInertia(Z, inertia, inertia));
  shop.glide(positioner, [stopsOf(site, leg.drive), stopsOf(site, leg.drive + 1)]);
  buildLink(site, positioner);
  const { handle } = positioner.body;
  return {
    read(q) {
      const at = access.position(handle);
      for (let k = 0; k < 2; k++) q[leg.drive + k] = at[k] + foot[k] - positioner.at[k];
    },
    push(effort) {
      access.setForce(handle, effort[leg.drive], effort[leg.drive + 1], 0);
    },
  };
}

export function buildLeg(site: LegSite): Actuator {
  const { foot } = site.leg;
  if (foot.type === 'orbit') return buildOrbit(site, foot);
  return foot.type === 'strut' ? buildStrut(site) : buildPositioner(site);
}
