import type { JsonPath } from '../machine/mqtt-settings.ts';

type Node = Record<string, unknown>;

export function valueAt(root: unknown, path: JsonPath): unknown {
  let value = root;
  for (const key of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Node)[key];
  }
  return value;
}

/** Gives `root` with a value put at a path. A small whole number in the path makes a list. */
export function withValue(root: unknown, [key, ...rest]: JsonPath, value: unknown): unknown {
  if (key === undefined) return value;
  const fresh = /^\d{1,3}$/.test(key) ? [] : Object.create(null);
  const node: Node = typeof root === 'object' && root !== null ? root : fresh;
  node[key] = withValue(valueAt(node, [key]), rest, value);
  return node;
}
