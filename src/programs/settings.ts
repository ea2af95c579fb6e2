import type { Convention } from '../geometry/angles.ts';
import { unitSize } from '../geometry/units.ts';
import { scale, type Vec3 } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { DialectName } from './gcode/dialect.ts';

export const INTERPOLATIONS = ['linear', 'spline'] as const;

/** How to read a program, from flags or from a scenario. Lengths and angles are in the machine's units. */
export interface ProgramSettings {
  /** What the three angles of a pose mean, where their names do not say. */
  angles?: Convention;
  /** The work origin of G-code: a pose. */
  origin?: readonly number[];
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
