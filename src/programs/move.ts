import type { Site } from '../records/site.ts';

/**
 * How fast a move should go. The drives may slow it further.
 * - `rapid`: as fast as the machine's `motion` settings allow.
 * - `feed`: `speed` in m/s along x, y, z; or `turnSpeed` in rad/s along the three angles, if the move only turns.
 * - `duration`: the whole move in this many seconds.
 */
export type Pace =
  { type: 'rapid' } | { type: 'feed'; speed: number; turnSpeed: number } | { type: 'duration'; seconds: number };

/** A circle in the plane of two of x, y, z. The other coordinates change linearly along it, and so does the radius. */
export interface Arc {
  /** Indices of the plane's coordinates. A positive sweep turns from the first towards the second. */
  axes: readonly [number, number];
  centre: readonly [number, number];
  /** In radians, counting whole turns. */
  sweep: number;
}

/** From where the last move ended to `to`: in a straight line through all coordinates, or along an arc. */
export interface Travel {
  type: 'travel';
  /** A line of the program's own file. For a move in another file, it is the line that led there. */
  line: number;
  /** Only of a move in a subroutine. */
  site?: Site;
  /** In SI units. Angles count whole turns. */
  to: Float64Array;
  arc?: Arc;
  pace: Pace;
  /** By how many metres the corner at its end may be cut. 0 is an exact stop; undefined leaves it to the planner. */
  corner?: number;
  /** How far the motion may stray from it on the way, in metres. The planner sets it from the size of the move. */
  tolerance?: number;
  /** Of a move that stands in for a piece of the written path: how far it is from that, in metres. */
  stray?: number;
}

/** Come to rest, and wait. */
export interface Dwell {
  type: 'dwell';
  line: number;
  site?: Site;
  seconds: number;
}

/** One step of a program that the planner has to time. */
export type Move = Travel | Dwell;
