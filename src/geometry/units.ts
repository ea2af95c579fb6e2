import { figure } from '../text/wording.ts';
import { DEGREE } from './angles.ts';

export const METRES_PER = { mm: 1e-3, cm: 0.01, m: 1, um: 1e-6, in: 0.0254 } as const;
export const RADIANS_PER = { deg: DEGREE, rad: 1 } as const;

/** The units in which a user reads and types. Inside, everything is in metres and radians. */
export interface Units {
  length: keyof typeof METRES_PER;
  angle: keyof typeof RADIANS_PER;
}

export type Quantity = keyof Units;

export const DEFAULT_UNITS: Units = { length: 'mm', angle: 'deg' };

/** What each of a pose's six coordinates is. */
export const POSE_QUANTITIES: readonly Quantity[] = ['length', 'length', 'length', 'angle', 'angle', 'angle'];

/** The size of the user's unit in metres or radians: multiply on the way in, divide on the way out. */
export function unitSize(units: Units, quantity: Quantity): number {
  return quantity === 'length' ? METRES_PER[units.length] : RADIANS_PER[units.angle];
}

export function toSI(values: ArrayLike<number>, quantities: readonly Quantity[], units: Units): Float64Array {
  return Float64Array.from(values, (value, i) => value * unitSize(units, quantities[i]));
}

export function fromSI(values: ArrayLike<number>, quantities: readonly Quantity[], units: Units): number[] {
  return Array.from(values, (value, i) => value / unitSize(units, quantities[i]));
}

const SYMBOLS = { mm: ' mm', cm: ' cm', m: ' m', um: ' µm', in: ' in', deg: '°', rad: ' rad' };

/** A length or angle in the user's unit, for a message: "485 mm", "10.5°". */
export function show(value: number, quantity: Quantity, units: Units, digits = 4): string {
  return figure(value / unitSize(units, quantity), digits) + SYMBOLS[units[quantity]];
}

export const effortUnit = (quantity: Quantity): string => (quantity === 'length' ? 'N' : 'N m');
