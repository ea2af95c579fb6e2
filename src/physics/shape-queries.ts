import { quaternionOf, type Transform } from '../geometry/transform.ts';
import type { Solid } from '../machine/shapes.ts';
import { loadedRapier } from './rapier.ts';

/** Some of Rapier's tolerances are absolute, and too coarse for a small machine in metres, so it is given millimetres. */
const PER_METRE = 1000;
/** Rapier gives no answer for solids that are further apart than this, in its unit. No machine is so large. */
const ANY_DISTANCE = 1e9;
/** In metres. Rapier also gives no answer for some exactly symmetric overlaps, which are then taken to be this deep. */
const UNKNOWN_DEPTH = 1e-6;

function engineShape(solid: Solid) {
  const { Ball, Capsule, Cuboid, Cylinder } = loadedRapier();
  const half = PER_METRE / 2;
  if (solid.form === 'box') return new Cuboid(solid.size[0] * half, solid.size[1] * half, solid.size[2] * half);
  if (solid.form === 'sphere') return new Ball(solid.radius * PER_METRE);
  return new (solid.form === 'cylinder' ? Cylinder : Capsule)(solid.length * half, solid.radius * PER_METRE);
}

const ZERO = { x: 0, y: 0, z: 0 };

function rotationOf(placement: Transform): { x: number; y: number; z: number; w: number } {
  const [x, y, z, w] = quaternionOf(placement);
  return { x, y, z, w };
}

/** The distance in metres between two solids, or minus the depth of their overlap. Rapier must have been loaded. */
export function solidDistance(a: Solid, atA: Transform, b: Solid, atB: Transform): number {
  // Rapier computes in single precision, so the positions are subtracted here.
  const offset = {
    x: (atB[0] - atA[0]) * PER_METRE,
    y: (atB[1] - atA[1]) * PER_METRE,
    z: (atB[2] - atA[2]) * PER_METRE,
  };
  const contact = engineShape(a).contactShape(
    ZERO,
    rotationOf(atA),
    engineShape(b),
    offset,
    rotationOf(atB),
    ANY_DISTANCE,
  );
  return contact ? contact.distance / PER_METRE : -UNKNOWN_DEPTH;
}
