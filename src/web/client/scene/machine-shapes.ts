// The `shapes` of the machine file. They are see-through, so that a wall does not hide the machine.
import {
  BoxGeometry,
  type BufferGeometry,
  CapsuleGeometry,
  CylinderGeometry,
  type Object3D,
  SphereGeometry,
} from 'three';
import type { Solid } from '../../../machine/shapes.ts';
import type { MachineData } from '../../page-data.ts';
import type { Paints } from './paints.ts';
import { addMesh, outline } from './shapes.ts';

const SIDES = 40;

function geometryOf(solid: Solid): BufferGeometry {
  if (solid.form === 'box') return new BoxGeometry(...solid.size);
  if (solid.form === 'sphere') return new SphereGeometry(solid.radius, SIDES, SIDES / 2);
  const { radius, length } = solid;
  return solid.form === 'cylinder'
    ? new CylinderGeometry(radius, radius, length, SIDES)
    : new CapsuleGeometry(radius, length, SIDES / 4, SIDES);
}

export function addMachineShapes(parent: Object3D, shapes: MachineData['shapes'], paints: Paints): void {
  for (const { on, solid, placement } of shapes) {
    const [x, y, z, ...r] = placement;
    const paint = paints.glass(`${on}-shape`, on === 'base' ? 0.3 : 0.65);
    const mesh = outline(addMesh(parent, geometryOf(solid), paint), paints.line(`${on}-shape`));
    mesh.matrixAutoUpdate = false;
    mesh.matrix.set(r[0], r[1], r[2], x, r[3], r[4], r[5], y, r[6], r[7], r[8], z, 0, 0, 0, 1);
  }
}
