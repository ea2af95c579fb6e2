// What alignment hands on, in SI units and seconds of the run. The objects are reused: copy what you keep.

/** The setpoints for one STEP of the twin. */
export interface SetpointStep {
  t: number;
  q: Float64Array;
  /** Where the drive model expects healthy drives to be, and how fast they move there. */
  expected: Float64Array;
  velocity: Float64Array;
  /** Per drive, the error of the interpolation between the setpoints that were received. */
  error: Float64Array;
  /** True for the first step at or after a setpoint that was received. The others lie between two. */
  received: boolean;
  /** True while setpoints come as a stream with nothing missing, so that speeds can be taken from them. */
  streamed: boolean;
  /** True while the drives make their own way to a distant target, and while they settle there. */
  seeking: boolean;
}

/** How far the pairing of a feedback sample with its setpoints can be trusted. */
export interface Uncertainty {
  /** False if healthy drives could be anywhere, as just after lost setpoints. Such a sample is not compared. */
  bounded: boolean;
  /** Per drive, how far a healthy one may be from the twin's, because setpoints and times are not known exactly. */
  position: Float64Array;
  /** Per drive, the feedback less the expected position: what the best time for the sample leaves unexplained. */
  mismatch: Float64Array;
  /** Seconds by which all drives are ahead of the sample's time, within `tolerances.timing`. They are compared with the twin there. */
  lead: number;
  /** True if the sample's true time may lie outside the range that was searched, as just after a clock has stepped. */
  unsettled: boolean;
  /** The setpoints are stamped at even intervals; or stamped unevenly or timed by arrival; or not reliably timed yet. */
  setpointTiming: 'even' | 'uneven' | 'unknown';
}

/** A feedback sample, with the setpoints that lead up to it, on one time axis. */
export interface AlignedSample {
  t: number;
  /**
   * The steps since the last sample, up to time `t` or a little beyond it. With `restart`, they do not continue the
   * earlier ones, and the first gives the state to start from. Undefined if the setpoints are not known.
   */
  setpoint?: { steps: readonly SetpointStep[]; restart: boolean };
  /** As reported, with continuous angles. Undefined if a drive that should be moving has sent nothing. */
  feedback?: { q: Float64Array; effort?: Float64Array };
  uncertainty: Uncertainty;
  /** True if the machine was not enabled. It then has no setpoints, and nothing is missing. */
  disabled?: boolean;
}

/** A time in which something was missing. While it lasts it is reported again and again, with a later `to`. */
export interface DataGap {
  reason:
    | ('lostSetpoints' | 'noSetpoints' | 'silentDrive' | 'feedback' | 'lostMessages' | 'neverFeedback')
    | ('overload' | 'offline' | 'link' | 'denied');
  from: number;
  to: number;
  drive?: number;
  /** What the source of the samples has said about it. */
  detail?: string;
}

export interface AlignedSink {
  sample(sample: AlignedSample): void;
  gap(gap: DataGap): void;
}
