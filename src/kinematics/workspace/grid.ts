import { type Box, eachAxis, type Vec3 } from '../../geometry/vector.ts';
import type { Grid } from './workspace.ts';

/** A grid with one cell centred at `through`. Two layers lie beyond the box, so every cell in it has neighbours. */
export function gridOver({ min, max }: Box, through: ArrayLike<number>, step: number): Grid {
  const first = eachAxis((axis) => Math.ceil((min[axis] - through[axis]) / step) - 2);
  return {
    origin: eachAxis((axis) => through[axis] + first[axis] * step),
    step,
    counts: eachAxis((axis) => Math.floor((max[axis] - through[axis]) / step) + 3 - first[axis]),
  };
}

export const cellCount = ({ counts }: Grid): number => counts[0] * counts[1] * counts[2];

/** By how much a cell's index grows along each axis. */
export const stridesOf = ({ counts }: Grid): Vec3 => [1, counts[0], counts[0] * counts[1]];

export function centreOf({ origin, step, counts: [nx, ny] }: Grid, index: number): Vec3 {
  const row = Math.floor(index / nx);
  return [origin[0] + step * (index % nx), origin[1] + step * (row % ny), origin[2] + step * Math.floor(row / ny)];
}

/** What to add to an index for the 27 cells at and around it. */
export function neighbourhood(grid: Grid): number[] {
  const [, row, layer] = stridesOf(grid);
  return [-layer, 0, layer].flatMap((k) => [-row, 0, row].flatMap((j) => [k + j - 1, k + j, k + j + 1]));
}
