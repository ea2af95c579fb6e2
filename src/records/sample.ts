// What a mirror takes in. A session file keeps these in the order in which they came, and the checks depend on
// nothing else, so that a replay finds exactly what the live run found.

/** The streams of drive positions. */
export type DriveStream = 'setpoint' | 'feedback';

/** One message of drive positions, or of an outside instrument, in SI units. Whoever receives it may keep it. */
export interface Sample {
  stream: DriveStream | 'measurement';
  /** Unix seconds on our clock. A log has only one clock, and gives its time here and as the stamp. */
  received: number;
  /** Seconds on the sender's clock, if it says. */
  stamp?: number;
  seq?: number;
  /** The drives, or the six coordinates of a measurement. Angles may be wrapped. What the message leaves out is NaN. */
  q: Float64Array;
  effort?: Float64Array;
}

/** Something that happened to the link, or to the state of the machine. */
export interface LinkEvent {
  stream: 'link';
  received: number;
  /**
   * - `tick`: time has passed without a sample.
   * - `down`, `up`: the connection to the broker.
   * - `offline`, `online`: the device that sends the samples has died or cannot be read, or is back.
   * - `denied`, `allowed`: whether the broker passes on what we publish.
   * - `overload`, `recovered`: in between, the twin could not keep up, and samples were only recorded.
   * - `disabled`, `enabled`: the machine's own state, which is in `detail`.
   * - `malformed`: a message that could not be used.
   * - `lost`: so many messages, by `count`, are missing from a counter that several topics share.
   * - `unreachable`: a setpoint, given as a pose, that the machine cannot take, by `miss` metres.
   */
  event:
    | ('tick' | 'down' | 'up' | 'offline' | 'online' | 'denied' | 'allowed' | 'overload' | 'recovered')
    | ('disabled' | 'enabled' | 'malformed' | 'lost' | 'unreachable');
  detail?: string;
  miss?: number;
  count?: number;
}

/** The `detail` of a `down` event that stands for a time of which the session has no record. */
export const NOT_RECORDED = 'not recorded';

export type Input = Sample | LinkEvent;

/** The state of the link at time `t` of the run. Counts are totals since its start. */
export interface LinkHealth {
  t: number;
  connected: boolean;
  /** False while the broker does not pass on what we publish, and absent otherwise. */
  publishing?: boolean;
  /** False while the session cannot be written, as on a full disk, and absent otherwise. */
  recording?: boolean;
  /** Whether the machine is enabled, if it has said. */
  enabled?: boolean;
  setpoints: number;
  feedback: number;
  /** Messages per second, lately. */
  setpointRate: number;
  feedbackRate: number;
  lost: number;
  duplicates: number;
  reordered: number;
  malformed: number;
  /** Seconds: since the last feedback, received or held; from stamp to arrival, with any clock offset; and the spread of that. */
  age: number;
  latency: number;
  jitter: number;
}
