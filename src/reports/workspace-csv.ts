import { type Units, unitSize } from '../geometry/units.ts';
import { centreOf } from '../kinematics/workspace/grid.ts';
import { OUTSIDE } from '../kinematics/workspace/regions.ts';
import { REGIONS, type WorkspaceMap } from '../kinematics/workspace/workspace.ts';

/** One row for each cell of the workspace. `limit` is filled in at the boundary. */
export function* workspaceCsv(
  { grid, regions, conditioning, boundary, walls }: WorkspaceMap,
  units: Units,
): Generator<string> {
  const unit = unitSize(units, 'length');
  const cell = (metres: number): number => Math.round((metres / unit) * 1e9) / 1e9;
  yield 'x,y,z,conditioning,region,limit';
  // The boundary is in the order of the cells.
  for (let index = 0, next = 0; index < regions.length; index++) {
    if (regions[index] === OUTSIDE) continue;
    const [x, y, z] = centreOf(grid, index);
    const limit = boundary[next]?.index === index ? walls[boundary[next++].wall].label : '';
    yield `${cell(x)},${cell(y)},${cell(z)},${conditioning[index].toFixed(5)},${REGIONS[regions[index]]},${limit}`;
  }
}
