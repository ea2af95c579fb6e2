import { unitSize } from '../geometry/units.ts';
import { add, dot, pointAt, scale, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import type { Load, Machine } from './machine.ts';
import type { MachineFile } from './schema.ts';

/** The inertia of a unit mass at `r`, about the origin. */
function pointInertia(r: Vec3): number[] {
  return Array.from({ length: 9 }, (_, i) => (i % 4 === 0 ? dot(r, r) : 0) - r[Math.floor(i / 3)] * r[i % 3]);
}

/** An aluminium plate through the joints, a twentieth as thick as its radius. */
export function defaultPlatformMass({ radius, layout }: Mechanism): number {
  return Math.max((2700 * Math.PI * radius ** 3) / 20, layout.leastMasses?.platform ?? 0);
}

/** A load that is spread like the platform: half as far out as a ring through the joints, and a little thick. */
export function spreadLoad(mechanism: Mechanism, mass: number, centre: Vec3 = mechanism.centre): Load {
  const joints = Array.from({ length: 6 }, (_, i) => subtract(pointAt(mechanism.platform, i), mechanism.centre));
  const ring = joints.map(pointInertia);
  const inertia = Array.from({ length: 9 }, (_, i) => {
    const thickness = i % 4 === 0 ? 0.05 * mechanism.radius ** 2 : 0;
    return mass * (ring.reduce((sum, joint) => sum + joint[i], 0) / 12 + thickness);
  });
  return { mass, centre, inertia };
}

/** A load as a machine file or a scenario states it. */
export function statedLoad(
  { mass, centre, inertia }: MachineFile['payload'] = {},
  usualMass: number,
  { mechanism, units, tool }: Pick<Machine, 'mechanism' | 'units' | 'tool'>,
): Load {
  const load = spreadLoad(
    mechanism,
    mass ?? usualMass,
    centre && subtract(scale(centre, unitSize(units, 'length')), tool),
  );
  return inertia ? { ...load, inertia: [inertia[0], 0, 0, 0, inertia[1], 0, 0, 0, inertia[2]] } : load;
}

export const pointLoad = (mass: number, centre: Vec3): Load => ({ mass, centre, inertia: new Array(9).fill(0) });

/** Several loads as one rigid body. */
export function combineLoads(loads: readonly Load[]): Load {
  const mass = loads.reduce((sum, load) => sum + load.mass, 0);
  const centre = loads.map((load) => scale(load.centre, load.mass / mass)).reduce(add);
  const inertia = new Array<number>(9).fill(0);
  for (const load of loads) {
    pointInertia(subtract(load.centre, centre)).forEach((entry, i) => {
      inertia[i] += load.inertia[i] + load.mass * entry;
    });
  }
  return { mass, centre, inertia };
}
