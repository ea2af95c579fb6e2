// What alignment hands on of an outside instrument, in SI units. Each list has the six coordinates that it can measure.
import type { Transform } from '../geometry/transform.ts';

/** A measurement beside what the drives reported at the same time. */
export interface PairedMeasurement {
  t: number;
  /** What was measured, less what the forward kinematics of the drives gives. NaN for a coordinate that was not measured. */
  residual: Float64Array;
  /** The most by which interpolating between two feedback samples may have changed the residual. */
  doubt: Float64Array;
  velocity: Float64Array;
  /** The reported configuration just before. */
  pose: Transform;
  q: Float64Array;
}

/** The measurements of about the last second, in order of time. */
export interface MeasurementWindow {
  /** The delay of the instrument that fits them best. It means nothing unless the machine moves. */
  delay: number;
  samples: PairedMeasurement[];
}
