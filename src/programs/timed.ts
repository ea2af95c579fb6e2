// A program whose rows state their times: a cubic spline through them, from rest.
import { show } from '../geometry/units.ts';
import { clamp } from '../geometry/vector.ts';
import { isOver, type Part, refuseIfEndless, type Stage } from './program.ts';
import type { Space } from './space.ts';
import { type Knot, type SolvedKnot, secant, solveSpline, splineAt } from './spline.ts';
import type { Target } from './trajectory.ts';

/** Seconds. Rows this close sample a motion, and leave no time for a stop that they do not show. */
const DENSE = 0.1;
/** Rows slow down to a stop if the last step is at most this share of the one before; even braking gives a third. */
const SLOWING = 0.6;
/** Seconds between the points of a check without physics. */
const COARSE = 0.005;

function same(a: Knot, b: Knot): boolean {
  for (let i = 0; i < a.values.length; i++) if (a.values[i] !== b.values[i]) return false;
  return true;
}

const speedBetween = (a: Knot, b: Knot, space: Space): number =>
  space.distance(a.values, b.values) / Math.abs(b.t - a.t);

/** At rest, unless the last rows show that the program breaks off while moving. */
function endSlope([first, middle, last]: Knot[], space: Space): Float64Array {
  const [before, after] = [secant(first, middle), secant(middle, last)];
  const steady = space.distance(before, after) <= 0.5 * speedBetween(middle, last, space);
  if (!steady && last.t - middle.t > DENSE) return after.fill(0);
  const share = (last.t - middle.t) / (last.t - first.t);
  return after.map((slope, i) => slope && slope * clamp(1 + share * (1 - before[i] / slope), 0, 2));
}

/**
 * Whether the middle one of five rows ends a stop that the rows themselves brake for, followed by a standstill. A
 * spline would ring there, by micrometres, which would fail a program that rests at a limit.
 */
function endsStop(far: Knot, near: Knot, knot: Knot, next: Knot, beyond: Knot, space: Space): boolean {
  if (!same(knot, next) || !same(next, beyond) || same(near, knot)) return false;
  return speedBetween(near, knot, space) <= SLOWING * speedBetween(far, near, space);
}

/** Gives a slope to the first and the last row, and to those where a standstill begins or ends. */
function* withKnownSlopes(rows: Iterable<Knot>, space: Space): Generator<Knot> {
  const still = (): Float64Array => new Float64Array(space.home.length);
  const last: Knot[] = [];
  for (const row of rows) {
    if (last.push(row) === 1) row.slope = still();
    if (last.length < 5) continue;
    const [a, b, c, d, e] = last;
    if (endsStop(a, b, c, d, e, space) || endsStop(e, d, c, b, a, space)) c.slope = still();
    last.shift();
    yield a;
  }
  last[last.length - 1].slope = last.length > 2 ? endSlope(last.slice(-3), space) : still();
  yield* last;
}

class SplineStage implements Stage {
  covered = 0;
  private readonly knots: Iterator<SolvedKnot, undefined>;
  private from: SolvedKnot;
  private to: SolvedKnot;

  constructor(knots: Iterator<SolvedKnot, undefined>) {
    this.knots = knots;
    this.from = this.to = knots.next().value as SolvedKnot;
  }

  get duration(): number {
    return this.to.t;
  }

  get endVelocity(): Float64Array {
    return this.to.slope;
  }

  sample(t: number, target: Target): boolean {
    this.covered = t;
    while (isOver(t, this.to.t)) {
      const next = this.knots.next().value;
      if (!next) {
        target.values.set(this.to.values);
        target.line = this.to.line;
        return false;
      }
      this.from = this.to;
      this.to = next;
    }
    const { from, to } = this;
    splineAt(from, to, Math.max(0, t - from.t) / (to.t - from.t), target.values);
    target.line = isOver(from.t, t) ? from.line : to.line;
    return true;
  }
}

/** How far the spline is from the straight line between two rows, at its middle. */
const bulge = (a: SolvedKnot, b: SolvedKnot, space: Space): number =>
  (space.distance(a.slope, b.slope) * (b.t - a.t)) / 8;

/** `rows` gives at least one row, at rising times from 0. It is read through now, that once with `warnings`. */
export function timedPart(
  rows: (warnings?: string[]) => Iterable<Knot>,
  space: Space,
  file: string,
  warnings: string[],
): Part {
  const { tolerances, units } = space.machine;
  const knots = (said?: string[]): Generator<SolvedKnot, undefined> => solveSpline(withKnownSlopes(rows(said), space));
  const swing = { size: tolerances.position.warn, line: 0 };
  let fine = false;
  let last: SolvedKnot | undefined;
  for (const knot of knots(warnings)) {
    refuseIfEndless(knot.t, { file, line: knot.line });
    if (last) {
      const size = bulge(last, knot, space);
      fine ||= knot.t - last.t < COARSE && size > tolerances.position.warn / 20;
      if (size > swing.size && same(last, knot)) Object.assign(swing, { size, line: knot.line });
    }
    last = knot;
  }
  if (swing.line > 0) {
    const by = show(swing.size, 'length', units, 2);
    warnings.push(
      `${file}, line ${swing.line}: the row repeats the one before, but the spline swings by about ${by} between them. To stand still, give more rows where it slows down.`,
    );
  }
  return { space, timed: true, estimate: last?.t ?? 0, fine, stages: () => [new SplineStage(knots())] };
}
