// What the name of a log's column, or of a value on a broker, says of it:
// "Reference 1", "actPos_3 [mm]", "cmd_time_us", "meas.roll".
import type { Column } from './table.ts';

const VOCABULARY = {
  setpoint:
    'setpoint setpoints set sp reference ref command commanded cmd target tgt goal desired des demand demanded dem ' +
    'requested request req nominal soll',
  feedback:
    'feedback fbk fdbk fb actual act measured measurement meas system sys encoder enc response resp real present ' +
    'reported sensor sensed state observed ist',
  position: 'position positions pos point pose q length len leg strut joint drive axis motor actuator servo value l j',
  rotation: 'rotation rot orientation angle ang euler',
  effort: 'effort eff force torque trq tau',
  time: 'time timestamp stamp ts t date datetime clock elapsed zeit seconds secs sec millis micros nanos utc unix epoch',
  other:
    'velocity vel speed rate acceleration accel acc error err deviation diff temperature temp voltage volt amps pwm ' +
    'twin margin room dt delta step',
};
type Meaning = keyof typeof VOCABULARY;

const MEANINGS = new Map(
  Object.entries(VOCABULARY).flatMap(([meaning, words]) => words.split(' ').map((word) => [word, meaning as Meaning])),
);

/** The words for each of a pose's six coordinates. */
const AXES = [
  'x surge tx px',
  'y sway ty py',
  'z heave tz pz',
  'roll rx precession',
  'pitch ry nutation',
  'yaw rz spin',
].map((words) => words.split(' '));

/** Longest first. A single letter counts only at either end of a word, as in "xref" and "cmdx". */
const KNOWN = [...MEANINGS.keys(), ...AXES.flat()].sort((a, b) => b.length - a.length);

const UNIT_SPELLINGS: Record<string, RegExp> = {
  s: /^(s|sec|secs|seconds?)$/,
  ms: /^(ms|msec|millis|milliseconds?)$/,
  us: /^([uµμ]s|usec|micros|microseconds?)$/,
  ns: /^(ns|nsec|nanos|nanoseconds?)$/,
  m: /^(m|met(er|re)s?)$/,
  mm: /^(mm|millimet(er|re)s?)$/,
  cm: /^(cm|centimet(er|re)s?)$/,
  um: /^([uµμ]m|microns?)$/,
  in: /^(in|inch|inches)$/,
  deg: /^(deg|degs|degrees?|°)$/,
  rad: /^(rad|rads|radians?)$/,
};

const unitNamed = (text: string): string | undefined =>
  Object.keys(UNIT_SPELLINGS).find((unit) => UNIT_SPELLINGS[unit].test(text));

export interface ColumnWords {
  /** Its place, from 0. */
  place: number;
  what: 'position' | 'effort' | 'time' | 'other';
  /** The stream that its name states. */
  stream?: 'setpoint' | 'feedback';
  /** True if the name says what the column holds. */
  understood: boolean;
  /** The number in its name, or else which coordinate of a pose it is, from 0. */
  index?: number;
  axis?: number;
  /** The same for the columns that belong together. */
  family: string;
  words: string[];
  /** In the spelling of a mapping, if it is one that a mapping knows. */
  unit?: string;
}

/** Takes apart the likes of "setpos", if all of it is known. */
function piecesOf(word: string, first = true): string[] | undefined {
  if (word === '') return [];
  for (const piece of KNOWN) {
    if (!word.startsWith(piece) || (piece.length === 1 && !first && word !== piece)) continue;
    const rest = piecesOf(word.slice(piece.length), false);
    if (rest) return [piece, ...rest];
  }
  return undefined;
}

export function wordsOf(column: Column, place = 0): ColumnWords {
  // The brackets of "position[1]" hold no unit.
  const isItem = /^\d+$/.test(column.unit ?? '');
  const { header, name, unit: stated } = isItem ? { ...column, name: column.header, unit: undefined } : column;
  // The name is in lower case, and only the header still shows where the words of "actPos" part.
  const cased = header.replace(/\s+/g, ' ').slice(0, Math.min(name.length, 80));
  const tokens = cased
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/\p{L}+|\d+/gu);
  const unitWord = tokens?.findLast((token) => token.length > 1 && token !== 'in' && unitNamed(token));
  const words = (tokens ?? []).flatMap((token) =>
    token === unitWord && !MEANINGS.has(token) ? [] : (piecesOf(token) ?? [token]),
  );
  const has = (meaning: Meaning): boolean => words.some((word) => MEANINGS.get(word) === meaning);
  const numbered = words.findLastIndex((word) => /^\d/.test(word));
  const axisWord = words.findLast((word) => AXES.some((names) => names.includes(word)));
  const named = AXES.findIndex((names) => names.includes(axisWord ?? ''));
  const axis = named < 0 || numbered >= 0 ? undefined : named + (named < 3 && has('rotation') ? 3 : 0);
  const neutral = (word: string): boolean => ['position', 'rotation'].includes(MEANINGS.get(word) ?? '');
  const rest = words.filter((word, i) => (axis === undefined ? i !== numbered : word !== axisWord && !neutral(word)));
  const unit = stated ?? unitWord;
  const isTime = has('time') && numbered < 0 && axis === undefined;
  // "current_pos" is where a drive is now; a bare "current" is in amperes.
  const present = words.includes('current') && (has('position') || has('rotation') || axis !== undefined);
  const other = has('other') || (words.includes('current') && !present && !isTime) || /\/s|^[av%]$/.test(unit ?? '');
  return {
    place,
    what: other ? 'other' : has('effort') ? 'effort' : isTime ? 'time' : 'position',
    stream: has('setpoint') ? 'setpoint' : has('feedback') || present ? 'feedback' : undefined,
    understood: words.length > 0 && words.every((word, i) => i === numbered || KNOWN.includes(word)),
    index: numbered < 0 ? undefined : Number(words[numbered]),
    axis,
    family: rest.join(' '),
    words,
    unit: unit && (unitNamed(unit) ?? unit),
  };
}

/** True for a column that a log might be read by. The pieces of a header that is split in the wrong way are not. */
export function isLogColumn(column: Column): boolean {
  if (/[,;|\t]/.test(column.header)) return false;
  const { understood, stream, what, words, index, axis } = wordsOf(column);
  if (what === 'time') return understood;
  const isOneOfMany = axis !== undefined || (index !== undefined && words.length > 1);
  return what !== 'other' && isOneOfMany && (stream !== undefined || understood);
}
