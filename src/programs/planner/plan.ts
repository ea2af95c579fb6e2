// Times a path of moves: segments, then chords, then speeds with look-ahead, then an average that limits the jerk.
import { InputError } from '../../text/input-error.ts';
import type { Move } from '../move.ts';
import { type Part, refuseIfEndless, rest, type SamplingRecord, type Stage } from '../program.ts';
import { alongSpline, withReferencePoints } from '../reference-points.ts';
import type { ProgramSettings } from '../settings.ts';
import { MAX_COORDINATE, type Space } from '../space.ts';
import { ChordCutter } from './chords.ts';
import { withCorners } from './corners.ts';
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

/** Seconds at the start, so that what is wrong with the first point is found on its own line. */
const MOMENT = 1e-8;

function* stagesOf(
  moves: Iterable<Move>,
  { space, start, line }: Path,
  limits: MotionLimits,
  record: SamplingRecord,
): Generator<Stage> {
  const path = new LookAhead(new ChordCutter(space, limits).chords(segmentsOf(moves, start, space, limits), start));
  let at = start;
  yield rest(at, line, line > 0 ? MOMENT : 0);
  for (let next = path.peek(); next; next = path.peek()) {
    if (next.type === 'dwell') {
      path.take();
      yield rest(at, next.line, next.seconds, next.site);
    } else {
      const stretch = new Stretch(next, path, space, record);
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
    if (settings.interpolation !== 'spline') return withCorners(points(), path, limits.corner);
    const curve = alongSpline(points(), path, CHORD_ERROR * limits.corner);
    return withCorners(curve, { ...path, waypoints: false }, limits.corner);
  };
  return {
    space,
    timed: false,
    estimate: survey(points(warnings), path, limits),
    stages: (record) => stagesOf(moves(), path, limits, record),
    moves: () => read(),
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
