// How a real leg differs from its drawing. The same corrections serve every sort of leg.
import { transformOf } from '../geometry/rotation-vector.ts';
import { rotateVector } from '../geometry/transform.ts';
import type { Quantity } from '../geometry/units.ts';
import { add, mean, ORIGIN, pointAt, scale, subtract, unit, type Vec3 } from '../geometry/vector.ts';
import type { LegGeometry } from './layout.ts';
import type { Leg } from './leg.ts';
import { LEG_MODELS } from './legs.ts';
import { Mechanism } from './mechanism.ts';
import { TurningLeg } from './turning-leg.ts';

/** What each one means is in machine/corrections.ts, beside its key in the machine file. */
export type CorrectionKey =
  'base' | 'tilt' | 'zero' | 'radius' | 'baseSpread' | 'length' | 'platform' | 'platformSpread';

/** In metres and radians. What is left out is 0. */
export type LegCorrection = Partial<Record<CorrectionKey, readonly number[]>>;

/** One correction that a leg can take. */
export interface CorrectionTerm {
  key: CorrectionKey;
  quantity: Quantity;
  /** How many numbers it has. */
  count: number;
  /** The numbers, by index, whose effect on this leg is already that of its `zero`. */
  redundant: number[];
}

/** The base axis that is nearest to this direction. */
const nearestAxis = (direction: Vec3): number => direction.map(Math.abs).indexOf(Math.max(...direction.map(Math.abs)));

export function correctionTerms(leg: Leg): CorrectionTerm[] {
  const { axes, anchors, tops } = leg.geometry;
  const turns = leg instanceof TurningLeg;
  const alongAxes = axes.map(nearestAxis);
  const terms: CorrectionTerm[] = [
    { key: 'base', quantity: 'length', count: 3, redundant: turns ? [] : alongAxes },
    { key: 'tilt', quantity: 'angle', count: axes.length > 0 ? 3 : 0, redundant: axes.length === 1 ? alongAxes : [] },
    { key: 'zero', quantity: leg.quantity, count: leg.driveCount, redundant: [] },
    { key: 'radius', quantity: 'length', count: turns ? 1 : 0, redundant: [] },
    { key: 'baseSpread', quantity: 'length', count: anchors.length === 2 ? 3 : 0, redundant: [] },
    { key: 'length', quantity: 'length', count: leg.constraintCount, redundant: axes.length > 0 ? [] : [0] },
    { key: 'platform', quantity: 'length', count: 3, redundant: [] },
    { key: 'platformSpread', quantity: 'length', count: tops.length === 2 ? 3 : 0, redundant: [] },
  ];
  return terms.filter(({ count }) => count > 0);
}

function correctedLeg(leg: Leg, correction: LegCorrection): LegGeometry {
  const { geometry } = leg;
  const { zero = [], radius = [0], length = [] } = correction;
  const vector = (key: CorrectionKey): Vec3 => pointAt(correction[key] ?? ORIGIN);
  const moved = (points: readonly Vec3[], shift: Vec3, spread: Vec3): Vec3[] =>
    points.map((point, i) => add(add(point, shift), scale(spread, i - 0.5)));

  // With its drives at their true zeros, the leg's own model says where the anchors are and how long the links.
  const outward = leg instanceof TurningLeg ? scale(unit(leg.circle[1]), radius[0]) : ORIGIN;
  const anchors = moved(geometry.anchors, outward, vector('baseSpread'));
  const model = new LEG_MODELS[geometry.sort]({ ...geometry, anchors }, 0, 0);
  const [atZero, lengths] = [new Float64Array(6), new Float64Array(2)];
  model.constraints(Float64Array.of(zero[0] ?? 0, zero[1] ?? 0), atZero, lengths);

  const tilt = transformOf(vector('tilt'));
  const centre = leg instanceof TurningLeg ? leg.circle[0] : mean(geometry.anchors);
  const pivot = add(centre, vector('base'));
  return {
    ...geometry,
    axes: geometry.axes.map((axis) => rotateVector(tilt, axis)),
    pivot,
    anchors: anchors.map((_, i) => add(pivot, rotateVector(tilt, subtract(pointAt(atZero, i), centre)))),
    tops: moved(geometry.tops, vector('platform'), vector('platformSpread')),
    lengths: geometry.lengths.map((_, i) => lengths[i] + (length[i] ?? 0)),
  };
}

/** The mechanism as it was built. `corrections` are by leg, and a leg without one stays as it is. */
export function corrected(drawing: Mechanism, corrections: readonly (LegCorrection | undefined)[]): Mechanism {
  const legs = drawing.legs.map((leg, i) => (corrections[i] ? correctedLeg(leg, corrections[i]) : leg.geometry));
  // The tops of a mechanism's layout are relative to the tool already.
  return new Mechanism(drawing.kind, { ...drawing.layout, legs }, ORIGIN);
}
