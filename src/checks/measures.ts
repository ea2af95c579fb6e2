import { type Quantity, type Units, unitSize } from '../geometry/units.ts';
import type { Observation } from './episodes.ts';

/** A value and its limit, from SI into the user's units. `per` is a suffix such as "/s". */
export function measured(
  worst: number,
  limit: number,
  quantity: Quantity,
  units: Units,
  per = '',
): Pick<Observation, 'worst' | 'limit' | 'unit'> {
  const size = unitSize(units, quantity);
  return { worst: worst / size, limit: limit / size, unit: units[quantity] + per };
}

/** An episode stays open until its value is this share of a threshold clear of it. */
export const HYSTERESIS = 0.2;
