// A program whose rows state their times. Straight lines or a cubic spline join them.

import type { Target } from '../records/target.ts';
import { isOver, noteStray, type Part, refuseIfEndless, type Stage } from './program.ts';
import type { ProgramSettings } from './settings.ts';
import { withSlopes } from './slopes.ts';
import type { Space } from './space.ts';
import { type Knot, type SolvedKnot, secant, splineAt } from './spline.ts';
import type { Stray } from './trajectory.ts';

/** Seconds between the points of a check without physics. */
const COARSE = 0.005;
/** The shares of the time between two rows at which the spline's distance from the straight line is measured. */
const PROBES = [0.25, 1 / 3, 0.5, 2 / 3, 0.75];
/** A program of up to this many rows is kept from its first reading, in about 15 MB. A longer one is read again. */
const KEPT_ROWS = 15_000;

/** The cubic between two rows. */
type Span = readonly [from: SolvedKnot, to: SolvedKnot];

/** The spans from row to row. The first has no length, so that a program of one row has one too. */
function* spansOf(rows: Iterable<Knot>, space: Space, isLinear: boolean): Generator<Span, undefined> {
  let from: SolvedKnot | undefined;
  for (const to of withSlopes(rows, space)) {
    const slope = isLinear && from && secant(from, to);
    yield from && slope
      ? [
          { ...from, slope },
          { ...to, slope },
        ]
      : [from ?? to, to];
    from = to;
  }
}

class SplineStage implements Stage {
  covered = 0;
  private readonly spans: Iterator<Span, undefined>;
  private from: SolvedKnot;
  private to: SolvedKnot;

  constructor(spans: Iterator<Span, undefined>) {
    this.spans = spans;
    [this.from, this.to] = spans.next().value as Span;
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
      const next = this.spans.next().value;
      if (!next) {
        target.values.set(this.to.values);
        target.line = this.to.line;
        return false;
      }
      [this.from, this.to] = next;
    }
    const { from, to } = this;
    splineAt(from, to, Math.max(0, t - from.t) / (to.t - from.t), target.values);
    target.line = isOver(from.t, t) ? from.line : to.line;
    return true;
  }
}

/** About how far the spline gets from where a steady motion between the two rows would be. */
function bulge([from, to]: Span, space: Space): number {
  const steady = secant(from, to);
  return (Math.max(space.distance(from.slope, steady), space.distance(to.slope, steady)) * (to.t - from.t)) / 4;
}

/** `rows` gives at least one row, at rising times from 0. It is read through now, that once with `warnings`. */
export function timedPart(
  rows: (warnings?: string[]) => Iterable<Knot>,
  space: Space,
  file: string,
  { interpolation, hasVelocities }: Pick<ProgramSettings, 'interpolation'> & { hasVelocities: boolean },
  warnings: string[],
): Part {
  const isLinear = interpolation === 'linear';
  const stray: Stray = { distance: 0, line: 0 };
  const point = space.home.slice();
  let fine = false;
  let estimate = 0;
  let kept: Span[] | undefined = [];
  for (const span of spansOf(rows(warnings), space, isLinear)) {
    if (kept && kept.push(span) > KEPT_ROWS) kept = undefined;
    const [from, to] = span;
    refuseIfEndless(to.t, { file, line: to.line });
    estimate = to.t;
    fine ||=
      from !== to &&
      to.t - from.t < COARSE &&
      (isLinear || bulge(span, space) > space.machine.tolerances.position.warn / 20);
    // With velocities, the cubic is the path that was written.
    for (const share of hasVelocities || isLinear ? [] : PROBES) {
      noteStray(stray, space.distanceToLine(splineAt(from, to, share, point), from.values, to.values), to.line);
    }
  }
  return {
    space,
    timed: true,
    estimate,
    fine,
    stages(record) {
      noteStray(record.stray, stray.distance, stray.line);
      return [new SplineStage(kept?.values() ?? spansOf(rows(), space, isLinear))];
    },
  };
}
