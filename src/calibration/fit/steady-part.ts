// Finds the part of a recording that shows the machine in one state, and the machine's models in that state.
import type { Machine } from '../../machine/machine.ts';
import { InputError } from '../../text/input-error.ts';
import { type Change, effortChanges } from './change.ts';
import { driveEdits } from './drive-keys.ts';
import { edited } from './edit.ts';
import { effortRows } from './effort-rows.ts';
import { type Excerpt, excerptsBefore } from './excerpts.ts';
import { identify } from './identify.ts';
import { fitLoads, type Loads } from './loads.ts';
import { driveOf } from './model.ts';
import { type Piece, record } from './recorder.ts';
import type { Fit } from './regression.ts';
import { samplesOf, secondsOf } from './samples.ts';

export interface SteadyPart {
  excerpts: readonly Excerpt[];
  pieces: Piece[];
  fits: Fit[];
  /** What the efforts show, or else why they show nothing. */
  loads: Loads | string;
  /** In the whole recording, the earliest first. */
  changes: Change[];
  /** False if the first change came too early to fit to what is before it. The part is then the whole recording. */
  steady: boolean;
}

/** One quick move is the least that shows a drive's response. */
const LEAST = { samples: 20, seconds: 0.7 };

const isEnough = (pieces: readonly Piece[]): boolean =>
  secondsOf(pieces) >= LEAST.seconds && pieces.flatMap(samplesOf).length >= LEAST.samples;

async function loadsOf(
  machine: Machine,
  pieces: readonly Piece[],
  fits: readonly Fit[],
): Promise<Pick<SteadyPart, 'loads' | 'changes'>> {
  if (pieces.every(({ efforts }) => efforts.every((column) => column.every(Number.isNaN))))
    return { loads: 'the log has no effort', changes: [] };
  const drives = machine.drives.map((drive, i) => driveOf(drive, fits[i].model));
  const rows = await effortRows(
    edited(machine, driveEdits(machine.drives, drives, machine.units), machine.file),
    pieces,
  );
  if (rows.length < LEAST.samples * drives.length) return { loads: 'the log has too little effort', changes: [] };
  const loads = fitLoads(machine, rows) ?? 'no one load explains the efforts; check their sign and units';
  return { loads, changes: effortChanges(machine, rows) };
}

export async function steadyPartOf(
  machine: Machine,
  excerpts: readonly Excerpt[],
  onProgress?: (share: number) => void,
): Promise<SteadyPart> {
  const { pieces } = record(machine, excerpts);
  if (!isEnough(pieces)) {
    const problem = 'there is too little to fit: it takes feedback that can be compared with setpoints';
    const cure = 'Record at least 3 s of setpoints and feedback, while every drive moves back and forth.';
    throw new InputError(problem, cure, { file: [...new Set(excerpts.map(({ log }) => log))].join(', ') || undefined });
  }
  const { fits, changes } = identify(machine, pieces, onProgress);
  const unhealthy = 'the log does not look healthy';
  const efforts = changes.length === 0 ? await loadsOf(machine, pieces, fits) : { loads: unhealthy, changes };
  const whole = { excerpts, pieces, fits, ...efforts };
  if (whole.changes.length === 0) return { ...whole, steady: true };

  whole.changes.sort(({ after: a }, { after: b }) => pieces.indexOf(a.piece) - pieces.indexOf(b.piece) || a.t - b.t);
  const [{ after }] = whole.changes;
  const earlier = excerptsBefore(excerpts, after.piece.excerpt, after.t);
  const before = record(machine, earlier).pieces;
  if (!isEnough(before)) return { ...whole, loads: unhealthy, steady: false };
  const refitted = identify(machine, before).fits;
  const { loads } = await loadsOf(machine, before, refitted);
  return { excerpts: earlier, pieces: before, fits: refitted, loads, changes: whole.changes, steady: true };
}
