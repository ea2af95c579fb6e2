// What a machine file says of the controller that reads its G-code.
import * as z from 'zod';
import { POSE_QUANTITIES, toSI, type Units } from '../geometry/units.ts';
import { section } from '../text/document.ts';

export const DIALECTS = ['linuxcnc', 'fanuc', 'haas', 'grbl', 'marlin'] as const;
export type DialectName = (typeof DIALECTS)[number];

/** The work systems in their order, and then the two parking places. */
export const STORED_POSES = [
  'G54',
  'G55',
  'G56',
  'G57',
  'G58',
  'G59',
  'G59.1',
  'G59.2',
  'G59.3',
  'G28',
  'G30',
] as const;
export type StoredPoses = Partial<Record<(typeof STORED_POSES)[number], Float64Array>>;

/** The plane, the units, absolute or incremental moves and centres, and the mode of feed, path and cycle return. */
export const STARTUP_MODE = /^G(1[789]|2[01]|9[01](\.1)?|9[34589]|61(\.1)?|64)$/;

export const gcodeSchema = section({
  dialect: z.enum(DIALECTS).optional().describe("The controller's dialect. Default: detected in each program."),
  modes: z
    .array(z.string().regex(STARTUP_MODE, 'Give a mode like G20 or G91'))
    .optional()
    .describe('The modes that every program starts in, such as G20.'),
  stored: z
    .partialRecord(z.enum(STORED_POSES), z.array(z.number()).length(6))
    .optional()
    .describe('The origins of work systems that are not at `origin`, and where G28 and G30 go if not home.'),
  remapped: z
    .array(z.string().regex(/^[GM]\d+(\.\d)?$/i, 'Write a code like M429'))
    .optional()
    .describe('Codes to which the controller gives a meaning of its own. A program that uses one is refused.'),
  subroutines: z.array(z.string()).optional().describe("Folders of subroutine files, counted from this file's."),
}).optional();

/** In SI units. */
export interface GcodeSettings {
  dialect?: DialectName;
  modes: readonly string[];
  stored: StoredPoses;
  remapped: readonly string[];
  subroutines: readonly string[];
}

export function gcodeSettings(stated: z.infer<typeof gcodeSchema>, units: Units): GcodeSettings {
  const { dialect, modes = [], stored = {}, remapped = [], subroutines = [] } = stated ?? {};
  return {
    dialect,
    modes,
    stored: Object.fromEntries(
      Object.entries(stored).map(([code, pose]) => [code, toSI(pose, POSE_QUANTITIES, units)]),
    ),
    remapped: remapped.map((code) => code[0].toUpperCase() + Number(code.slice(1))),
    subroutines,
  };
}
