// Fills in the template of a kind from the dimensions that the user gives.
import { METRES_PER, type Units } from '../../geometry/units.ts';
import { KINDS } from '../../mechanisms/kinds.ts';
import type { Sizes, Template } from '../../mechanisms/template.ts';
import { InputError } from '../../text/input-error.ts';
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

/** `hexapod` stands for the kind `strut`. */
export function templateDraft(name: string, given: Partial<Sizes>, unit: Units['length']): Draft {
  const kind = name === 'hexapod' ? 'strut' : name;
  if (!TEMPLATE_KINDS.includes(kind))
    throw new InputError(`${quote(name)} is not a kind of machine`, suggest(name, TEMPLATE_KINDS));
  const { about, usual, height, draft } = TEMPLATES[kind];
  const stray = Object.keys(given).find((dimension) => !dimensionsOf(kind).includes(dimension));
  if (stray)
    throw new InputError(
      `a ${kind} machine has no ${flagOf(stray)}`,
      `Use ${dimensionsOf(kind).map(flagOf).join(', ')}.`,
    );

  const sizes = { ...usual };
  const reference: Sizes = { ...sizes, height: height?.of(sizes) ?? sizes.height };
  // The first that is given sets the scale: the main dimensions come first.
  const leading = dimensionsOf(kind).find((dimension) => given[dimension] !== undefined);
  const factor = leading ? Number(given[leading]) / reference[leading] : METRES_PER.mm / METRES_PER[unit];
  const assumed = Object.keys(usual).filter((dimension) => given[dimension] === undefined);
  for (const dimension of assumed) sizes[dimension] = Number((factor * sizes[dimension]).toPrecision(3));
  Object.assign(sizes, given);
  sizes.height ??= Number(height?.of(sizes));
  const guesses = assumed.map((dimension) => `${flagOf(dimension)} ${sizes[dimension]}`).join(' ');
  return {
    about,
    unit,
    home: [0, 0, sizes.height, 0, 0, 0],
    notes: guesses ? [`not given, so assumed: ${guesses}`] : [],
    ...draft(sizes),
  };
}
