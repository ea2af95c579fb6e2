/** One feedback sample beside the twin at the same moment. Each array has one value per drive, in SI units. */
export interface Comparison {
  t: number;
  /** What the drives report, less their stated offsets. */
  reading: Float64Array;
  /** The twin's drives. */
  expected: Float64Array;
  /** How much of the difference between the two may be due to setpoints and times that are not known exactly. */
  explained?: Float64Array;
  effort?: Float64Array;
  twinEffort: Float64Array;
}
