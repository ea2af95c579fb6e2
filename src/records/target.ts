import type { Site } from './site.ts';

/** What a program commands at one moment. */
export interface Target {
  /** Seconds from the start. */
  t: number;
  /** The program's line that is being carried out, or 0. */
  line: number;
  /** Of a move in a subroutine: its own file and line, and the calls that led to it. */
  site?: Site;
  /** A pose's six coordinates, or the drive positions, in SI units; the trajectory's format says which. */
  values: Float64Array;
}
