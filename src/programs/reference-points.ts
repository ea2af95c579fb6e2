// Equal steps between a program's poses, joined by straight lines or by a cubic spline.
import { poseFrom } from '../geometry/angles.ts';
import { angleBetween } from '../geometry/transform.ts';
import { unitSize } from '../geometry/units.ts';
import { InputError } from '../text/input-error.ts';
import type { Move, Pace, Travel } from './move.ts';
import { pointOf, sagittaOf, travelOf } from './planner/arc.ts';
import type { Path } from './planner/plan.ts';
import { CHORD_ERROR, SHORTEST } from './planner/segments.ts';
import type { ProgramSettings } from './settings.ts';
import { between, type Space } from './space.ts';
import { type Knot, type SolvedKnot, secant, solveSpline, splineAt } from './spline.ts';

const MAX_POINTS = 2_000_000;
/** Keeps rounding from adding a step where the limit divides the move evenly. */
const EVEN = 1 - 1e-7;

/** The angle of the rotation from one pose to the next. Taken half a turn at a time, it counts whole turns. */
function rotationOf(from: Float64Array, to: Float64Array, { format }: Space): number {
  const widest = Math.max(...[3, 4, 5].map((i) => Math.abs(to[i] - from[i])));
  const count = widest > Math.PI * EVEN ? Math.ceil(widest / (Math.PI / 2)) : 1;
  const poseAt = (i: number): Float64Array => poseFrom(between(from, to, i / count), format.angles);
  let sum = 0;
  for (let i = 0; i < count; i++) sum += angleBetween(poseAt(i), poseAt(i + 1));
  return sum;
}

/** The step that ends at the share `i / count` of a move, and is `stray` metres off it. */
function stepOf(move: Travel, to: Float64Array, i: number, count: number, stray: number): Travel {
  const pace: Pace =
    move.pace.type === 'duration' ? { type: 'duration', seconds: move.pace.seconds / count } : move.pace;
  const corner = i < count ? move.corner || undefined : move.corner;
  return {
    type: 'travel',
    line: move.line,
    site: move.site,
    to,
    pace,
    corner,
    stray: Math.max(stray, move.stray ?? 0),
  };
}

/** Cuts each move into `max(ceil(d / dMax), ceil(w / wMax))` equal, straight steps. */
export function* withReferencePoints(
  moves: Iterable<Move>,
  { file, space, start }: Path,
  settings: ProgramSettings,
): Generator<Move> {
  if (settings.dMax === undefined && settings.wMax === undefined) return yield* moves;
  const dMax = (settings.dMax ?? Infinity) * unitSize(space.machine.units, 'length');
  const wMax = (settings.wMax ?? Infinity) * unitSize(space.machine.units, 'angle');
  let from = start;
  let added = 0;
  for (const move of moves) {
    if (move.type === 'dwell') {
      yield move;
      continue;
    }
    const { to, arc, line } = move;
    // With fewer than four steps to a turn, nothing of a circle would be left.
    const quarters = Math.abs(arc?.sweep ?? 0) / (Math.PI / 2);
    const count = Math.ceil(
      EVEN * Math.max(1, quarters, travelOf(from, to, arc) / dMax, rotationOf(from, to, space) / wMax),
    );
    added += count - 1;
    if (added > MAX_POINTS) {
      throw new InputError(`up to here there are more than ${MAX_POINTS} reference points`, 'Raise dMax or wMax.', {
        file,
        line,
      });
    }
    const stray = sagittaOf(from, to, arc, count);
    for (let i = 1; i <= count; i++) yield stepOf(move, pointOf(from, to, arc, i / count), i, count, stray);
    from = to;
  }
}

/** A knot, and the move that leads to it. */
type MoveKnot = Knot & { move?: Travel };

/** The knots of one spline, with the distance as their parameter. It leaves and arrives along its end steps. */
function* knotsOf(start: Float64Array, run: Iterable<Travel>, space: Space): Generator<MoveKnot> {
  let before: MoveKnot | undefined;
  let last: MoveKnot = { t: 0, line: 0, values: start };
  for (const move of run) {
    const length = space.distance(last.values, move.to);
    if (length < SHORTEST) continue;
    const knot = { t: last.t + length, line: move.line, values: move.to, move };
    if (!before) last.slope = secant(last, knot);
    yield last;
    before = last;
    last = knot;
  }
  if (before) yield { ...last, slope: secant(before, last) };
}

function* flatten(from: SolvedKnot, to: SolvedKnot & MoveKnot, space: Space, error: number): Generator<Travel> {
  const mean = secant(from, to);
  const bow = 6 * Math.max(space.distance(from.slope, mean), space.distance(to.slope, mean)) * (to.t - from.t);
  // Between points that are very close, the error is held to a share of their distance.
  const count = Math.max(1, Math.ceil(Math.sqrt(bow / (8 * Math.min(error, CHORD_ERROR * (to.t - from.t))))));
  for (let i = 1; i <= count; i++) {
    const point = i < count ? splineAt(from, to, i / count, new Float64Array(mean.length)) : to.values;
    yield stepOf(to.move as Travel, point, i, count, space.distanceToLine(point, from.values, to.values));
  }
}

/**
 * Replaces straight moves by the cubic spline through their ends, as steps that are within `error` of it. A spline ends
 * where the machine stops, and at an arc, which keeps its own shape.
 */
export function* alongSpline(moves: Iterable<Move>, { space, start }: Path, error: number): Generator<Move> {
  const source = moves[Symbol.iterator]();
  let at = start;
  let next: Move | undefined = source.next().value;
  function* run(): Generator<Travel> {
    while (next?.type === 'travel' && !next.arc) {
      const move: Travel = next;
      at = move.to;
      yield move;
      next = move.corner === 0 ? { type: 'dwell', line: move.line, seconds: 0 } : source.next().value;
    }
  }
  for (; next; next = source.next().value) {
    let last: SolvedKnot | undefined;
    for (const knot of solveSpline(knotsOf(at, run(), space))) {
      if (last) yield* flatten(last, knot, space, error);
      last = knot;
    }
    if (!next) return;
    if (next.type === 'travel') at = next.to;
    yield next;
  }
}
