// Times a path of moves: segments, then chords, then speeds with look-ahead, then an average that limits the jerk.
import { InputError } from '../../text/input-error.ts';
import type { Move, Travel } from '../move.ts';
import { type Part, refuseIfEndless, rest, type Stage } from '../program.ts';
import { alongSpline, withReferencePoints } from '../reference-points.ts';
import type { ProgramSettings } from '../settings.ts';
import { MAX_COORDINATE, type Space } from '../space.ts';
import { ChordCutter } from './chords.ts';
import { DriveLoad } from './drive-load.ts';
import { type MotionLimits, motionLimits } from './limits.ts';
import { LookAhead } from './look-ahead.ts';
import { CHORD_ERROR, secondsOf, segmentsOf } from './segments.ts';
import { Stretch } from './stretch.ts';

/** Where a list of moves comes from, and where it starts, at rest. */
export interface Path {
  file: string;
  space: Space;
  start: Float64Array;
  line: number;
  /** True if the moves lead to points that are wanted for themselves, so that a sharp corner is not cut at all. */
  waypoints: boolean;
}

/** A corner is sharp if it turns by more than 30°, between moves that are this many times as long as the usual cut. */
const SHARP = Math.cos(Math.PI / 6);
const LONG = 20;
/** Seconds at the start, so that what is wrong with the first point is found on its own line. */
const MOMENT = 1e-8;

function* stoppingAtSharpCorners(moves: Iterable<Move>, { space, start }: Path, limits: MotionLimits): Generator<Move> {
  let from = start;
  let held: Travel | undefined;
  for (const move of moves) {
    if (held && held.corner === undefined && move.type === 'travel') {
      const [a, b, c] = [
        space.distance(from, held.to),
        space.distance(held.to, move.to),
        space.distance(from, move.to),
      ];
      if (b === 0 && move.corner === undefined) continue;
      if (Math.min(a, b) > LONG * limits.corner && c * c - a * a - b * b < 2 * a * b * SHARP)
        held = { ...held, corner: 0 };
    }
    if (held) yield held;
    from = held?.to ?? from;
    held = move.type === 'travel' ? move : undefined;
    if (!held) yield move;
  }
  if (held) yield held;
}

function* stagesOf(
  moves: Iterable<Move>,
  { space, start, line }: Path,
  limits: MotionLimits,
  heldBy: Float64Array,
): Generator<Stage> {
  const path = new LookAhead(new ChordCutter(space, limits).chords(segmentsOf(moves, start, space, limits), start));
  let at = start;
  yield rest(at, line, line > 0 ? MOMENT : 0);
  for (let next = path.peek(); next; next = path.peek()) {
    if (next.type === 'dwell') {
      path.take();
      yield rest(at, next.line, next.seconds);
    } else {
      const stretch = new Stretch(next, path, space, heldBy);
      yield stretch;
      at = stretch.last.to;
    }
  }
}

/** Reads all moves, and adds up the seconds that they ask for. One that the drives alone make endless is refused too. */
function survey(moves: Iterable<Move>, { file, space, start }: Path, limits: MotionLimits): number {
  const load = new DriveLoad(space, limits);
  const travel = new Float64Array(space.machine.drives.length);
  let from = load.probe(start);
  let asked = 0;
  let least = 0;
  for (const move of moves) {
    const place = { file, line: move.line };
    let seconds = move.type === 'dwell' ? move.seconds : secondsOf(from.values, move, space, limits)[0];
    asked += seconds;
    if (move.type === 'travel') {
      if (!(space.distance(move.to, space.home) < MAX_COORDINATE)) {
        throw new InputError('the move goes beyond any machine', 'Check its numbers and their units.', place);
      }
      const to = load.probe(move.to);
      for (let i = 0; i < travel.length; i++) travel[i] = to.drives[i] - from.drives[i];
      if (from.known && to.known) seconds = Math.max(seconds, 1 / load.topSpeed(travel));
      from = to;
    }
    least += seconds;
    refuseIfEndless(least, place);
  }
  return asked;
}

/** `read` gives the moves anew each time. They are read through now, that once with `warnings`. */
export function plannedPart(
  path: Path,
  read: (warnings?: string[]) => Iterable<Move>,
  settings: ProgramSettings,
  warnings: string[],
): Part {
  const { space } = path;
  const limits = motionLimits(space);
  const points = (said?: string[]): Iterable<Move> => withReferencePoints(read(said), path, settings);
  const moves = (): Iterable<Move> => {
    if (settings.interpolation === 'spline') return alongSpline(points(), path, CHORD_ERROR * limits.corner);
    return withReferencePoints(path.waypoints ? stoppingAtSharpCorners(read(), path, limits) : read(), path, settings);
  };
  return {
    space,
    timed: false,
    estimate: survey(points(warnings), path, limits),
    stages: (heldBy) => stagesOf(moves(), path, limits, heldBy),
    *points() {
      yield path.start;
      let last = path.start;
      for (const move of points()) {
        if (move.type === 'dwell' || space.distance(last, move.to) === 0) continue;
        last = move.to;
        yield last;
      }
    },
  };
}
