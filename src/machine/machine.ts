import type { Convention } from '../geometry/angles.ts';
import type { Transform } from '../geometry/transform.ts';
import type { Quantity, Units } from '../geometry/units.ts';
import type { Vec3 } from '../geometry/vector.ts';
import type { Limit } from '../kinematics/limits.ts';
import type { LegCorrection } from '../mechanisms/correction.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import type { Axis } from './axes.ts';
import type { DriveBaseline } from './baseline.ts';
import type { GcodeSettings } from './gcode-section.ts';
import type { Instrument } from './instrument.ts';
import type { MqttSettings } from './mqtt-settings.ts';
import type { Shape } from './shapes.ts';

/** One drive, in SI units. A limit that the file does not state is infinite. */
export interface Drive {
  quantity: Quantity;
  /** How much faster than usual the twin's servo is, and so the tracker of its setpoints. At least 1, the default. */
  trackingScale?: number;
  min: number;
  max: number;
  /** The speed that it reaches in both directions: the lesser of the next two. */
  speed: number;
  forwardSpeed: number;
  reverseSpeed: number;
  acceleration: number;
  effort: number;
  /** The RMS effort that it can give without overheating. */
  continuousEffort: number;
  /** Of the motor and gear, as the drive's output feels it: kg, or kg m². */
  inertia: number;
  /** Effort lost to dry friction, and to viscous friction per unit of speed. */
  friction: number;
  damping: number;
  /** The drive answers a setpoint after `delay` seconds, through a first-order lag of `lag` seconds. */
  delay: number;
  lag: number;
  /** Of a second-order response, in rad/s. Infinite if there is none. */
  naturalFrequency: number;
  dampingRatio: number;
  /** The share of the following error of those two that velocity feed-forward cancels. */
  feedForward: number;
  /** The position loop's gain for an error towards `min`, over that for one towards `max`. */
  reverseLoopGain: number;
  /** True if the speed limit acts inside the position loop, and false if it acts on the loop's output. */
  saturatingLoop: boolean;
  /** True if live setpoints may pass the speed and acceleration limits without a finding. */
  saturates: boolean;
  /** The error, each way, that the drive does not answer. */
  deadBand: number;
  /** The distance moved per distance commanded, counted from the drive's position at `home`. */
  gain: number;
  home: number;
  /** The distance by which the drive gives way per unit of the effort that it holds. */
  sag: number;
  /** The error that breaks the drive loose from rest, and the seconds in which its loop then makes up for it. */
  stiction: number;
  stictionRecovery: number;
  /** What the healthy drive reads above its position. */
  offset: number;
  /** One count of its sensor, and the standard deviation of the sensor's noise. */
  resolution: number;
  noise: number;
}

/** A rigid load. `centre` is relative to the tool point, and `inertia` (3 x 3) is about the centre, in platform axes. */
export interface Load {
  mass: number;
  centre: Vec3;
  inertia: readonly number[];
}

export interface Levels {
  warn: number;
  fail: number;
}

export interface Tolerances {
  /** Deviation, in metres and radians, to which the distance moved in `timing` seconds is added. */
  position: Levels;
  angle: Levels;
  timing: number;
  /** As shares of the value at home. */
  conditioning: Levels;
  /** The share of a drive's transmission at home below which a serial singularity is reported. */
  transmission: number;
  /** In metres: shapes that come nearer than this are warned of. */
  clearance: number;
  /** A lasting difference between the machine's effort and the twin's, as a share of the drive's typical effort. */
  effort: Levels;
}

/** How fast moves go that state no time or feed. Undefined leaves the choice to the planner. SI units. */
export interface Motion {
  speed?: number;
  maxSpeed?: number;
  turnSpeed?: number;
  acceleration?: number;
  turnAcceleration?: number;
  jerk?: number;
}

/** A machine file, checked, with its defaults filled in, in SI units. Constant. */
export interface Machine {
  name: string;
  /** The text of the machine file, and what to call it in a message. `parseMachine` makes the same machine from them. */
  source: string;
  file: string;
  units: Units;
  angles: Convention;
  /** As it was built: the drawing, which the `mechanism` section describes, with the corrections of each leg. */
  mechanism: Mechanism;
  drawing: Mechanism;
  corrections: readonly (LegCorrection | undefined)[];
  /** The tool point in the platform frame. */
  tool: Vec3;
  home: {
    pose: Transform;
    drives: Float64Array;
    conditioning: number;
    /** See Jacobian.side and Jacobian.transmission. */
    side: number;
    transmission: Float64Array;
    /** The longest link, as a measure of the machine's size. */
    size: number;
  };
  drives: readonly Drive[];
  /** x, y, z, roll, pitch and yaw. */
  axes: readonly Axis[];
  /** Every bound on the geometry: strokes, soft limits, clearances, joint cones and gaps between links. */
  limits: readonly Limit[];
  shapes: readonly Shape[];
  gravity: Vec3;
  platform: Load;
  payload: Load;
  /** Of each link, and of each crank, segment or positioner. */
  linkMass: number;
  carrierMass: number;
  /** Per leg, if stated. */
  linkRadii?: readonly number[];
  /** The rate, in rad/s, at which the twin's servo corrects a disturbance. */
  servoRate: number;
  tolerances: Tolerances;
  /** Per drive, what `fit` has learnt of the healthy machine, if it has been run. */
  baseline?: readonly DriveBaseline[];
  motion: Motion;
  /** An outside instrument that measures the platform, if there is one. */
  instrument?: Instrument;
  /** The work origin of G-code, if it is not home: six coordinates. */
  origin?: Float64Array;
  gcode: GcodeSettings;
  mqtt: MqttSettings;
}
