import type { Space } from '../space.ts';

/** What the planner keeps the tool to, in SI units. In a program of drive positions they apply to the fastest foot. */
export interface MotionLimits {
  /** Of moves that state no feed or time. */
  speed: number;
  turnSpeed: number;
  /** Of any move, by the space's own measure of length. */
  topSpeed: number;
  /** Of the tool point in any move. */
  maxSpeed: number;
  /** Of each coordinate of a pose. Empty in a program of drive positions. */
  axes: { speed: number; acceleration: number }[];
  acceleration: number;
  turnAcceleration: number;
  jerk: number;
  /** The seconds over which the acceleration builds up: at most, and in a lone move at least. */
  rise: number;
  leastRise: number;
  /** By how much a corner is cut if its move does not say. */
  corner: number;
}

/** In machine sizes per second: where the drives' limits will set the pace, where there are none, and at most. */
const LED_SPEED = 2;
const FREE_SPEED = 0.25;
const TOP_SPEED = 10;
/** In machine sizes per second squared. */
const ACCELERATION = 5;
/** A servo of rate w strays by a / w² where its model is all wrong. That may be this share of the tolerance. */
const STRAY = 0.4;
/** Seconds. Slow enough for the twin's drives, which follow up to 40 Hz. */
const RISE = 0.05;
const CORNER = 0.05e-3;

/** The share of an axis's limits that is used. Smoothing the motion can raise a speed a little. */
const AXIS_SHARE = 0.98;

/** Where a program's coordinates are not the machine's own, each keeps to the least limit of its kind. */
function axisLimits({ machine, format, frame }: Space): MotionLimits['axes'] {
  if (format.space !== 'pose') return [];
  return machine.axes.map((axis) => {
    const isOwn = !frame && (axis.quantity === 'length' || format.angles === 'rpy');
    const bounding = isOwn ? [axis] : machine.axes.filter(({ quantity }) => quantity === axis.quantity);
    // All three coordinates of its kind may then add up along one axis.
    const share = AXIS_SHARE / (isOwn ? 1 : Math.sqrt(3));
    const least = (key: 'speed' | 'acceleration'): number => share * Math.min(...bounding.map((each) => each[key]));
    return { speed: least('speed'), acceleration: least('acceleration') };
  });
}

/** The machine file's `motion`, with defaults that suit the machine's size, drives and tolerances. */
export function motionLimits(space: Space): MotionLimits {
  const { machine, format, weights } = space;
  const { motion, drives, tolerances, servoRate } = machine;
  const { size } = machine.home;
  const { levers } = machine.mechanism;
  const lever = format.space === 'pose' ? weights[3] : size;
  const speed = size * (drives.every((drive) => drive.speed < Infinity) ? LED_SPEED : FREE_SPEED);
  // The tool seldom moves more than a few times as fast as the drives.
  const driven = 4 * Math.max(...drives.map((drive, i) => drive.acceleration * levers[i]));
  const stiffness = STRAY * servoRate ** 2;
  const acceleration =
    motion.acceleration ?? Math.min(ACCELERATION * size, stiffness * tolerances.position.warn, driven);
  // Drives that take long to reach a low speed are given longer to build up their acceleration, too.
  const leisure = Math.min(
    ...drives.map((drive, i) =>
      Math.min(drive.speed / drive.acceleration / 4 || 0, size / 50 / (drive.speed * levers[i])),
    ),
  );
  const jerk = motion.jerk ?? (2 * acceleration) / RISE;
  const leastRise = motion.jerk ? Math.min(RISE, (2 * acceleration) / jerk) : Math.max(RISE, leisure);
  return {
    speed: motion.speed ?? speed,
    turnSpeed: motion.turnSpeed ?? (motion.speed ?? speed) / lever,
    topSpeed: TOP_SPEED * size,
    maxSpeed: motion.maxSpeed ?? Infinity,
    axes: axisLimits(space),
    acceleration,
    turnAcceleration: motion.turnAcceleration ?? Math.min(acceleration / lever, stiffness * tolerances.angle.warn),
    jerk,
    rise: Math.max(leastRise, (2 * acceleration) / jerk),
    leastRise,
    corner: Math.min(CORNER, tolerances.position.warn / 4),
  };
}
