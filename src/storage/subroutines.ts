import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { OpenSubroutine } from '../programs/gcode/library.ts';
import { openTextFile } from './text-file.ts';

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? [] : entry.name));
  } catch {
    // A machine file may name a folder of another computer. A subroutine that is then missing is reported at its call.
    return [];
  }
}

/** Looks for G-code subroutines in these folders, in order and in any letter case. A name never leads out of them. */
export function subroutinesIn(folders: readonly string[]): OpenSubroutine {
  return (names) => {
    for (const folder of folders) {
      const file = filesIn(folder).find((each) => names.includes(each.toLowerCase()));
      if (file) return openTextFile(join(folder, file));
    }
    return undefined;
  };
}
