// Writes the text of a machine file that is meant to be read and edited.
import type { Units } from '../../geometry/units.ts';
import { type KindDraft, listText, numberText } from '../../mechanisms/template.ts';

type Values = Partial<Record<string, number | readonly number[]>>;

/** What is known of a machine. Lengths are in `unit`, and angles in degrees. */
export interface Draft extends KindDraft {
  /** The comment at the top. */
  about: string;
  unit: Units['length'];
  home: readonly number[];
  motion?: Values;
  /** Top-level lines about the machine's controller. */
  controller?: string[];
  /** What the user should check. */
  notes: string[];
}

/** A key with its value, or commented out where there is none. */
function keyLine(key: string, value: Values[string], comment: string): string {
  if (value === undefined) return `  # ${key}: # ${comment}`;
  const values = [value].flat();
  return `  ${key}: ${values.every((each) => each === values[0]) ? numberText(values[0]) : listText(values)} # ${comment}`;
}

/** A section with nothing in it would be refused, so its heading is commented out too. */
function sectionLines(name: string, values: Values, comments: Record<string, string>): string[] {
  const empty = Object.values(values).every((value) => value === undefined);
  return [
    `${empty ? '# ' : ''}${name}:`,
    ...Object.entries(comments).map(([key, text]) => keyLine(key, values[key], text)),
  ];
}

export function draftText(
  { about, unit, mechanism, home, position, turning, drives = {}, motion = {}, controller = [], notes }: Draft,
  name: string,
): string {
  const per = turning ? 'deg' : unit;
  return `${[
    `# ${about}`,
    ...notes.map((note) => `# Check: ${note}.`),
    "# pkm-twin's docs/machines.md lists every key.",
    'version: 1',
    `name: ${JSON.stringify(name)}`,
    `units: { length: ${unit}, angle: deg }`,
    '',
    'mechanism:',
    ...mechanism.map((line) => `  ${line}`),
    '',
    `home: ${listText(home)} # x, y, z, roll, pitch, yaw`,
    'tool: [0, 0, 0] # poses, home among them, are those of this point of the platform, and turn about it',
    '',
    `# A drive's position is ${position}.`,
    '# Give one value for all drives, or a list with one each. A limit that is not stated is not checked.',
    ...sectionLines('drives', drives, {
      min: per,
      max: per,
      speed: `${per}/s`,
      acceleration: `${per}/s²`,
      effort: turning ? 'N m' : 'N',
    }),
    '',
    '# How fast moves go that state no time or feed.',
    ...sectionLines('motion', motion, {
      speed: `${unit}/s`,
      turnSpeed: 'deg/s',
      acceleration: `${unit}/s²`,
      maxSpeed: `${unit}/s, also of a move with a feed`,
    }),
    '',
    ...controller,
    "# platform: { mass: 5 } # kg; until you state it, an aluminium plate of the platform's size",
    '# payload: { mass: 2, centre: [0, 0, 0] }',
    '# links: { radius: 1 } # report legs that touch',
    '# joints: { baseCone: 35, platformCone: 35 } # report joints that tilt further than this',
  ].join('\n')}\n`;
}
