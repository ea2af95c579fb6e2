// From moves to straight segments, each with the speed that the program asks for.
import { length3 } from '../../geometry/vector.ts';
import type { Site } from '../../records/site.ts';
import type { Dwell, Move, Travel } from '../move.ts';
import type { Space } from '../space.ts';
import { pointOf, radiusOf, sagittaOf, travelOf } from './arc.ts';
import type { MotionLimits } from './limits.ts';

/** Lengths and speeds are by the space's own measure. */
export interface Segment {
  type: 'segment';
  from: Float64Array;
  to: Float64Array;
  length: number;
  speed: number;
  /** What it would be as a rapid. */
  rapidSpeed: number;
  /** Tiny moves on consecutive lines may share a segment. */
  firstLine: number;
  line: number;
  site?: Site;
  /** How far the motion may stray from it. Infinite for a lone straight move, from which it never does. */
  tolerance: number;
  /** How far it is itself from the written path, as the chord of an arc or of joined moves. */
  stray: number;
  /** The machine is at rest at its end. */
  stop: boolean;
}

/** Metres. A shorter move has no direction but that of rounding. */
export const SHORTEST = 1e-9;
/** As shares of the usual corner: how far chords may be from a curve, and joined moves from their segment. */
export const CHORD_ERROR = 0.02;
const JOIN_ERROR = 0.08;
/** Only moves that are tiny are joined: up to this many, and this many corners in length. */
const JOIN_COUNT = 32;
const JOIN_LENGTH = 20;

/** The seconds that a move asks for, and that it would take as a rapid, without speeding up or slowing down. */
export function secondsOf(
  from: Float64Array,
  { to, arc, pace }: Travel,
  space: Space,
  limits: MotionLimits,
): [asked: number, rapid: number] {
  let travel = 0;
  let turn = 0;
  if (space.format.space === 'pose') {
    travel = travelOf(from, to, arc);
    turn = length3(to[3] - from[3], to[4] - from[4], to[5] - from[5]);
  } else {
    for (let i = 0; i < to.length; i++) travel = Math.max(travel, Math.abs(to[i] - from[i]) * space.weights[i]);
  }
  let least = Math.max(Math.max(travel, space.distance(from, to)) / limits.topSpeed, travel / limits.maxSpeed);
  for (let i = 0; i < limits.axes.length; i++) {
    // Somewhere on an arc, either of its axes may have the whole speed.
    const way = arc?.axes.includes(i) ? travel : Math.abs(to[i] - from[i]);
    least = Math.max(least, way / limits.axes[i].speed);
  }
  const rapid = Math.max(least, travel / limits.speed, turn / limits.turnSpeed);
  if (pace.type === 'rapid') return [rapid, rapid];
  if (pace.type === 'duration') return [Math.max(least, pace.seconds), rapid];
  return [Math.max(least, travel > SHORTEST ? travel / pace.speed : turn / pace.turnSpeed), rapid];
}

function* cut(
  from: Float64Array,
  move: Travel,
  tolerance: number,
  stop: boolean,
  space: Space,
  limits: MotionLimits,
): Generator<Segment> {
  const { to, arc, line } = move;
  const [asked, rapid] = secondsOf(from, move, space, limits);
  const step = arc
    ? Math.min(0.5, Math.sqrt((8 * CHORD_ERROR * Math.min(tolerance, limits.corner)) / radiusOf(from, to, arc)))
    : 1;
  const count = arc ? Math.max(1, Math.ceil(Math.abs(arc.sweep) / step)) : 1;
  const stray = (move.stray ?? 0) + sagittaOf(from, to, arc, count);
  for (let i = 1, at = from; i <= count; i++) {
    const next = pointOf(from, to, arc, i / count);
    const length = Math.max(space.distance(at, next), SHORTEST / count);
    yield {
      type: 'segment',
      from: at,
      to: next,
      length,
      speed: (length * count) / asked,
      rapidSpeed: (length * count) / rapid,
      firstLine: line,
      line,
      site: move.site,
      tolerance,
      stray,
      stop: stop && i === count,
    };
    at = next;
  }
}

export const goesNowhere = (from: Float64Array, { to, arc }: Travel, space: Space): boolean =>
  space.distance(from, to) < SHORTEST && !(arc && travelOf(from, to, arc) > 100 * SHORTEST);

function* straightSegments(
  moves: Iterable<Move>,
  start: Float64Array,
  space: Space,
  limits: MotionLimits,
): Generator<Segment | Dwell> {
  let from = start;
  let held: Travel | undefined;
  let cornerBefore = Infinity;
  // A move is held until the next one shows whether it ends at rest.
  function* release(stop: boolean): Generator<Segment> {
    if (!held) return;
    const corner = stop ? Infinity : (held.corner ?? limits.corner);
    const either = Math.min(cornerBefore, corner);
    const isLone = either === Infinity && !held.arc;
    const own = held.tolerance ?? (either === Infinity ? limits.corner : Infinity);
    yield* cut(from, held, isLone ? Infinity : Math.min(either, own), stop, space, limits);
    cornerBefore = corner;
    from = held.to;
    held = undefined;
  }
  for (const move of moves) {
    if (move.type === 'travel' && !goesNowhere(held?.to ?? from, move, space)) {
      yield* release(false);
      held = move;
    }
    if (move.type === 'dwell' || move.corner === 0) yield* release(true);
    if (move.type === 'dwell') yield move;
  }
  yield* release(true);
}

/** How far the furthest point is from the straight line from `from` to `to`. Infinite unless they lie in order along it. */
function distanceOff(from: Float64Array, points: Float64Array[], to: Float64Array, space: Space): number {
  let before = 0;
  let furthest = 0;
  for (const point of points) {
    const share = space.shareAlong(point, from, to);
    if (!(share >= before && share > 0 && share <= 1)) return Infinity;
    furthest = Math.max(furthest, space.distanceToLine(point, from, to));
    before = share;
  }
  return furthest;
}

function mayJoin(a: Segment, b: Segment, limits: MotionLimits): boolean {
  const alike = Math.abs(a.speed - b.speed) < 0.01 * a.speed && a.tolerance === b.tolerance;
  const follows = b.line === a.line + 1 && b.site?.caller === a.site?.caller;
  return alike && follows && !a.stop && a.length + b.length < JOIN_LENGTH * limits.corner;
}

/**
 * The segments and dwells of a path. The rounding of a CAM system's coordinates makes a corner of every joint between
 * tiny moves, so those that lie on one line are joined.
 */
export function* segmentsOf(
  moves: Iterable<Move>,
  start: Float64Array,
  space: Space,
  limits: MotionLimits,
): Generator<Segment | Dwell, undefined> {
  let held: Segment | undefined;
  const joints: Float64Array[] = [];
  for (const next of straightSegments(moves, start, space, limits)) {
    if (held && next.type === 'segment' && mayJoin(held, next, limits) && joints.push(held.to) < JOIN_COUNT) {
      const off = distanceOff(held.from, joints, next.to, space);
      if (off <= JOIN_ERROR * Math.min(held.tolerance, limits.corner)) {
        held.stray = Math.max(held.stray, next.stray + off);
        held.to = next.to;
        held.length = space.distance(held.from, next.to);
        held.speed = Math.min(held.speed, next.speed);
        held.line = next.line;
        held.stop = next.stop;
        continue;
      }
    }
    if (held) yield held;
    joints.length = 0;
    held = next.type === 'segment' ? next : undefined;
    if (!held) yield next;
  }
  if (held) yield held;
}
