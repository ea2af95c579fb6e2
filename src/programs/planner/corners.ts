// How far the planner may cut a corner that the program says nothing about: in proportion to the detail around it.
import type { Move, Travel } from '../move.ts';
import type { Space } from '../space.ts';
import { radiusOf } from './arc.ts';
import { goesNowhere } from './segments.ts';

/** Radians. A turn by more than this is a corner; less may be the rounding of a CAM system's coordinates. */
const SHARP = Math.PI / 6;
/** The share of the size of a detail by which the motion may stray from it. */
const SHARE = 0.1;
/**
 * A tight tolerance at a corner limits the acceleration along both of its moves. So the machine stops at a corner whose
 * tolerance is this many times smaller than a move's beside it, or, if it is sharp, than the usual one. That is quicker.
 */
const STOP_BELOW = 4;
/** Metres. A finer tolerance would only cost time, since no drive resolves it. */
const FINEST = 1e-8;

/** A move with its direction: a unit vector by the space's own measure, or none for an arc that turns far. */
interface Directed {
  move: Move;
  direction?: Float64Array;
  /** How far the motion may stray from it. Undefined for what does not move. */
  tolerance?: number;
}

function isSharp(a?: Float64Array, b?: Float64Array): boolean {
  return !!a && !!b && a.reduce((dot, value, i) => dot + value * b[i], 0) < Math.cos(SHARP);
}

/**
 * Gives each move a tolerance of at most `usual`. The size of the detail at a move is the length of the run of moves
 * around it that keep within SHARP of one direction. So a line of tiny moves is large, and a tiny circle is small.
 */
function* withTolerances(moves: Iterable<Move>, start: Float64Array, space: Space, usual: number): Generator<Directed> {
  const toleranceFor = (size: number): number => Math.max(FINEST, Math.min(usual, SHARE * size));
  const waiting: Directed[] = [];
  let from = start;
  let heading: Float64Array | undefined;
  let length = 0;
  function* release(): Generator<Directed> {
    for (const each of waiting) yield { ...each, tolerance: toleranceFor(length) };
    waiting.length = 0;
  }
  for (const move of moves) {
    if (move.type === 'travel' && goesNowhere(from, move, space)) {
      if (move.corner !== 0) continue;
      yield* release();
      yield { move };
    } else if (move.type !== 'travel' || (move.arc && Math.abs(move.arc.sweep) > SHARP)) {
      yield* release();
      heading = undefined;
      if (move.type !== 'travel' || !move.arc) yield { move };
      else yield { move, tolerance: toleranceFor(SHARP * radiusOf(from, move.to, move.arc)) };
    } else {
      const step = space.distance(from, move.to);
      const direction = new Float64Array(from.length);
      for (let i = 0; i < from.length; i++) direction[i] = ((move.to[i] - from[i]) * space.weights[i]) / step;
      if (!heading || isSharp(heading, direction)) {
        yield* release();
        [heading, length] = [direction, 0];
      }
      length += step;
      waiting.push({ move, direction });
      // More length would not change the tolerance, so a long run is not held in memory.
      if (SHARE * length >= usual) yield* release();
    }
    if (move.type === 'travel' && !goesNowhere(from, move, space)) from = move.to;
  }
  yield* release();
}

/**
 * Fills in `tolerance` and `corner` where the program leaves them open. `usual` is the tolerance for large moves. Between
 * `waypoints`, which are wanted for themselves, the machine stops at every sharp corner.
 */
export function* withCorners(
  moves: Iterable<Move>,
  { start, space, waypoints }: { start: Float64Array; space: Space; waypoints: boolean },
  usual: number,
): Generator<Move> {
  const settled = ({ move, direction, tolerance }: Directed, next?: Directed): Move => {
    if (move.type !== 'travel' || tolerance === undefined || move.corner) return move;
    const after = next?.tolerance ?? tolerance;
    const corner = Math.min(tolerance, after);
    const sharp = isSharp(direction, next?.direction);
    const stop = (sharp && waypoints) || STOP_BELOW * corner < (sharp ? usual : Math.max(tolerance, after));
    return { ...move, tolerance, corner: move.corner ?? (stop ? 0 : corner) } satisfies Travel;
  };
  let held: Directed | undefined;
  for (const next of withTolerances(moves, start, space, usual)) {
    if (held) yield settled(held, next);
    held = next;
  }
  if (held) yield settled(held);
}
