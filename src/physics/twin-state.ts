import type { Transform } from '../geometry/transform.ts';
import type { Gap } from '../records/report.ts';

/** What the checks read of the twin after a step. A `Twin` is one, and so is a step that another thread has simulated. */
export interface TwinState {
  readonly drives: Float64Array;
  readonly velocity: Float64Array;
  readonly solvedPose: Transform;
  readonly closure: Gap;
  readonly broken: boolean;
  readonly servo: { readonly effort: Float64Array; readonly needed: Float64Array; isSaturated(drive: number): boolean };
}
