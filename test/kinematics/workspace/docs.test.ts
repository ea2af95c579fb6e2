import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import * as z from 'zod';
import { parseMachine } from '../../../src/machine/parse.ts';
import { machineSchema } from '../../../src/machine/schema.ts';
import { root } from '../../support/cli.ts';

const page = readFileSync(join(root, 'docs/machines.md'), 'utf8');

function keysOf(node: unknown): string[] {
  if (typeof node !== 'object' || node === null) return [];
  return [...Object.keys(node.properties ?? {}), ...Object.values(node).flatMap(keysOf)];
}

it('the page on machines names every key of the file', () => {
  const keys = keysOf(z.toJSONSchema(machineSchema.omit({ mqtt: true })));
  const named = new Set(page.match(/`[^`\n]+`/g).flatMap((code) => code.match(/[\w$]+/g) ?? []));
  expect(keys).toContain('carrierMass');
  expect(keys.filter((key) => !named.has(key))).toEqual([]);
});

it('its example loads', () => {
  expect(parseMachine(page.match(/```yaml\n(.*?)```/s)[1], 'example.yaml').name).toBe('my-hexapod');
});
