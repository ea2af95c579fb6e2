import {
  BoxGeometry,
  type BufferGeometry,
  CylinderGeometry,
  EdgesGeometry,
  LineSegments,
  type Material,
  Mesh,
  type Object3D,
  SphereGeometry,
  Vector3,
} from 'three';
import { ConvexGeometry } from 'three/examples/jsm/geometries/ConvexGeometry.js';
import { TURN } from '../../../geometry/angles.ts';
import { add, circle, type Vec3 } from '../../../geometry/vector.ts';
import type { Shape } from '../../../mechanisms/parts.ts';

// Each is of size 1, and lies along y.
export const CYLINDER = new CylinderGeometry(1, 1, 1, 24);
export const CONE = new CylinderGeometry(0, 1, 1, 24);
export const SPHERE = new SphereGeometry(1, 20, 14);

const ALONG = new Vector3(0, 1, 0);
const ROUNDING_STEPS = 24;
/** Degrees between two faces from which their edge is drawn: more than between those of a rounding. */
const SHARP = 40;

export const vector = (point: Vec3): Vector3 => new Vector3(...point);

export function addMesh(parent: Object3D, geometry: BufferGeometry, material: Material): Mesh {
  const mesh = new Mesh(geometry, material);
  mesh.castShadow = mesh.receiveShadow = !material.transparent;
  parent.add(mesh);
  return mesh;
}

/** Lays a cylinder or a cone from one point to another. */
export function stretch(mesh: Object3D, from: Vec3, to: Vec3, radius: number): void {
  const along = vector(to).sub(vector(from));
  mesh.position.copy(vector(from)).addScaledVector(along, 0.5);
  mesh.scale.set(radius, along.length() || 1e-9, radius);
  mesh.quaternion.setFromUnitVectors(ALONG, along.normalize());
}

export function placeBall(mesh: Object3D, at: Vec3, radius: number): void {
  mesh.position.set(...at);
  mesh.scale.setScalar(radius);
}

/** The plate with rounded corners that just holds these points. */
export function plateAround(points: readonly Vec3[], rim: number, thickness: number): BufferGeometry {
  const offsets = Array.from({ length: ROUNDING_STEPS }, (_, i) => circle(rim, (i * TURN) / ROUNDING_STEPS)).flatMap(
    (offset) => [add(offset, [0, 0, thickness / 2]), add(offset, [0, 0, -thickness / 2])],
  );
  return new ConvexGeometry(points.flatMap((point) => offsets.map((offset) => vector(add(point, offset)))));
}

export function outline(mesh: Mesh, material: Material): Mesh {
  return mesh.add(new LineSegments(new EdgesGeometry(mesh.geometry, SHARP), material));
}

export function placeShape(mesh: Mesh, shape: Shape): void {
  if (shape.type === 'cylinder') {
    stretch(mesh, shape.from, shape.to, shape.radius);
  } else {
    mesh.position.set(...shape.centre);
    mesh.rotation.z = shape.yaw;
  }
}

/** Adds one of a leg's shapes. A box gets an outline in the material `edge`. */
export function addShape(parent: Object3D, shape: Shape, material: Material, edge: Material): Mesh {
  const mesh = addMesh(parent, shape.type === 'box' ? new BoxGeometry(...shape.size) : CYLINDER, material);
  placeShape(mesh, shape);
  return shape.type === 'box' ? outline(mesh, edge) : mesh;
}
