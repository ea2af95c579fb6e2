// Fills in the template of a kind from the dimensions that the user gives.
import { METRES_PER, type Units } from '../../geometry/units.ts';
import { KINDS } from '../../mechanisms/kinds.ts';
import type { Choice, Choices, Sizes, Template } from '../../mechanisms/template.ts';
import { InputError } from '../../text/input-error.ts';
import { plainNumber } from '../../text/number.ts';
import { quote, suggest } from '../../text/wording.ts';
import type { Draft } from './draft.ts';

const TEMPLATES: Record<string, Template> = Object.fromEntries(
  Object.entries(KINDS).map(([name, kind]) => [name, kind.template]),
);

export const TEMPLATE_KINDS = Object.keys(TEMPLATES);

export function dimensionsOf(kind: string): string[] {
  const { usual, height } = TEMPLATES[kind];
  return [...Object.keys(usual), ...(height?.free ? ['height'] : [])];
}

export const flagOf = (dimension: string): string =>
  `--${dimension.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`;

export const choicesOf = (kind: string): Record<string, Choice> => TEMPLATES[kind].choices ?? {};

/** What a choice takes, for help and messages. */
export const valuesText = ({ words = [], angle }: Choice): string =>
  [...words, ...(angle ? ['degrees'] : [])].join(', ');

function chosen(name: string, choice: Choice, given = choice.usual): string | number {
  const text = String(given).toLowerCase();
  if (choice.words?.includes(text)) return text;
  if (choice.angle && Math.abs(plainNumber(text)) <= 360) return plainNumber(text);
  const cure = choice.angle ? `Give ${valuesText(choice)} from -360 to 360.` : suggest(text, choice.words ?? []);
  throw new InputError(`${flagOf(name)} cannot be ${quote(String(given))}`, cure);
}

/** `hexapod` stands for the kind `strut`. */
export function templateDraft(name: string, given: Partial<Sizes>, unit: Units['length'], picked: Choices = {}): Draft {
  const kind = name === 'hexapod' ? 'strut' : name;
  if (!TEMPLATE_KINDS.includes(kind))
    throw new InputError(`${quote(name)} is not a kind of machine`, suggest(name, TEMPLATE_KINDS));
  const { about, usual, hanging, height, draft } = TEMPLATES[kind];
  const known = [...dimensionsOf(kind), ...Object.keys(choicesOf(kind))];
  const stray = Object.keys({ ...given, ...picked }).find((option) => !known.includes(option));
  if (stray) throw new InputError(`a ${kind} machine has no ${flagOf(stray)}`, `Use ${known.map(flagOf).join(', ')}.`);
  const choices = Object.fromEntries(
    Object.entries(choicesOf(kind)).map(([option, choice]) => [option, chosen(option, choice, picked[option])]),
  );

  const sizes = { ...usual };
  const reference: Sizes = { ...sizes, height: height?.of(sizes, choices) ?? sizes.height };
  // The first that is given sets the scale: the main dimensions come first.
  const leading = dimensionsOf(kind).find((dimension) => given[dimension] !== undefined);
  const factor = leading ? Number(given[leading]) / reference[leading] : METRES_PER.mm / METRES_PER[unit];
  const assumed = Object.keys(usual).filter((dimension) => given[dimension] === undefined);
  for (const dimension of assumed) sizes[dimension] = Number((factor * sizes[dimension]).toPrecision(3));
  Object.assign(sizes, given);
  sizes.height ??= Number(height?.of(sizes, choices));
  const guesses = assumed.map((dimension) => `${flagOf(dimension)} ${sizes[dimension]}`).join(' ');
  return {
    about,
    unit,
    home: [0, 0, hanging ? -sizes.height : sizes.height, 0, 0, 0],
    notes: guesses ? [`not given, so assumed: ${guesses}`] : [],
    ...draft(sizes, choices),
  };
}
