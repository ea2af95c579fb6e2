import { expect } from 'vitest';
import { DEGREE, TURN } from '../../../src/geometry/angles.ts';
import type { Move } from '../../../src/programs/move.ts';

const PLANES = { XY: [0, 1, 2], XZ: [2, 0, 1], YZ: [1, 2, 0] };

/** The moves in the output of LinuxCNC's `rs274 -g`, in machine coordinates. It does not print a spline's points. */
export function canonMoves(text: string) {
  const moves = [];
  const offsets = { SET_G5X_OFFSET: [0, 0, 0, 0, 0, 0], SET_G92_OFFSET: [0, 0, 0, 0, 0, 0] };
  let tool = [0, 0, 0, 0, 0, 0];
  let rotation = 0;
  let unit = 0.001;
  let plane = PLANES.XY;
  let feed = 0;
  const si = (values: number[]) => values.map((value, i) => value * (i < 3 ? unit : DEGREE));
  const placed = (values: number[]) => {
    const [x, y, ...rest] = si(values).map((value, i) => value + offsets.SET_G92_OFFSET[i]);
    const [cos, sin] = [Math.cos(rotation), Math.sin(rotation)];
    return [cos * x - sin * y, sin * x + cos * y, ...rest].map(
      (value, i) => value + offsets.SET_G5X_OFFSET[i] + tool[i],
    );
  };
  for (const [, call, list] of text.matchAll(/^ *\d+ N\S+\s+(\w+)\((.*)\)/gm)) {
    const values = list.split(/[ ,]+/).map(Number);
    // An F beside G20 is printed before the change of unit. The reader takes it to be in the new one.
    if (call === 'USE_LENGTH_UNITS') {
      const next = list.endsWith('INCHES') ? 0.0254 : 0.001;
      if (moves.length === 0) feed *= next / unit;
      unit = next;
    } else if (call === 'SELECT_PLANE') plane = PLANES[list.slice(-2)];
    else if (call === 'SET_FEED_RATE') feed = (values[0] * unit) / 60;
    else if (call === 'SET_XY_ROTATION') rotation = values[0] * DEGREE;
    else if (call === 'USE_TOOL_LENGTH_OFFSET') tool = si(values.slice(0, 6));
    else if (call in offsets) offsets[call] = si(values.slice(-6));
    else if (call === 'NURBS_FEED') moves.push({ spline: true });
    else if (call.startsWith('STRAIGHT_'))
      moves.push({ to: placed(values), feed: call.endsWith('TRAVERSE') ? undefined : feed });
    else if (call === 'ARC_FEED') {
      const inPlane = (first, second) => {
        const point = [0, 0, 0, ...values.slice(6)];
        [point[plane[0]], point[plane[1]], point[plane[2]]] = [first, second, values[5]];
        return placed(point);
      };
      const centre = inPlane(values[2], values[3]);
      moves.push({
        to: inPlane(values[0], values[1]),
        feed,
        centre: [centre[plane[0]], centre[plane[1]]],
        turns: values[4],
        plane,
      });
    }
  }
  return moves;
}

/** rs274 prints four decimals, of an inch at worst, in each of three terms. */
const PRINTED = 4e-6;

const isAt = (a, b) => Boolean(a && b) && a.every((value, i) => Math.abs(value - b[i]) < PRINTED);

/** Leaves out straight moves that go nowhere, of which the two readers make different numbers. */
const moving = (moves) =>
  moves.filter(({ to, arc, centre }, i) => arc || centre || !isAt(to, i > 0 ? moves[i - 1].to : [0, 0, 0, 0, 0, 0]));

/** The chords of a line that `isSpline` stand for one move of rs274, whose points cannot be compared. */
export function expectSameMoves(ours: Move[], printed, { isSpline = (_: number) => false, slack = 0 } = {}) {
  const all = ours
    .filter((move) => move.type === 'travel')
    .filter(({ line }, i, moves) => !isSpline(line) || moves[i + 1]?.line !== line);
  const [travels, theirs] = all.length === printed.length ? [all, printed] : [moving(all), moving(printed)];
  travels.slice(0, theirs.length).forEach(({ to, arc, pace, line }, i) => {
    const { centre = [], turns, plane, feed, spline } = theirs[i];
    const same = (found: boolean, what: string) =>
      found || expect.fail(`line ${line}, ${what}: ${JSON.stringify({ to: [...to], arc, pace, rs274: theirs[i] })}`);
    same(isSpline(line) === Boolean(spline), 'spline');
    if (spline) return;
    const wanted = [...theirs[i].to, ...centre];
    same(
      [...to, ...(arc?.centre ?? [])].every((value, k) => Math.abs(value - wanted[k]) < PRINTED + slack),
      'place',
    );
    const hasRadius = plane && !isAt(centre, [theirs[i].to[plane[0]], theirs[i].to[plane[1]]]);
    same(String(arc?.axes) === String(hasRadius ? plane.slice(0, 2) : undefined), 'plane');
    if (arc) same(Math.sign(arc.sweep) * Math.ceil(Math.abs(arc.sweep) / TURN - 1e-12) === turns, 'turns');
    same((pace.type === 'rapid') === (feed === undefined), 'rapid');
    if (pace.type === 'feed') same(Math.abs(pace.speed / feed - 1) < 5e-5, 'feed');
    const length = i > 0 ? Math.hypot(...[0, 1, 2].map((k) => to[k] - travels[i - 1].to[k])) : 0;
    // LinuxCNC turns inverse time into a feed along x, y, z, of at least 0.1 units a minute.
    if (pace.type === 'duration' && length > 1e-5 && !arc)
      same(Math.abs(length / pace.seconds / feed - 1) < 5e-4, 'time');
  });
  expect(travels.length).toBe(theirs.length);
}
