import { TURN } from '../../geometry/angles.ts';
import { figure } from '../../text/wording.ts';
import type { Arc } from '../move.ts';
import type { Block } from './block.ts';
import { whole } from './expression.ts';
import { Refusal } from './refusal.ts';

/** What an arc's words mean, given the modes in force. */
export interface ArcSetting {
  axes: Arc['axes'];
  clockwise: boolean;
  /** Metres per unit of the program. */
  unit: number;
  /** What I, J and K are measured from. */
  centreFrom: ArrayLike<number>;
  /** Whether the word for the axis across the plane may be there, as a zero. Only LinuxCNC rejects it. */
  allowsThirdWord: boolean;
}

/** In metres: ends nearer than this are one point, and make a full circle. */
export const SAME_POINT = 1e-9;
const MAX_TURNS = 10_000;

/** LinuxCNC's margins for rounded coordinates, in metres: on the two radii, and on a radius too short for its chord. */
const radiusMargin = (unit: number): number => (unit > 0.001 ? 0.00283 : 0.0283) * unit;
const CHORD_MARGIN = 1.27e-6;

export type Point = readonly [number, number];

function centreFromRadius(from: Point, to: Point, radius: number, clockwise: boolean): Point {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const chord = Math.hypot(dx, dy);
  if (chord < SAME_POINT)
    throw new Refusal('an arc with R ends where it starts', 'Give a full circle its centre, with I, J or K.');
  if (chord / 2 - Math.abs(radius) > CHORD_MARGIN)
    throw new Refusal(
      'R is too small to reach the end of the arc',
      'Make R at least half the distance between the ends.',
    );
  // A negative radius asks for the longer way round.
  const left =
    ((clockwise === radius < 0 ? 1 : -1) * Math.sqrt(Math.max(0, radius * radius - (chord * chord) / 4))) / chord;
  return [from[0] + dx / 2 - left * dy, from[1] + dy / 2 + left * dx];
}

function checkRadii(from: Point, to: Point, centre: Point, unit: number): void {
  const [first, last] = [from, to].map((end) => Math.hypot(end[0] - centre[0], end[1] - centre[1]));
  if (Math.min(first, last) < CHORD_MARGIN) throw new Refusal('the arc has no radius', 'Check I, J and K.');
  const difference = Math.abs(first - last);
  const margin = radiusMargin(unit);
  if (difference > 100 * margin || (difference > margin && difference > 0.001 * Math.max(first, last))) {
    throw new Refusal(
      `the arc starts ${figure(first / unit, 6)} from its centre and ends ${figure(last / unit, 6)} from it`,
      'Check the plane (G17 to G19), and that I, J and K are measured from the start (G91.1) or are absolute (G90.1).',
    );
  }
}

/** The arc of a G2 or G3 between two positions. */
export function arcOf(words: Block['words'], start: Float64Array, end: Float64Array, setting: ArcSetting): Arc {
  const { axes, clockwise, unit, centreFrom } = setting;
  const [from, to] = [start, end].map((position): Point => [position[axes[0]], position[axes[1]]]);
  const offsets = axes.map((axis) => words['ijk'[axis]]);
  const letters = axes
    .map((axis) => 'IJK'[axis])
    .sort()
    .join(' and ');
  const stray = 'ijk'[3 - axes[0] - axes[1]];
  if (words[stray] !== undefined && !(words[stray] === 0 && setting.allowsThirdWord))
    throw new Refusal(
      `${stray.toUpperCase()} has no meaning for an arc in this plane`,
      `Use ${letters}, or choose the plane with G17, G18 or G19.`,
    );
  if (offsets.some((offset) => offset !== undefined) === (words.r !== undefined)) {
    throw new Refusal('an arc needs either its centre or its radius', `Give ${letters}, or R, but not both.`);
  }
  const centre: Point =
    words.r === undefined
      ? [centreFrom[axes[0]] + (offsets[0] ?? 0) * unit, centreFrom[axes[1]] + (offsets[1] ?? 0) * unit]
      : centreFromRadius(from, to, words.r * unit, clockwise);
  checkRadii(from, to, centre, unit);
  const turns = whole(words.p ?? 1, 'the number of turns P');
  if (turns < 1 || turns > MAX_TURNS)
    throw new Refusal(`the arc has ${turns} turns`, `Give a P from 1 to ${MAX_TURNS}.`);

  const direction = clockwise ? -1 : 1;
  const [first, last] = [from, to].map((point) => Math.atan2(point[1] - centre[1], point[0] - centre[0]));
  const part = (direction * (last - first) + 2 * TURN) % TURN;
  const closed = part === 0 || Math.hypot(to[0] - from[0], to[1] - from[1]) < SAME_POINT;
  return { axes, centre, sweep: direction * ((closed ? TURN : part) + (turns - 1) * TURN) };
}
