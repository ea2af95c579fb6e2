// The `instrument` section of a machine file: a tracker, a camera or an IMU that measures the platform from outside.
import * as z from 'zod';
import { ANGLE_NAMES, type Convention, coordinatesOf, poseFrom, wrapAngle } from '../geometry/angles.ts';
import { compose, invert, type Transform } from '../geometry/transform.ts';
import { POSE_QUANTITIES, toSI, unitSize } from '../geometry/units.ts';
import { pointAt, subtract } from '../geometry/vector.ts';
import { point, positive } from '../mechanisms/kind.ts';
import { type Refuse, section } from '../text/document.ts';
import type { Levels, Machine } from './machine.ts';

/** zxz is left out: it is in gimbal lock when the platform is level, so that its angles cannot be compared one by one. */
const CONVENTIONS = ['rpy', 'xyz', 'krylov'] as const;
const namesIn = (angles: Convention): string[] => ['x', 'y', 'z', ...ANGLE_NAMES[angles]];
/** A disagreement fails at this many times the accuracy, at which it warns. */
const FAIL_FACTOR = 2;
/** In Hz, for `simulate`: that of a small motion-capture system. */
const USUAL_RATE = 50;

const pose = z.array(z.number()).length(6);
const sizes = (description: string) =>
  section({ position: positive.optional(), angle: positive.optional() }).optional().describe(description);

export const instrumentSchema = section({
  measures: z
    .array(z.enum([...new Set(CONVENTIONS.flatMap(namesIn))]))
    .min(1)
    .optional()
    .describe('The coordinates that it sends, in their order, such as [roll, pitch]. Default: the whole pose.'),
  target: z
    .union([point, pose])
    .optional()
    .describe('The point or the pose that it measures, in the platform frame. Default: the tool point.'),
  frame: pose
    .optional()
    .describe('The pose of its own frame in the base frame. Default: it measures in the base frame.'),
  noise: sizes('The standard deviation of one measured coordinate. It is also estimated from the data.'),
  accuracy: sizes('The largest lasting disagreement of a healthy machine. Default: the noise, or else the tolerances.'),
  delay: z
    .number()
    .min(0)
    .max(10)
    .optional()
    .describe('Seconds from measuring to arriving, to within 0.2 s. Default 0.'),
  rate: positive
    .max(1000)
    .optional()
    .describe(`The samples per second that \`simulate\` publishes. Default ${USUAL_RATE}.`),
}).describe('An outside instrument, whose measurements are compared with the forward kinematics of the drives.');

/** In SI units. */
export interface Instrument {
  /** The coordinates that it sends, by their index in a pose; and the names of all six. */
  measures: readonly number[];
  names: readonly string[];
  angles: Convention;
  instrumentFromBase: Transform;
  toolFromTarget: Transform;
  /** For each of the six coordinates; 0 if it is not stated. */
  noise: Float64Array;
  tolerances: { position: Levels; angle: Levels };
  delay: number;
  rate: number;
}

export function instrumentOf(
  stated: z.infer<typeof instrumentSchema>,
  { units, angles: machineAngles, tool, tolerances }: Pick<Machine, 'units' | 'angles' | 'tool' | 'tolerances'>,
  refuse: Refuse,
): Instrument {
  const listed = stated.measures ?? namesIn(machineAngles === 'zxz' ? 'rpy' : machineAngles);
  const angles =
    CONVENTIONS.find((convention) => listed.every((name) => namesIn(convention).includes(name))) ??
    refuse(['measures'], 'the angles are of different conventions', 'Keep to roll, pitch and yaw, or to one other.');
  if (new Set(listed).size < listed.length) refuse(['measures'], 'a coordinate is named twice', 'Name each once.');
  const poseOf = (values: readonly number[] = []): Transform =>
    poseFrom(
      toSI(
        POSE_QUANTITIES.map((_, i) => values[i] ?? 0),
        POSE_QUANTITIES,
        units,
      ),
      machineAngles,
    );
  const toolFromTarget = poseOf(stated.target);
  if (stated.target) toolFromTarget.set(subtract(pointAt(toolFromTarget), tool));
  const levelsOf = (part: 'position' | 'angle'): Levels => {
    const accuracy = stated.accuracy?.[part] ?? stated.noise?.[part];
    if (accuracy === undefined) return tolerances[part];
    const warn = accuracy * unitSize(units, part === 'angle' ? 'angle' : 'length');
    return { warn, fail: FAIL_FACTOR * warn };
  };
  const { position = 0, angle = 0 } = stated.noise ?? {};
  return {
    measures: listed.map((name) => namesIn(angles).indexOf(name)),
    names: namesIn(angles),
    angles,
    instrumentFromBase: invert(poseOf(stated.frame)),
    toolFromTarget,
    noise: toSI([position, position, position, angle, angle, angle], POSE_QUANTITIES, units),
    tolerances: { position: levelsOf('position'), angle: levelsOf('angle') },
    delay: stated.delay ?? 0,
    rate: stated.rate ?? USUAL_RATE,
  };
}

/** All six coordinates that a perfect instrument would measure with the tool at this pose. */
export function readingAt({ instrumentFromBase, toolFromTarget, angles }: Instrument, pose: Transform): Float64Array {
  return coordinatesOf(compose(instrumentFromBase, compose(pose, toolFromTarget)), angles);
}

/** One reading's coordinate less another's. An angle is taken the short way round. */
export function readingGap(a: ArrayLike<number>, b: ArrayLike<number>, coordinate: number): number {
  const gap = a[coordinate] - b[coordinate];
  return coordinate < 3 ? gap : wrapAngle(gap);
}
