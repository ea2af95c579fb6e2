// Refines the boundary, bounds and volume of the workspace by testing points between the centres of the cells.
import { eachAxis, type Vec3 } from '../../geometry/vector.ts';
import { centreOf, neighbourhood, stridesOf } from './grid.ts';
import { bisect, INSIDE, type Probe } from './inspector.ts';
import { OUTSIDE } from './regions.ts';
import type { BoundaryCell, WorkspaceMap } from './workspace.ts';

type Cells = Pick<WorkspaceMap, 'grid' | 'regions' | 'conditioning'>;

/** The nearest wall is looked for to an eighth of a step. */
const WALL_HALVINGS = 3;

/** The cells with a neighbour outside, each with the wall that comes first on the way to one. */
function boundaryOf(probe: Probe, { grid, regions, conditioning }: Cells): BoundaryCell[] {
  const ways = stridesOf(grid).flatMap((stride, axis) =>
    [-1, 1].map((sign) => ({ offset: sign * stride, way: eachAxis((i) => (i === axis ? sign * grid.step : 0)) })),
  );
  const boundary: BoundaryCell[] = [];
  for (let index = 0; index < regions.length; index++) {
    if (regions[index] === OUTSIDE) continue;
    let cell: BoundaryCell | undefined;
    let nearest = Infinity;
    for (const { offset, way } of ways) {
      if (regions[index + offset] !== OUTSIDE) continue;
      cell ??= {
        index,
        position: centreOf(grid, index),
        conditioning: conditioning[index],
        wall: probe.inspector.reach(-1),
      };
      const [x, y, z] = cell.position;
      const wallAt = (share: number): number =>
        probe.wallAt(x + share * way[0], y + share * way[1], z + share * way[2]);
      const [, beyond] = bisect((share) => wallAt(share) === INSIDE, 0, 1, WALL_HALVINGS);
      const wall = beyond < nearest ? wallAt(beyond) : INSIDE;
      if (wall !== INSIDE) [nearest, cell.wall] = [beyond, wall];
    }
    if (cell) boundary.push(cell);
  }
  return boundary;
}

/** Powers of the root of x⁴ = x + 1. Their multiples fill a cube more evenly than random points do. */
const SPREAD = eachAxis((axis) => 1.2207440846057596 ** -(axis + 1));
const spread = (n: number): Vec3 => eachAxis((axis) => (n * SPREAD[axis]) % 1);

const LEAST_SAMPLES = 2;

/**
 * A count of cells is off by up to half a step wherever a wall is flat. So the cells at the surface count by the share
 * of their points that is inside, out of about `budget` points in all. Also gives the points that were inside.
 */
function sampleSurface(
  probe: Probe,
  { grid, regions }: Cells,
  boundary: readonly BoundaryCell[],
  budget: number,
): { volume: number; points: Vec3[] } {
  const { step } = grid;
  const around = neighbourhood(grid);
  const queued = new Uint8Array(regions.length);
  const queue: number[] = [];
  const queueAround = (index: number): void => {
    for (const offset of around) {
      if (queued[index + offset] !== 0) continue;
      queued[index + offset] = 1;
      queue.push(index + offset);
    }
  };
  for (const { index } of boundary) queueAround(index);
  const samples = Math.max(LEAST_SAMPLES, Math.round(budget / queue.length));
  const points: Vec3[] = [];
  let cells = regions.reduce((count, region) => count + Number(region !== OUTSIDE), 0);
  let n = 0;
  for (const index of queue) {
    const centre = centreOf(grid, index);
    const before = points.length;
    for (let i = 0; i < samples; i++) {
      const shares = spread(n++);
      const point = eachAxis((axis) => centre[axis] + step * (shares[axis] - 0.5));
      if (probe.wallAt(...point) === INSIDE) points.push(point);
    }
    cells += (points.length - before) / samples - Number(regions[index] !== OUTSIDE);
    // A sheet thinner than a cell runs on between the centres, and is followed.
    if (regions[index] === OUTSIDE && points.length > before) queueAround(index);
  }
  return { volume: cells * step ** 3, points };
}

const POPULATION = 30;
const GENERATIONS = 120;

/**
 * The furthest coordinate along an axis, by differential evolution from the furthest points known. The extremes are
 * the tips of sharp ridges, which steps in fixed directions cannot climb.
 */
function extremeOf(probe: Probe, points: readonly Vec3[], axis: number, sign: number): number {
  const height = (point: Vec3): number => sign * point[axis];
  const population = points.slice(0, POPULATION);
  let cut = -Infinity;
  for (let i = POPULATION; i < points.length; i++) {
    if (sign * points[i][axis] <= cut) continue;
    population.push(points[i]);
    population.sort((a, b) => height(b) - height(a)).pop();
    cut = height(population[POPULATION - 1]);
  }
  for (let n = 0; n < GENERATIONS * population.length; n++) {
    const [a, b, c] = spread(n).map((share) => population[Math.floor(share * population.length)]);
    const trial = eachAxis((i) => a[i] + 0.7 * (b[i] - c[i]));
    const rival = n % population.length;
    if (height(trial) > height(population[rival]) && probe.wallAt(...trial) === INSIDE) population[rival] = trial;
  }
  return sign * Math.max(...population.map(height));
}

export function surfaceOf(
  probe: Probe,
  cells: Cells,
  budget: number,
): Pick<WorkspaceMap, 'boundary' | 'volume' | 'bounds'> {
  const boundary = boundaryOf(probe, cells);
  if (boundary.length === 0) return { boundary, volume: 0 };
  const { volume, points } = sampleSurface(probe, cells, boundary, budget);
  for (const { position } of boundary) points.push(position);
  const [min, max] = [-1, 1].map((sign) => eachAxis((axis) => extremeOf(probe, points, axis, sign)));
  return { boundary, volume, bounds: { min, max } };
}
