import type { Transform } from '../geometry/transform.ts';
import type { Quantity } from '../geometry/units.ts';
import type { Clearance } from '../mechanisms/layout.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import type { Jacobian } from './jacobian.ts';

/** A bound that the geometry must keep. Values are in metres or radians. */
export interface Limit {
  check: 'stroke' | 'soft-limit' | 'joint-cone' | 'link-gap' | Clearance['check'];
  /** Names the value in a message: "drive 1". */
  subject: string;
  /** The drives concerned, from 0. A finding names the first. */
  drives: readonly number[];
  quantity: Quantity;
  side: 'min' | 'max';
  bound: number;
  /** How near to the bound a warning starts. */
  band: number;
  /** How far past the bound the value may be before the limit counts as broken. Default: its rounding. */
  allowance?: number;
  /** The value at a configuration. `at` has been updated for it. */
  measure(q: Float64Array, pose: Transform, at: Jacobian): number;
}

/** A program may go exactly to a limit, and rounding must not take it past. In metres or radians. */
export const LIMIT_ROUNDING = 1e-9;

/** How much room a value leaves: negative once the limit is broken. */
export function marginOf(limit: Limit, value: number): number {
  return (limit.side === 'min' ? value - limit.bound : limit.bound - value) + (limit.allowance ?? LIMIT_ROUNDING);
}

/** The kind of finding that breaking a limit gives. */
export function kindOf(limit: Limit): 'collision' | 'joint-limit' {
  return limit.check === 'link-gap' || limit.check === 'positioner-gap' ? 'collision' : 'joint-limit';
}

/** `share` is the warning band, as a share of the stroke. If only one end is stated, home is taken as mid-stroke. */
export function strokeLimits(
  mechanism: Mechanism,
  ranges: readonly { min: number; max: number }[],
  home: Float64Array,
  share: number,
): Limit[] {
  return ranges.flatMap((range, drive) =>
    (['min', 'max'] as const)
      .filter((side) => Number.isFinite(range[side]))
      .map((side): Limit => {
        const stroke = range.max - range.min;
        return {
          check: 'stroke',
          subject: `drive ${drive + 1}`,
          drives: [drive],
          quantity: mechanism.quantities[drive],
          side,
          bound: range[side],
          band: share * (Number.isFinite(stroke) ? stroke : 2 * Math.abs(range[side] - home[drive])),
          measure: (q) => q[drive],
        };
      }),
  );
}
