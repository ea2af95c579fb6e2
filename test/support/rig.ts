// Logs of made-up machines, for the checks of a replay.
import type { Machine } from '../../src/machine/machine.ts';
import type { Sample } from '../../src/records/sample.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { check, type Path, random } from '../alignment/link.ts';

export const MM = 1e-3;
export const hexapod = loadMachine('hexapod');

/** What one drive reads, given what it should and what it read a millisecond ago. */
export type Flaw = (t: number, wanted: (t: number) => number, last: number) => number;

export interface Rig {
  seconds?: number;
  /** Milliseconds between rows. */
  every?: number;
  /** The width of the encoders' noise, in SI units. */
  noise?: number;
  /** By drive, from 1. */
  flaws?: Record<number, Flaw>;
  from?: number;
  until?: number;
  effort?: (t: number) => Float64Array;
  setpoints?: boolean;
}

export function logOf(path: Path, rig: Rig = {}) {
  const { seconds = 5, every = 5, noise = 4e-6, flaws = {}, from = 1.5, until = Infinity, setpoints = true } = rig;
  const dice = random(3);
  const samples: Sample[] = [];
  let last = path(0);
  for (let k = 0; k <= seconds * 1000; k++) {
    const t = k / 1000;
    const active = t >= from && t < until;
    const before = last;
    last = path(t).map((value, i) =>
      active && flaws[i + 1] ? flaws[i + 1](t, (at) => path(at)[i], before[i]) : value,
    );
    const stamps = { received: t, stamp: t };
    if (setpoints && k % Math.min(every, 10) === 0) samples.push({ stream: 'setpoint', ...stamps, q: path(t) });
    if (k % every > 0) continue;
    const q = last.map((value) => value + noise * (dice() - 0.5));
    samples.push({ stream: 'feedback', ...stamps, q, effort: rig.effort?.(t) });
  }
  return samples;
}

export const replayed = (machine: Machine, path: Path, rig?: Rig) => check(machine, logOf(path, rig));

export const offsetBy =
  (size: number): Flaw =>
  (t, wanted) =>
    wanted(t) + size;
