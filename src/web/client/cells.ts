import { Color } from 'three';
import { clamp, type Vec3 } from '../../geometry/vector.ts';
import { stridesOf } from '../../kinematics/workspace/grid.ts';
import type { Grid } from '../../kinematics/workspace/workspace.ts';
import { LEVEL, type WorkspaceData } from '../page-data.ts';
import { bytesOf } from './format.ts';
import { colour } from './theme.ts';

/** A workspace, cell by cell. See WorkspaceData. */
export class Cells {
  readonly grid: Grid;
  readonly levels: Uint8Array;
  readonly nearest: Uint8Array;
  /** How far apart neighbours along each axis are in the arrays. */
  readonly strides: Vec3;
  /** Along each axis, the first and the last layer that is not empty; an empty workspace has [Infinity, -Infinity]. */
  readonly used: [number, number][];

  constructor({ grid, levels, nearest }: WorkspaceData) {
    this.grid = grid;
    this.levels = bytesOf(levels);
    this.nearest = bytesOf(nearest);
    this.strides = stridesOf(grid);
    this.used = this.strides.map(() => [Infinity, -Infinity]);
    this.levels.forEach((level, index) => {
      if (level === LEVEL.outside) return;
      this.used.forEach((range, axis) => {
        range[0] = Math.min(range[0], this.layerOf(index, axis));
        range[1] = Math.max(range[1], this.layerOf(index, axis));
      });
    });
  }

  get empty(): boolean {
    return this.used[0][0] === Infinity;
  }

  layerOf(index: number, axis: number): number {
    return Math.floor(index / this.strides[axis]) % this.grid.counts[axis];
  }
}

/** The colour of each level. Conditioning is amber below the share `warn`, and grows from pale to deep above it. */
export function paletteOf(warn: number): Color[] {
  return Array.from({ length: 256 }, (_, level) => {
    const share = (level - LEVEL.usable) / 100;
    if (level === LEVEL['near-singular']) return new Color(colour('fail-solid'));
    if (level === LEVEL['cut-off']) return new Color(colour('cut-off'));
    if (share < warn) return new Color(colour('warn-solid'));
    return new Color(colour('poor')).lerpHSL(new Color(colour('good')), clamp((share - warn) / (1 - warn), 0, 1));
  });
}
