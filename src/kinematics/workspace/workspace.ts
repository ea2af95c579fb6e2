import type { Transform } from '../../geometry/transform.ts';
import type { Box, Vec3 } from '../../geometry/vector.ts';
import type { Limit } from '../limits.ts';

/** What ends the workspace somewhere: one of the machine's limits, a leg's reach, the base, or a singularity. */
export interface Wall {
  check: Limit['check'] | 'reach' | 'base' | 'singularity';
  /** For a legend: "drive 1 at its maximum". */
  label: string;
  /** Counted from 0. */
  drive?: number;
}

/**
 * What a cell is, by the index that the grid stores. All but `outside` solve the inverse kinematics and break no limit.
 * - `usable`: joined to home by positions at which a dry run does not fail.
 * - `near-singular`: the conditioning is below the level at which a dry run fails.
 * - `cut-off`: beyond a singularity, or with no way from home at this orientation.
 */
export const REGIONS = ['outside', 'usable', 'near-singular', 'cut-off'] as const;

/** Cubic cells. Cell (i, j, k) has its centre at origin + step (i, j, k), and the index i + nx (j + ny k). */
export interface Grid {
  origin: Vec3;
  step: number;
  counts: Vec3;
}

/** A cell of the workspace with a neighbour outside it. */
export interface BoundaryCell {
  index: number;
  position: Vec3;
  conditioning: number;
  /** An index into `walls`: the one that is nearest. */
  wall: number;
}

/** The positions that a tool point can take at one orientation. In metres, in the base frame. */
export interface WorkspaceMap {
  /** The tool point at home, with the orientation of the map. */
  centre: Transform;
  grid: Grid;
  /** For each cell: an index into REGIONS, and the conditioning (0 outside). */
  regions: Uint8Array;
  conditioning: Float32Array;
  boundary: BoundaryCell[];
  walls: readonly Wall[];
  /** The volume and bounds of all that is not `outside`. An empty workspace has no bounds. */
  volume: number;
  bounds?: Box;
}
