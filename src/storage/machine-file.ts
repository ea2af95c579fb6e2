import { existsSync } from 'node:fs';
import type { Machine } from '../machine/machine.ts';
import { parseMachine } from '../machine/parse.ts';
import { packageFile } from '../package-file.ts';
import { InputError } from '../text/input-error.ts';
import { quote, suggest } from '../text/wording.ts';
import { readTextFile } from './text-file.ts';

export const BUILT_IN_MACHINES: readonly string[] = [
  'hexapod',
  'rotary',
  'ring6',
  'ring3',
  'planar',
  'delta',
  'linear-delta',
  'rail',
  'tripod',
];

/** Loads a built-in machine by its name, or a machine file by its path. */
export function loadMachine(nameOrPath: string): Machine {
  if (BUILT_IN_MACHINES.includes(nameOrPath)) {
    return parseMachine(readTextFile(packageFile(`twin/${nameOrPath}.yaml`)), `${nameOrPath}.yaml`);
  }
  if (/^[^./\\]*$/.test(nameOrPath) && !existsSync(nameOrPath)) {
    const problem = `${quote(nameOrPath)} is neither a built-in machine nor a file`;
    throw new InputError(problem, suggest(nameOrPath, BUILT_IN_MACHINES));
  }
  return parseMachine(readTextFile(nameOrPath), nameOrPath);
}
