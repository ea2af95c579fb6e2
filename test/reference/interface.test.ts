// A program that was written against the first release keeps working.
import { expect, test } from 'vitest';
import { root, scratch } from '../support/cli.ts';
import { survey } from './interface.ts';
import { releasedJson } from './released.ts';

test.each([
  ['command and flag', 'flags'],
  ['export and key of a machine file', 'names'],
  ['JSON key of the offline commands', 'offline'],
  ['topic, route and JSON key of the live commands', 'live'],
])('every released %s is still there', async (_, part) => {
  const today = new Set(await survey(root, scratch())[part]());
  expect(releasedJson('interface.json')[part].filter((fact) => !today.has(fact))).toEqual([]);
});
