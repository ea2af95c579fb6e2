// Finds the signals that belong together, one for each drive, and what their names say of them.
import { type ColumnWords, wordsOf } from '../../text/column-words.ts';
import { numberOf } from '../stamps.ts';
import type { Signal } from './survey.ts';

export interface Family {
  /** In the order of the drives, or of a pose's coordinates. */
  members: Signal[];
  /** As a machine file writes them: one pattern, or a list. */
  topic: string | string[];
  path: string | string[];
  isPose: boolean;
  what: ColumnWords['what'];
  stream: ColumnWords['stream'];
  words: string[];
}

/** What can tell drives apart in a name: the last digit of a number, or a lone letter as in legA and leg_a. */
const MARK = /\d(?!\d)|(?<![A-Z])[A-F](?![A-Za-z])|(?<![A-Za-z])[a-f](?![A-Za-z])/g;

/** The words of each level of a signal's name, from the last level to the first. */
export function levelsOf({ topic, path, format }: Signal): ColumnWords[] {
  const levels = [...topic.split('/').slice(format === 'sparkplug' ? 4 : 0), ...path.split(/[./]/)];
  return levels
    .filter(Boolean)
    .reverse()
    .map((header) => wordsOf({ header, name: header.toLowerCase() }));
}

/** One value if all are the same, a pattern if they differ only in the drive's number, or else the list. */
function written(texts: string[]): string | string[] {
  if (texts.every((text) => text === texts[0])) return texts[0];
  for (const [placeholder, first] of [
    ['{drive}', 1],
    ['{index}', 0],
  ] as const) {
    const pattern = texts[0]
      .split('')
      .map((character, at) => (character === texts[1][at] ? character : placeholder))
      .join('');
    if (texts.every((text, i) => text === pattern.replaceAll(placeholder, String(first + i)))) return pattern;
  }
  return texts;
}

function familyOf(members: Signal[], byAxis: boolean): Family {
  const levels = levelsOf(members[0]);
  const topic = written(members.map((member) => member.topic));
  const path = written(members.map((member) => member.path));
  // The nearest levels say what a value is. Those further up name the plant and the machine.
  const near = levels.slice(0, 2);
  const words = near.flatMap((level) => level.words);
  const command = /^spBv1\.0\/[^/]+\/.CMD\//.test(members[0].topic);
  return {
    members,
    topic,
    path: typeof path === 'string' ? path.replace(/\[\{index\}\]$/, '') : path,
    isPose: byAxis || (members.length === 6 && words.includes('pose')),
    what: near.find(({ what }) => what !== 'position')?.what ?? 'position',
    stream: command ? 'setpoint' : levels.find(({ stream }) => stream)?.stream,
    words,
  };
}

export function familiesIn(signals: readonly Signal[], driveCount: number): Family[] {
  const groups = new Map<string, Map<number, Signal>>();
  const add = (key: string, place: number, signal: Signal): void => {
    groups.set(key, (groups.get(key) ?? new Map()).set(place, signal));
  };
  for (const signal of signals) {
    if (Number.isNaN(numberOf(signal.values[0])) || /[{}+#]/.test(signal.topic)) continue;
    const name = `${signal.topic}\n${signal.path}`;
    for (const { 0: mark, index } of name.matchAll(MARK)) {
      const place = Number.parseInt(mark, 16);
      // The mark may stand once in the name, or in several places, as in axis3/pos3.
      add(`${name.slice(0, index)}\0${name.slice(index + 1)}`, place, signal);
      add(
        name.replace(MARK, (other) => (other === mark ? '\0' : other)),
        place,
        signal,
      );
    }
    const [{ axis, family }] = signal.path ? levelsOf(signal) : [{ axis: undefined, family: '' }];
    if (axis !== undefined) add(`\0\0${name.replace(/[^./\n]*$/, '')}${family}`, axis, signal);
  }
  const families = new Map<string, Family>();
  for (const [key, group] of groups) {
    const places = [...group.keys()].sort((a, b) => a - b);
    if (places[places.length - 1] - places[0] !== places.length - 1 || (group.size !== 6 && group.size !== driveCount))
      continue;
    const family = familyOf(
      places.map((place) => group.get(place) as Signal),
      key.startsWith('\0\0'),
    );
    const whole = family.isPose
      ? group.size === 6 && typeof family.topic === 'string' && !family.topic.includes('{')
      : group.size === driveCount;
    if (whole) families.set(`${family.topic} ${family.path}`, family);
  }
  return [...families.values()];
}
