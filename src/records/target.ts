/** What a program commands at one moment. */
export interface Target {
  /** Seconds from the start. */
  t: number;
  /** The program's line that is being carried out, or 0. */
  line: number;
  /** A pose's six coordinates, or the drive positions, in SI units; the trajectory's format says which. */
  values: Float64Array;
}
