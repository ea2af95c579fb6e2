import { type Convention, poseFrom } from '../geometry/angles.ts';
import type { Transform } from '../geometry/transform.ts';
import { POSE_QUANTITIES, toSI, unitSize } from '../geometry/units.ts';
import { scale, type Vec3 } from '../geometry/vector.ts';
import type { DialectName } from '../machine/gcode-section.ts';
import type { Machine } from '../machine/machine.ts';

export const INTERPOLATIONS = ['linear', 'spline'] as const;

/** How to read a program, from flags or from a scenario. Lengths and angles are in the machine's units. */
export interface ProgramSettings {
  /** What the three angles of a pose mean, where their names do not say. */
  angles?: Convention;
  /** The work origin of G-code: a pose. */
  origin?: readonly number[];
  /** The frame that the program's poses are given in: a pose in the base frame. */
  frame?: readonly number[];
  /** The names of a table's columns, in place of its header. */
  columns?: readonly string[];
  /** The controller that G-code is written for. */
  dialect?: DialectName;
  /** The point of the platform that the program's angles turn about, in the platform frame. */
  pivot?: readonly number[];
  /** The program's values are added to those of home. */
  relative?: boolean;
  /** The longest distance and the largest rotation between two reference points. */
  dMax?: number;
  wMax?: number;
  /** How reference points, or timed rows, are joined. */
  interpolation?: (typeof INTERPOLATIONS)[number];
}

export const pivotOf = ({ pivot }: ProgramSettings, machine: Machine): Vec3 | undefined =>
  pivot && scale(pivot as Vec3, unitSize(machine.units, 'length'));

export const frameOf = ({ frame, angles }: ProgramSettings, machine: Machine): Transform | undefined =>
  frame && poseFrom(toSI(frame, POSE_QUANTITIES, machine.units), angles ?? machine.angles);
