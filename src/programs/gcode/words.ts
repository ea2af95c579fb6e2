// What the words of a line mean under the modes in force: a place, a feed or a time.
import { DEGREE } from '../../geometry/angles.ts';
import { figure } from '../../text/wording.ts';
import type { Pace } from '../move.ts';
import { SAME_POINT } from './arc.ts';
import { type Block, lacksPoint } from './block.ts';
import type { Controller } from './controller.ts';
import type { AxisWords } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { AXES, type State } from './state.ts';

/** Seconds. Programs seldom wait this long on purpose, but often do for this many milliseconds. */
const LONG_DWELL = 100;
/** Metres per second: the 1500 mm/min that Marlin starts with. */
const MARLIN_FEED = 0.025;

export const anyOf = (axes: AxisWords): boolean => axes.some((word) => word !== undefined);
export const isPolar = ({ words }: Block): boolean => words['@'] !== undefined || words['^'] !== undefined;

export function axisWordsOf({ words }: Block, state: State): AxisWords {
  const axes = AXES.map((letter, axis) =>
    words[letter] === undefined ? undefined : words[letter] * state.sizeOf(axis),
  );
  if (state.modes.diameters && axes[0] !== undefined) axes[0] /= 2;
  return axes;
}

/** Where a line's axis words, or its distance `@` and angle `^`, lead from `from`. Both are in work coordinates. */
export function destination(block: Block, axes: AxisWords, { modes }: State, from: Float64Array): Float64Array {
  const next = (now: number, word: number | undefined): number =>
    word === undefined ? now : word + (modes.incremental ? now : 0);
  const to = from.map((now, axis) => next(now, axes[axis]));
  if (!isPolar(block)) return to;
  const { '@': distance, '^': degrees } = block.words;
  if (axes[0] !== undefined || axes[1] !== undefined)
    throw new Refusal('the line has both polar coordinates and X or Y', 'Keep one of the two.');
  const now = Math.hypot(from[0], from[1]);
  if (now < SAME_POINT && (modes.incremental || degrees === undefined))
    throw new Refusal('a polar move from the origin has no direction', 'Give both @ and ^, under G90.');
  const radius = next(now, distance && distance * modes.unit);
  const angle = next(Math.atan2(from[1], from[0]), degrees && degrees * DEGREE);
  to.set([radius * Math.cos(angle), radius * Math.sin(angle)]);
  return to;
}

/** The pace of a move at the programmed feed. */
export function paceOf({ words }: Block, { state, dialect }: Controller): Pace {
  const { feedMode, feed, spindleMode, spindleSpeed } = state.modes;
  if (feed.rate === 0 && dialect.isOneOf('a move with no feed', 'marlin'))
    return { type: 'feed', speed: MARLIN_FEED, turnSpeed: MARLIN_FEED * 1000 * DEGREE };
  if (feed.rate === 0 || (feedMode === 930 && words.f === undefined)) {
    throw new Refusal(
      'the move has no feed',
      feedMode === 930
        ? 'Under G93, give F on every G1, G2 and G3 line.'
        : 'Give an F above 0 here or on an earlier line.',
    );
  }
  if (feedMode === 930) return { type: 'duration', seconds: 60 / feed.rate };
  if (feedMode === 950 && (spindleMode === 960 || spindleSpeed <= 0))
    throw new Refusal('a feed per revolution (G95) needs the speed of the spindle', 'Give S under G97, or use G94.');
  const perSecond = (feed.rate * (feedMode === 950 ? spindleSpeed : 1)) / 60;
  return { type: 'feed', speed: perSecond * feed.unit, turnSpeed: perSecond * DEGREE };
}

/** The seconds of a dwell that the word with this letter gives, in G4 or in a cycle. */
export function dwellOf(block: Block, letter: string, { dialect, note }: Controller): number {
  const value = block.words[letter] ?? 0;
  if (value < 0) throw new Refusal('the dwell is negative', 'Give a time of 0 or more.');
  const inMilliseconds = (name: string): boolean =>
    letter === 'p' && (name === 'marlin' || ((name === 'fanuc' || name === 'haas') && lacksPoint(block, 'p')));
  const seconds = dialect.agree('the unit of this dwell', (name) => (inMilliseconds(name) ? value / 1000 : value));
  if (seconds === value && seconds >= LONG_DWELL && letter !== 's' && lacksPoint(block, letter))
    note(
      `the dwell is read as ${figure(seconds)} s; if milliseconds (ms) are meant, as on Fanuc, Haas and Marlin, write it as P and give --dialect`,
    );
  return seconds;
}
