import { expect } from 'vitest';
import { DEGREE, TURN } from '../../../src/geometry/angles.ts';
import type { Move } from '../../../src/programs/move.ts';

const PLANES = { XY: [0, 1, 2], XZ: [2, 0, 1], YZ: [1, 2, 0] };

/** The moves in the output of LinuxCNC's `rs274 -g`, in machine coordinates but without the tool's length. */
export function canonMoves(text: string) {
  const moves = [];
  const offsets = { SET_G5X_OFFSET: [0, 0, 0, 0, 0, 0], SET_G92_OFFSET: [0, 0, 0, 0, 0, 0] };
  let unit = 0.001;
  let plane = PLANES.XY;
  let feed = 0;
  const si = (values: number[]) => values.map((value, i) => value * (i < 3 ? unit : DEGREE));
  const placed = (values: number[]) =>
    si(values).map((value, i) => value + offsets.SET_G5X_OFFSET[i] + offsets.SET_G92_OFFSET[i]);
  for (const [, call, list] of text.matchAll(/^ *\d+ N\S+ +(\w+)\((.*)\)/gm)) {
    const values = list.split(',').map(Number);
    if (call === 'USE_LENGTH_UNITS') unit = list.endsWith('INCHES') ? 0.0254 : 0.001;
    else if (call === 'SELECT_PLANE') plane = PLANES[list.slice(-2)];
    else if (call === 'SET_FEED_RATE') feed = (values[0] * unit) / 60;
    else if (call in offsets) offsets[call] = si(values.slice(-6));
    else if (call.startsWith('STRAIGHT_'))
      moves.push({ to: placed(values), feed: call.endsWith('FEED') ? feed : undefined });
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

export function expectSameMoves(ours: Move[], theirs: ReturnType<typeof canonMoves>) {
  const travels = ours.filter((move) => move.type === 'travel');
  expect(travels.length).toBe(theirs.length);
  travels.forEach(({ to, arc, pace, line }, i) => {
    const { centre = [], turns, plane, feed } = theirs[i];
    const wanted = [...theirs[i].to, ...centre];
    const gaps = [...to, ...(arc?.centre ?? [])].map((value, k) => Math.abs(value - wanted[k]));
    expect(Math.max(...gaps), `line ${line}`).toBeLessThan(PRINTED);
    expect(arc?.axes).toEqual(plane?.slice(0, 2));
    if (arc) expect(Math.sign(arc.sweep) * Math.ceil(Math.abs(arc.sweep) / TURN - 1e-12), `line ${line}`).toBe(turns);
    expect(pace.type === 'rapid').toBe(feed === undefined);
    if (pace.type === 'feed') expect(pace.speed / feed, `line ${line}`).toBeCloseTo(1, 4);
    const length = i > 0 ? Math.hypot(...[0, 1, 2].map((k) => to[k] - travels[i - 1].to[k])) : 0;
    // LinuxCNC turns inverse time into a feed along x, y, z, of at least 0.1 units a minute.
    if (pace.type === 'duration' && length > 1e-5)
      expect(length / pace.seconds / feed, `line ${line}`).toBeCloseTo(1, 3);
  });
}
