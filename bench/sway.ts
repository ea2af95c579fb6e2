// The motion that the speed benchmarks share.
import { closeSync, openSync, writeSync } from 'node:fs';

const ROWS_PER_SECOND = 50;

/** The crank platform's pose in mm and degrees: ±30 mm and ±5° on all six axes at 1 Hz, eased in and out over a second. */
export function swayAt(t: number, seconds: number): number[] {
  const u = Math.min(1, t, seconds - t);
  const ease = u ** 3 * (10 - 15 * u + 6 * u * u);
  return [0, 0, 340, 0, 0, 0].map((home, axis) => home + ease * (axis < 3 ? 30 : 5) * Math.sin(2 * Math.PI * t + axis));
}

/** Writes a text file a line at a time. */
export function writeLines(file: string, count: number, lineAt: (index: number) => string): void {
  const handle = openSync(file, 'w');
  for (let first = 0; first < count; first += 1000) {
    const lines = Array.from({ length: Math.min(1000, count - first) }, (_, i) => `${lineAt(first + i)}\n`);
    writeSync(handle, lines.join(''));
  }
  closeSync(handle);
}

export function writeSwayProgram(file: string, seconds: number): void {
  writeLines(file, seconds * ROWS_PER_SECOND + 2, (line) => {
    const t = (line - 1) / ROWS_PER_SECOND;
    return line === 0
      ? 't,x,y,z,roll,pitch,yaw'
      : [t, ...swayAt(t, seconds)].map((value) => value.toFixed(6)).join(',');
  });
}
