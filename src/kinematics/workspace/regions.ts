import { distance, pointAt, type Vec3 } from '../../geometry/vector.ts';
import { centreOf, neighbourhood } from './grid.ts';
import { isUsable, type Probe } from './inspector.ts';
import { type Grid, REGIONS } from './workspace.ts';

export const [OUTSIDE, USABLE, NEAR_SINGULAR, CUT_OFF] = REGIONS.map((_, i) => i);
/** A usable cell that has been put in a piece. */
const SEEN = REGIONS.length;

/** The usable cells that touch this one, directly or through others. Marks them SEEN. */
function pieceAt(regions: Uint8Array, around: readonly number[], start: number): number[] {
  const piece = [start];
  regions[start] = SEEN;
  for (const index of piece) {
    for (const offset of around) {
      if (regions[index + offset] !== USABLE) continue;
      regions[index + offset] = SEEN;
      piece.push(index + offset);
    }
  }
  return piece;
}

function isClearBetween(probe: Probe, from: Vec3, to: Vec3, stride: number): boolean {
  const steps = Math.ceil(distance(from, to) / stride);
  for (let i = 1; i < steps; i++) {
    const [x, y, z] = from.map((value, axis) => value + ((to[axis] - value) * i) / steps);
    if (!isUsable(probe, x, y, z)) return false;
  }
  return true;
}

/**
 * Marks as cut off the usable cells that are not joined to the one nearest to `centre`. A sharp edge leaves crumbs
 * that touch no other cell, so a piece also counts as joined if a straight line leads there.
 */
export function markCutOff(probe: Probe, grid: Grid, regions: Uint8Array, centre: ArrayLike<number>): void {
  const around = neighbourhood(grid);
  const home = pointAt(centre);
  const pieces: { cells: number[]; nearest: Vec3 }[] = [];
  for (let start = regions.indexOf(USABLE); start >= 0; start = regions.indexOf(USABLE, start)) {
    const cells = pieceAt(regions, around, start);
    let nearest = centreOf(grid, start);
    for (const index of cells) {
      const position = centreOf(grid, index);
      if (distance(position, home) < distance(nearest, home)) nearest = position;
    }
    pieces.push({ cells, nearest });
  }
  pieces.sort((a, b) => distance(a.nearest, home) - distance(b.nearest, home));
  for (const { cells, nearest } of pieces) {
    const region = isClearBetween(probe, nearest, pieces[0].nearest, grid.step / 2) ? USABLE : CUT_OFF;
    for (const index of cells) regions[index] = region;
  }
}
