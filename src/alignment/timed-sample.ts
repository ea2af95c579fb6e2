/** Ties a sender's clock to the run's: its `stamp` was at time `t`. Senders that share a clock share the object. */
export type Epoch = Readonly<{ stamp: number; t: number }>;

/** A sample with its place on the run's time axis. */
export interface TimedSample {
  t: number;
  /** When it reached us, on the same axis. */
  arrived: number;
  q: Float64Array;
  effort?: Float64Array;
  /** Of the clock that stamped it. Without one, `t` is estimated from the arrivals. */
  epoch?: Epoch;
  /** How many messages the sender's counter says are missing just before it. */
  lost: number;
  /** True if the sender's clock or counter jumped just before it, so that it does not continue from the last. */
  restarted: boolean;
  /** Drives whose own topic has said nothing lately, and whose values are their last. */
  stale?: number[];
}

/** Seconds. Samples further apart than this are not a stream: a machine can start and stop between two of them. */
export const SPARSE = 0.25;

/** When a feedback sample was taken, on the setpoints' time axis, and the range within which that may be wrong. */
export interface TimeEstimate {
  t: number;
  earliest: number;
  latest: number;
  /** Its time by its stamp, if that is well before the range and has not been proved wrong. */
  stamped?: number;
}
