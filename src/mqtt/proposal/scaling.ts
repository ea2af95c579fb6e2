// What turns the numbers of a family into drive positions.

import { coordinatesOf, DEGREE, wrapAngle } from '../../geometry/angles.ts';
import { meanOf } from '../../geometry/statistics.ts';
import { METRES_PER, POSE_QUANTITIES, unitSize } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import { numberOf } from '../stamps.ts';
import type { Family } from './families.ts';
import type { Signal } from './survey.ts';

/** The units that are tried, by their size in SI units. Each is at least 25 times another, so at most one fits. */
const UNITS = { length: [METRES_PER.mm, 1, 1e-6, METRES_PER.in], angle: [DEGREE, 1] };
/** A unit fits if it puts the drives this near to home, as a share of home's own distance from zero. */
const NEAR_HOME = 0.5;
/** A home that is nearer to zero than this share of the machine's size says nothing about units. */
const TELLING_HOME = 0.1;
/** Two signals are one motion if a straight line explains this share of the variance. A drive's lag takes the rest. */
const SAME_MOTION = 0.9;

export const numbersOf = ({ values }: Signal): number[] => values.map(numberOf);

/** The scale that puts a family near the machine's home: `untold` if home does not tell, and `none` if no unit fits. */
export function scaleByHome(machine: Machine, { members, isPose }: Family): number | 'untold' | 'none' {
  const { mechanism, home, units, angles } = machine;
  const [quantity] = isPose ? POSE_QUANTITIES : mechanism.quantities;
  const isAngle = quantity === 'angle';
  // A ring is at home in any turn.
  const shape = (values: number[]): number[] =>
    isAngle && mechanism.endless ? values.map((value) => value - values[0]) : values;
  const length = (values: number[]): number => Math.hypot(...(isAngle ? values.map(wrapAngle) : values));
  const usual = shape([...(isPose ? coordinatesOf(home.pose, angles).slice(0, 3) : home.drives)]);
  if (length(usual) < TELLING_HOME * (isAngle ? 1 : home.size)) return 'untold';
  const first = shape(members.slice(0, usual.length).map((member) => numbersOf(member)[0]));
  const own = unitSize(units, quantity);
  const size = [own, ...UNITS[quantity]].find(
    (unit) => length(first.map((value, i) => value * unit - usual[i])) < NEAR_HOME * length(usual),
  );
  return size === undefined ? 'none' : Number((size / own).toPrecision(12));
}

/** The values that `other` had when each value of `signal` arrived. */
function alongside(signal: Signal, other: Signal): number[] {
  let at = 0;
  return signal.arrivals.map((arrived) => {
    while (other.arrivals[at + 1] <= arrived) at++;
    return numberOf(other.values[at]);
  });
}

/** For each drive, the line from the numbers of `from` to those of `to`. Undefined unless all drives moved alike in both. */
export function linesBetween(from: Family, to: Family): { slope: number; offset: number }[] | undefined {
  const lines = from.members.map((member, i) => {
    const [x, y] = [numbersOf(member), alongside(member, to.members[i])];
    const [meanX, meanY] = [meanOf(x), meanOf(y)];
    const [xx, xy, yy] = [
      [x, x, meanX, meanX] as const,
      [x, y, meanX, meanY] as const,
      [y, y, meanY, meanY] as const,
    ].map(([a, b, meanA, meanB]) => meanOf(a.map((value, k) => (value - meanA) * (b[k] - meanB))));
    // The ratio of the two spreads, which a lag does not shrink as it does a regression's slope.
    const slope = Math.sign(xy) * Math.sqrt(yy / xx);
    return xy ** 2 > SAME_MOTION * xx * yy ? { slope, offset: meanY - slope * meanX } : undefined;
  });
  return lines.every((line) => line !== undefined) ? lines : undefined;
}

/** Positive if `first` moves ahead of `second`, as setpoints do: it is then off in the direction in which `second` moves. */
export function leadOf(first: Family, second: Family): number {
  const lines = linesBetween(first, second) ?? [];
  return lines.reduce((sum, { slope, offset }, i) => {
    const [ahead, own] = [alongside(second.members[i], first.members[i]), numbersOf(second.members[i])];
    return own.reduce(
      (total, value, k) => total + (slope * ahead[k] + offset - value) * (own[k + 1] - own[k - 1] || 0),
      sum,
    );
  }, 0);
}
