// The fixed parts of a machine. The layout gives only the joints, so what holds them is a plain stand.
import { type Box3, BoxGeometry, ExtrudeGeometry, Group, Path, Shape } from 'three';
import { TURN } from '../../../geometry/angles.ts';
import { add, mean, norm, type Vec3 } from '../../../geometry/vector.ts';
import type { Mechanism } from '../../../mechanisms/mechanism.ts';
import { CARRIER_DEPTH } from '../../../mechanisms/parts.ts';
import type { Figure } from './figure.ts';
import type { Paints } from './paints.ts';
import { addMesh, addShape, CYLINDER, outline, stretch } from './shapes.ts';

/** A flat ring about the z axis, centred on z = 0. */
function annulus(inner: number, outer: number, thickness: number): ExtrudeGeometry {
  const shape = new Shape().absarc(0, 0, outer, 0, TURN);
  shape.holes.push(new Path().absarc(0, 0, inner, 0, TURN, true));
  const options = { depth: thickness, bevelEnabled: false, curveSegments: 48 };
  return new ExtrudeGeometry(shape, options).translate(0, 0, -thickness / 2);
}

/** `home` is the figure at home and `extent` its box. `side` is 1 if the platform is towards +z of the base. */
export function buildBase(
  mechanism: Mechanism,
  home: Figure,
  extent: Box3,
  { gauge, side, paints }: { gauge: number; side: number; paints: Paints },
): Group {
  const base = new Group();
  const [body, dark, edge] = [paints.solid('base'), paints.solid('motor'), paints.line('edge', 0.5)];
  const thickness = 2.5 * gauge;
  const slab = (geometry: BoxGeometry | ExtrudeGeometry, [x, y, z]: Vec3): void => {
    outline(addMesh(base, geometry, body), edge).position.set(x, y, z - (side * thickness) / 2);
  };
  const underCarriers: Vec3 = [0, 0, -side * CARRIER_DEPTH * gauge];
  const { fixture } = mechanism.layout;
  if (fixture?.type === 'ring') {
    slab(annulus(Math.max(0, fixture.radius - 4 * gauge), fixture.radius + 4 * gauge, thickness), underCarriers);
  } else if (fixture) {
    const side = 2.6 * Math.max(...home.ends.map(({ foot }) => norm(foot)));
    slab(new BoxGeometry(fixture.width ?? side, fixture.depth ?? side, thickness), underCarriers);
  }

  const stands = mechanism.legs.map((leg, i) => leg.stand(home.styles[i]));
  for (const shape of stands.flatMap(({ shapes }) => shapes))
    addShape(base, shape, shape.part === 'motor' ? dark : body, edge);
  const mounts = stands.flatMap(({ supports }) => supports);
  const clearOfFigure = side > 0 ? extent.min.z - 2 * gauge : extent.max.z + 2 * gauge;
  const level =
    side * Math.min(side * clearOfFigure, ...stands.flatMap(({ sweeps }) => sweeps.map(([, , z]) => side * z)));
  if (mounts.length === 0) return base;
  const [x, y] = mean(mounts);
  const radii = mounts.map((mount) => Math.hypot(mount[0] - x, mount[1] - y));
  slab(annulus(Math.max(gauge, Math.min(...radii) - 5 * gauge), Math.max(...radii) + 5 * gauge, thickness), [
    x,
    y,
    level,
  ]);
  for (const mount of mounts) {
    const top = add(mount, [0, 0, -side * gauge]);
    stretch(addMesh(base, CYLINDER, body), [mount[0], mount[1], level], top, 1.7 * gauge);
  }
  return base;
}
