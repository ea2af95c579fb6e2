import { fromSI, POSE_QUANTITIES } from '../geometry/units.ts';
import { loadRapier } from '../physics/rapier.ts';
import { marginsOf, PlacementSearch } from '../pipeline/placement.ts';
import { poseNames } from '../programs/coordinates.ts';
import { freeCoordinatesOf, samplePath } from '../programs/origin-path.ts';
import type { PlacementReport } from '../records/placement.ts';
import { InputError } from '../text/input-error.ts';
import { checkProgram } from './check-program.ts';
import type { CheckOptions } from './check-trajectory.ts';
import { openProgram, type ProgramOptions } from './program.ts';

export interface PlaceOptions extends ProgramOptions, Partial<Pick<CheckOptions, 'fidelity' | 'html' | 'onProgress'>> {
  /** The names of the origin's coordinates that may change. By default x, y and z, as far as the machine has them. */
  free?: readonly string[];
}

/** In metres or radians: a shift of the origin that is far above rounding, and too small to change what a program does. */
const NUDGE = 1.234e-5;
/** The coordinates that are found are rounded to about a micrometre, or a microradian. */
const RESOLUTION = 1e-6;
/** The others keep so many more digits, since a machine with three drives cannot leave them. */
const KEPT_DIGITS = 4;

/** Finds the work origin at which G-code has the most margin, and dry-runs it there. */
export async function place(path: string, options: PlaceOptions = {}): Promise<PlacementReport> {
  const { machine, program } = openProgram(path, options);
  const [{ origin: stated, space }] = program.parts;
  if (!stated)
    throw new InputError('only G-code has a work origin', 'Give G-code, or a scenario that names G-code.', {
      file: path,
    });
  const free = freeCoordinatesOf(options.free, space);
  const originAt = (shift: Float64Array): number[] =>
    fromSI(
      stated.map((value, i) => value + shift[i]),
      POSE_QUANTITIES,
      machine.units,
    );
  const openAt = (origin: number[]) => openProgram(path, { ...options, machine, origin });

  const nudge = stated.map((_, i) => (free.includes(i) ? NUDGE : 0));
  const samples = samplePath(program, openAt(originAt(nudge)).program, nudge);
  if (machine.shapes.length > 0) await loadRapier();
  const best = new PlacementSearch(space, samples).best(free);

  const steps = fromSI(
    stated.map(() => RESOLUTION),
    POSE_QUANTITIES,
    machine.units,
  );
  const digits = steps.map(
    (step, i) => Math.max(0, Math.round(-Math.log10(step))) + (free.includes(i) ? 0 : KEPT_DIGITS),
  );
  const origin = originAt(best.shift).map((value, i) => Number(value.toFixed(digits[i])) || 0);
  const { fidelity = 'kinematic', html, onProgress } = options;
  const report = await checkProgram(openAt(origin), { fidelity, html, onProgress });
  return { origin, free: free.map((i) => poseNames(space.format.angles)[i]), margins: marginsOf(best), ...report };
}
