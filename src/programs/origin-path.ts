// The path of a program as a function of its work origin, so that many origins can be tried without reading it again.
import { InputError } from '../text/input-error.ts';
import { quote, suggest } from '../text/wording.ts';
import { coordinateNamed, poseNames } from './coordinates.ts';
import type { Travel } from './move.ts';
import { pointOf, travelOf } from './planner/arc.ts';
import type { Program } from './program.ts';
import { between, type Space } from './space.ts';

/** With the origin moved by `shift`, coordinate i of the point is `values[i] + follows[i] * shift[i]`. */
export interface PathSample {
  line: number;
  values: Float64Array;
  /** 1 in work coordinates, 0 in the machine's, and between the two on the way from one to the other. */
  follows: Float64Array;
}

/** Samples are this share of the machine's size apart, unless the path would then have more than MAX_SAMPLES. */
const SPACING = 0.01;
const MAX_SAMPLES = 30_000;
/** A move between machine and work coordinates, such as the first from home, has a length that depends on the origin. */
const APPROACH_SAMPLES = 48;

/** Seconds between the points of a program that states its own times. */
const TIMED_PERIOD = 0.01;

type Piece = Pick<Travel, 'line' | 'to' | 'arc'>;

/** The first leads to where the program starts. */
function* travelsOf(program: Program): Generator<Piece> {
  const [{ moves, points, space }] = program.parts;
  if (moves && points) {
    const [start] = points();
    yield { line: 0, to: start };
    for (const move of moves()) if (move.type === 'travel') yield move;
    return;
  }
  const trajectory = program.trajectory(TIMED_PERIOD);
  for (let target = trajectory.next(); target; target = trajectory.next())
    yield { line: target.line, to: space.fromTool(target.values.slice()) };
}

const lengthOf = (from: Float64Array, { to, arc }: Piece, space: Space): number =>
  Math.max(space.distance(from, to), travelOf(from, to, arc));

/** `shifted` is the same program with its origin moved by `nudge`, which shows what follows the origin. */
export function samplePath(program: Program, shifted: Program, nudge: Float64Array): PathSample[] {
  const [{ space }] = program.parts;
  let from: Float64Array | undefined;
  let total = 0;
  for (const piece of travelsOf(program)) {
    total += lengthOf(from ?? piece.to, piece, space);
    from = piece.to;
  }
  const spacing = Math.max(SPACING * space.machine.home.size, total / MAX_SAMPLES);
  const samples: PathSample[] = [];
  const others = travelsOf(shifted);
  let last: PathSample | undefined;
  let skipped = 0;
  for (const piece of travelsOf(program)) {
    const { to, arc, line } = piece;
    const other: Piece | undefined = others.next().value;
    const follows = to.map((value, i) =>
      Number(nudge[i] > 0 && Math.abs((other?.to[i] ?? Infinity) - value) > nudge[i] / 2),
    );
    const before = last ?? { values: to, follows };
    const approach = follows.some((value, i) => value !== before.follows[i]);
    const length = lengthOf(before.values, piece, space);
    // A program of very many short moves is thinned out.
    skipped += length;
    if (!last || approach || skipped > total / MAX_SAMPLES) {
      const count = Math.max(approach ? APPROACH_SAMPLES : 1, Math.ceil(length / spacing));
      for (let k = 1; k <= count; k++)
        samples.push({
          line,
          values: pointOf(before.values, to, arc, k / count),
          follows: between(before.follows, follows, k / count),
        });
      skipped = 0;
    }
    last = { line, values: to, follows };
  }
  return samples;
}

/** The indices of the coordinates with these names. By default, those of x, y and z that the machine can choose. */
export function freeCoordinatesOf(names: readonly string[] | undefined, { machine, format }: Space): number[] {
  const possible = [0, 1, 2, 3, 4, 5].filter((index) => machine.mechanism.isFree(index, format.angles));
  if (!names) return possible.filter((index) => index < 3);
  const known = possible.map((index) => poseNames(format.angles)[index]);
  const indices = names.map((name) => {
    const coordinate = coordinateNamed(name.trim().toLowerCase());
    if (coordinate?.space !== 'pose')
      throw new InputError(`--free: ${quote(name)} is not a coordinate of a pose`, suggest(name, known));
    if (possible.includes(coordinate.index)) return coordinate.index;
    throw new InputError(`--free: ${machine.name} cannot choose ${quote(name)}`, `Choose from ${known.join(', ')}.`);
  });
  return [...new Set(indices)].sort();
}
