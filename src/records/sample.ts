// What a mirror takes in. A session file keeps these in the order in which they came, and the checks depend on
// nothing else, so that a replay finds exactly what the live run found.

/** One message of drive positions, in SI units. Whoever receives it may keep it. */
export interface Sample {
  stream: 'setpoint' | 'feedback';
  /** Unix seconds on our clock. A log has only one clock, and gives its time here and as the stamp. */
  received: number;
  /** Seconds on the sender's clock, if it says. */
  stamp?: number;
  seq?: number;
  /** Angles may be wrapped. A drive that the message says nothing about is NaN. */
  q: Float64Array;
  effort?: Float64Array;
}

/** Something that happened to the link, and not to the machine. */
export interface LinkEvent {
  stream: 'link';
  received: number;
  /**
   * `tick` says that time has passed without a sample; `down` and `up` are the connection; `malformed` is a message
   * that could not be used; from `overload` to `recovered` the twin could not keep up, and samples were only recorded;
   * `unreachable` is a setpoint, given as a pose, that the machine cannot take, by `miss` metres.
   */
  event: 'tick' | 'down' | 'up' | 'malformed' | 'overload' | 'recovered' | 'unreachable';
  detail?: string;
  miss?: number;
}

export type Input = Sample | LinkEvent;

/** The state of the link at time `t` of the run. Counts are totals since its start. */
export interface LinkHealth {
  t: number;
  connected: boolean;
  setpoints: number;
  feedback: number;
  /** Messages per second, lately. */
  setpointRate: number;
  feedbackRate: number;
  lost: number;
  duplicates: number;
  reordered: number;
  malformed: number;
  /** Seconds: since the last feedback; from stamp to arrival, with any clock offset; and the spread of that. */
  age: number;
  latency: number;
  jitter: number;
}
