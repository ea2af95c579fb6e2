import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Mounts a tmpfs of a size such as `8m` on a folder. Undefined where that is not allowed. It must be unmounted. */
export function mountSmallDisk(folder: string, size: string) {
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', folder]).status !== 0) return undefined;
  const filler = join(folder, 'filler');
  return {
    /** Takes all the room that is left. */
    fill() {
      try {
        for (;;) writeFileSync(filler, Buffer.alloc(1 << 20), { flag: 'a' });
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      }
    },
    free: () => rmSync(filler),
    unmount: () => void spawnSync('umount', ['--lazy', folder]),
  };
}
