import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import * as z from 'zod';
import { InputError } from './input-error.ts';
import { quote, suggest } from './wording.ts';

export type KeyPath = readonly PropertyKey[];

/** A YAML or JSON file that has passed its schema. */
export interface CheckedDocument<Value> {
  value: Value;
  lineOf(path: KeyPath): number;
  /** Throws an InputError at the line of the key, or of the nearest enclosing key that the file has. */
  fail(path: KeyPath, problem: string, cure: string): never;
}

/** Refuses the value at a path below some section of a document. */
export type Refuse = CheckedDocument<unknown>['fail'];

const MAX_NESTING = 32;

/** An object schema that answers a misspelt key with the nearest right one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? suggest(issue.keys[0], Object.keys(shape)) : undefined),
  }) as z.ZodObject<Shape, z.core.$strict>;
}

/** Tells a newer file so, before any key that this release does not know is held against it. */
export function versioned<Value>(schema: z.ZodType<Value>, newest: number): z.ZodType<Value> {
  const version = z
    .unknown()
    .refine((stated) => stated !== undefined, `Add the line "version: ${newest}"`)
    .refine(
      (stated) => !(typeof stated === 'number' && stated > newest),
      `This release reads version ${newest}; upgrade pkm-twin`,
    );
  return z.looseObject({ version }).pipe(schema as never) as unknown as z.ZodType<Value>;
}

const EXPECTED: Record<string, string> = {
  number: 'a plain number, such as 12.5, with no unit or quotes',
  int: 'a whole number',
  array: 'a list, such as [1, 2, 3]',
  tuple: 'a list, such as [1, 2, 3]',
  object: 'a group of "key: value" lines',
  string: 'text; put it in quotes',
  boolean: 'true or false',
};

const valueAt = (root: unknown, path: KeyPath): unknown =>
  path.reduce<unknown>((value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key], root);

const nameOf = (path: KeyPath): string =>
  path
    .map((key) => (typeof key === 'number' ? ` item ${key + 1}` : `.${String(key)}`))
    .join('')
    .slice(1) || 'the file';

/** A misspelt key also shows as a missing one, and the misspelling is the better thing to hear of. */
const firstOf = (issues: z.core.$ZodIssue[]): z.core.$ZodIssue =>
  issues.find((issue) => issue.code === 'unrecognized_keys') ?? issues[0];

function explain(issue: z.core.$ZodIssue, root: unknown, above: KeyPath = []): Parameters<Refuse> {
  const path = [...above, ...issue.path];
  const name = nameOf(path);
  const value = valueAt(root, path);
  const shown = typeof value === 'object' && value !== null ? 'is of the wrong form' : `is ${quote(String(value))}`;
  const state = value === undefined ? 'is missing' : value === null ? 'is empty' : shown;
  switch (issue.code) {
    case 'unrecognized_keys':
      return [[...path, issue.keys[0]], `${quote(issue.keys[0])} is not a key of ${name}`, issue.message];
    case 'invalid_type':
      return [path, `${name} ${state}`, `Give ${EXPECTED[issue.expected] ?? issue.expected}.`];
    case 'invalid_value':
      return [path, `${name} ${state}`, suggest(String(value ?? ''), issue.values.map(String))];
    case 'too_small':
    case 'too_big': {
      const [bound, side] = issue.code === 'too_big' ? [issue.maximum, 'most'] : [issue.minimum, 'least'];
      if (Array.isArray(value)) {
        const wanted = issue.exact ? 'exactly' : `at ${side}`;
        return [path, `${name} has ${value.length} items`, `Give ${wanted} ${bound}.`];
      }
      if (typeof value === 'string') return [path, `${name} ${state}`, `Give at ${side} ${bound} characters.`];
      const open = side === 'most' ? 'less than' : 'more than';
      return [path, `${name} ${state}`, `Give ${issue.inclusive ? `at ${side}` : open} ${bound}.`];
    }
    case 'invalid_union': {
      const { options } = issue as { options?: unknown[] };
      if (options) return [path, `${name} ${state}`, suggest(String(value ?? ''), options.map(String))];
      // The alternative that got furthest is the one that the user meant.
      const depth = (inner: z.core.$ZodIssue): number =>
        2 * inner.path.length + (inner.code === 'invalid_type' ? 0 : 1);
      const [meant] = issue.errors.map(firstOf).sort((a, b) => depth(b) - depth(a));
      return meant ? explain(meant, root, path) : [path, `${name} ${state}`, 'Check its spelling.'];
    }
    default:
      return [path, `${name} ${state}`, issue.message.replace(/\.?$/, '.')];
  }
}

function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && `${item.key.value}` === key) : undefined;
    node = isSeq(node) ? node.items[Number(key)] : pair?.value;
    const marker = pair?.key ?? node;
    if (!isNode(marker) || !marker.range) break;
    offset = marker.range[0];
  }
  return offset;
}

/** The parser recurses, so depth is checked before it runs. */
function refuseDeepNesting(text: string, file: string): void {
  let depth = 0;
  text.split('\n').forEach((content, index) => {
    let deepest = (/^\s*(?:[-?] +)*/.exec(content)?.[0].length ?? 0) / 8;
    for (const character of content.replace(/(^|\s)#.*/, '')) {
      if (character === '[' || character === '{') deepest = Math.max(deepest, ++depth);
      else if (character === ']' || character === '}') depth = Math.max(0, depth - 1);
    }
    if (deepest > MAX_NESTING && content.trim() !== '') {
      const problem = `values are nested more than ${MAX_NESTING} deep`;
      throw new InputError(problem, 'Check the brackets and the indentation.', { file, line: index + 1 });
    }
  });
}

/** Reads YAML or JSON against a schema. Every complaint names the line and the cure. */
export function readDocument<Value>(text: string, file: string, schema: z.ZodType<Value>): CheckedDocument<Value> {
  refuseDeepNesting(text, file);
  // Text that is pasted from a web page has no-break spaces, which look like any other.
  const spaced = text.replaceAll('\u00a0', ' ');
  const lineCounter = new LineCounter();
  const document = parseDocument(spaced, { lineCounter, prettyErrors: false, logLevel: 'silent' });
  const [syntax] = document.errors;
  if (syntax) {
    const cure =
      syntax.code === 'DUPLICATE_KEY'
        ? 'Keep one of the two.'
        : 'Check the brackets, colons and indentation (spaces, not tabs) here and just above.';
    const { line } = lineCounter.linePos(syntax.pos[0]);
    throw new InputError(`not valid YAML or JSON (${syntax.message.slice(0, 120)})`, cure, { file, line });
  }
  const lineOf = (path: KeyPath): number => Math.max(1, lineCounter.linePos(offsetOf(document, path)).line);
  const fail: Refuse = (path, problem, cure) => {
    throw new InputError(problem, cure, { file, line: lineOf(path) });
  };
  let root: unknown;
  try {
    root = document.toJS({ maxAliasCount: 100 });
  } catch {
    fail([], 'an alias (*name) is undefined or used too often', 'Write the values out.');
  }
  const result = schema.safeParse(root, { jitless: true });
  return result.success ? { value: result.data, lineOf, fail } : fail(...explain(firstOf(result.error.issues), root));
}
