// The fixed parts of a machine. The layout gives only the joints, so what holds them is a plain stand.
import { type Box3, BoxGeometry, ExtrudeGeometry, Group, Path, Shape } from 'three';
import { TURN } from '../../../geometry/angles.ts';
import { add, cross, mean, norm, scale, unit, type Vec3 } from '../../../geometry/vector.ts';
import type { Mechanism } from '../../../mechanisms/mechanism.ts';
import { CARRIER_DEPTH, type Figure } from './figure.ts';
import type { Paints } from './paints.ts';
import { addMesh, CYLINDER, outline, stretch } from './shapes.ts';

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
  const { fixture, legs } = mechanism;
  if (fixture?.type === 'ring') {
    slab(annulus(Math.max(0, fixture.radius - 4 * gauge), fixture.radius + 4 * gauge, thickness), underCarriers);
  } else if (fixture || legs.some(({ foot }) => foot.type === 'planar')) {
    const side = 2.6 * Math.max(...home.ends.map(({ foot }) => norm(foot)));
    slab(new BoxGeometry(fixture?.width ?? side, fixture?.depth ?? side, thickness), underCarriers);
  }

  let level = side > 0 ? extent.min.z - 2 * gauge : extent.max.z + 2 * gauge;
  const mounts = legs.flatMap(({ foot }): Vec3[] => {
    if (foot.type === 'strut') return [foot.at];
    if (foot.type !== 'orbit' || foot.carrier !== 'crank') return [];
    const axis = unit(cross(foot.atZero, foot.atQuarter));
    const swing = foot.centre[2] - side * 0.9 * Math.hypot(foot.atZero[2], foot.atQuarter[2]);
    level = side * Math.min(side * level, side * swing);
    // The motor stands on the side of its crank that is towards the middle.
    const inward = axis[0] * foot.centre[0] + axis[1] * foot.centre[1] > 0 ? -gauge : gauge;
    const along = (gauges: number): Vec3 => add(foot.centre, scale(axis, gauges * inward));
    stretch(addMesh(base, CYLINDER, dark), along(1.7), along(9), 3.2 * gauge);
    return [along(5.5)];
  });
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
