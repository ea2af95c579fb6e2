import { POSE_QUANTITIES, toSI } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import { InputError } from '../text/input-error.ts';
import type { TextSource } from '../text/text-source.ts';
import { type GcodeOptions, GcodeReader } from './gcode/read.ts';
import type { Move } from './move.ts';
import { plannedPart } from './planner/plan.ts';
import { Program } from './program.ts';
import { frameOf, type ProgramSettings, pivotOf } from './settings.ts';
import { Space } from './space.ts';

/** Metres or radians: less than this is the rounding of offsets. */
const UNMOVED = 1e-9;

/** Reads G-code through, and refuses it if anything in it is wrong. */
export function readGcodeProgram(
  source: TextSource,
  machine: Machine,
  settings: ProgramSettings,
  files: Pick<GcodeOptions, 'tools' | 'openSubroutine'> = {},
): Program {
  const file = source.name;
  if (settings.relative) {
    throw new InputError(
      'G-code counts from its work origin',
      'Leave out --relative: that origin is home by default.',
      { file },
    );
  }
  const { units, mechanism } = machine;
  const format = { space: 'pose' as const, angles: settings.angles ?? 'rpy', partial: mechanism.dependent.length > 0 };
  const frame = frameOf(settings, machine);
  const { home } = new Space(machine, format, undefined, frame);
  const usualOrigin = frame ? new Float64Array(6) : (machine.origin ?? home);
  const origin = settings.origin ? toSI(settings.origin, POSE_QUANTITIES, units) : usualOrigin;
  const { dialect, modes, stored, remapped } = machine.gcode;
  const reader = new GcodeReader(source, {
    home,
    origin,
    // An origin that is given for this run replaces those of all work systems, and a frame all machine coordinates.
    stored: frame ? {} : settings.origin ? { G28: stored.G28, G30: stored.G30 } : stored,
    angles: format.angles,
    units,
    dialect: settings.dialect ?? dialect,
    modes,
    remapped,
    framed: frame !== undefined,
    ...files,
  });
  const moves = (warnings?: string[]): Iterable<Move> => reader.moves(warnings);
  // The coordinates that are not free follow the others, unless the program moves them itself.
  const following = [...home.keys()].filter((index) => !mechanism.isFree(index, format.angles));
  for (const move of format.partial ? moves() : []) {
    if (move.type === 'dwell') continue;
    const inArc = (i: number): boolean => move.arc?.axes.includes(i) ?? false;
    if (following.some((i) => inArc(i) || Math.abs(move.to[i] - home[i]) > UNMOVED)) format.partial = false;
  }
  const warnings: string[] = [];
  const path = {
    file,
    space: new Space(machine, format, pivotOf(settings, machine), frame),
    start: home,
    line: 0,
    waypoints: false,
  };
  const part = plannedPart(path, moves, settings, warnings);
  if (part.estimate === 0) warnings.push(`${file}: the program never moves, so only home is checked.`);
  return new Program(file, [{ ...part, origin }], warnings);
}
