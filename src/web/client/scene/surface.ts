import { BufferGeometry, Float32BufferAttribute } from 'three';
import { add, clamp, mean, scale, type Vec3 } from '../../../geometry/vector.ts';
import { centreOf } from '../../../kinematics/workspace/grid.ts';
import type { Cells } from '../cells.ts';

const SMOOTHING_PASSES = 4;
/** How far a corner may move, in cells. At a half, a sheet that is one cell thick would vanish. */
const SLACK = 0.38;

/**
 * The skin of the cells that are `kept`, as a surface net: the faces of the cubes, with every corner drawn towards its
 * neighbours. `owners` has a cell for each vertex.
 */
export function surfaceOf(
  cells: Cells,
  kept: (index: number) => boolean,
): { geometry: BufferGeometry; owners: number[] } {
  const { strides, grid, levels } = cells;
  const vertices = new Map<number, number>();
  const corners: Vec3[] = [];
  const owners: number[] = [];
  const neighbours: number[][] = [];
  const triangles: number[] = [];
  // A corner is known by the cell of which it is the highest.
  const vertexAt = (cell: number, owner: number): number => {
    if (!vertices.has(cell)) {
      vertices.set(cell, corners.length);
      corners.push(add(centreOf(grid, cell), scale([1, 1, 1], grid.step / 2)));
      owners.push(owner);
      neighbours.push([]);
    }
    return vertices.get(cell) as number;
  };
  for (let index = 0; index < levels.length; index++) {
    if (!kept(index)) continue;
    for (let face = 0; face < 6; face++) {
      const [axis, up] = [face % 3, face < 3];
      if (kept(index + (up ? strides[axis] : -strides[axis]))) continue;
      const top = up ? index : index - strides[axis];
      const [u, v] = [strides[(axis + 1) % 3], strides[(axis + 2) % 3]];
      const quad = [top - u - v, top - v, top, top - u].map((cell) => vertexAt(cell, index));
      if (!up) quad.reverse();
      triangles.push(quad[0], quad[1], quad[2], quad[0], quad[2], quad[3]);
      for (const [i, vertex] of quad.entries()) neighbours[vertex].push(quad[(i + 1) % 4]);
    }
  }
  const slack = SLACK * grid.step;
  let points = corners;
  for (let pass = 0; pass < SMOOTHING_PASSES; pass++) {
    const before = points;
    points = corners.map((corner, i): Vec3 => {
      const middle = mean([before[i], ...neighbours[i].map((other) => before[other])]);
      const held = (k: number): number => clamp(middle[k], corner[k] - slack, corner[k] + slack);
      return [held(0), held(1), held(2)];
    });
  }
  const geometry = new BufferGeometry().setAttribute('position', new Float32BufferAttribute(points.flat(), 3));
  geometry.setIndex(triangles).computeVertexNormals();
  return { geometry, owners };
}
