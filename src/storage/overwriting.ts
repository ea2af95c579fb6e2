import { existsSync, statSync } from 'node:fs';
import { InputError } from '../text/input-error.ts';
import { isMcapFile } from './session/magic.ts';

/** Refuses an output file that is a session, or one of the inputs by whatever path. */
export function refuseOverwriting(out: string, inputs: readonly (string | undefined)[] = []): void {
  const identity = (path?: string): string | undefined => {
    const stats = path && existsSync(path) ? statSync(path) : undefined;
    return stats?.isFile() ? `${stats.dev} ${stats.ino}` : undefined;
  };
  const target = identity(out);
  if (!target) return;
  if (isMcapFile(out))
    throw new InputError('this is a session, and would be lost', 'Choose another path.', { file: out });
  if (inputs.some((input) => identity(input) === target)) {
    throw new InputError('this file is one of the inputs', 'Choose another path.', { file: out });
  }
}
