// The limits that a controller puts on the pose itself: for each of x, y, z, roll, pitch and yaw.
import * as z from 'zod';
import { coordinatesOf, nearestTurn, TURN } from '../geometry/angles.ts';
import { POSE_QUANTITIES, type Quantity, type Units, unitSize } from '../geometry/units.ts';
import type { Limit } from '../kinematics/limits.ts';
import { positive } from '../mechanisms/kind.ts';
import { type Refuse, section } from '../text/document.ts';

export const AXIS_NAMES = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'] as const;

const axis = section({
  min: z.number().optional().describe('The lowest value that the controller accepts.'),
  max: z.number().optional().describe('The highest value that the controller accepts.'),
  speed: positive.optional().describe('The highest speed, per second.'),
  acceleration: positive.optional().describe('The highest acceleration, per second squared.'),
}).optional();

export const axesSchema = section({ x: axis, y: axis, z: axis, roll: axis, pitch: axis, yaw: axis })
  .optional()
  .describe("Cartesian soft limits and speeds of the tool point's pose. A limit not stated is not checked.");

/** One coordinate of the pose, in SI units. A limit that the file does not state is infinite. */
export interface Axis {
  name: (typeof AXIS_NAMES)[number];
  quantity: Quantity;
  min: number;
  max: number;
  speed: number;
  acceleration: number;
}

export function axesOf(stated: z.infer<typeof axesSchema>, units: Units, refuse: Refuse): Axis[] {
  return AXIS_NAMES.map((name, i) => {
    const quantity = POSE_QUANTITIES[i];
    const size = unitSize(units, quantity);
    const { min = -Infinity, max = Infinity, speed = Infinity, acceleration = Infinity } = stated?.[name] ?? {};
    if (min > max) refuse([name, 'min'], `${name} runs from ${min} to ${max}`, 'Make `min` no more than `max`.');
    if (quantity === 'angle' && (max - min) * size >= TURN && (min > -Infinity || max < Infinity))
      refuse([name], `the limits of ${name} do not lie within one turn`, 'Give both within a turn, or neither.');
    return { name, quantity, min: min * size, max: max * size, speed: speed * size, acceleration: acceleration * size };
  });
}

/** Reaching a soft limit does no harm, and home often lies on one, so there is no band of warning before it. */
export function softLimits(axes: readonly Axis[]): Limit[] {
  const coordinates = new Float64Array(6);
  return axes.flatMap((axis, i) =>
    (['min', 'max'] as const)
      .filter((side) => Number.isFinite(axis[side]))
      .map(
        (side): Limit => ({
          check: 'soft-limit',
          subject: axis.name,
          drives: [],
          quantity: axis.quantity,
          side,
          bound: axis[side],
          band: 0,
          measure: (_, pose) =>
            i < 3 ? pose[i] : nearestTurn(coordinatesOf(pose, 'rpy', coordinates)[i], (axis.min + axis.max) / 2),
        }),
      ),
  );
}
