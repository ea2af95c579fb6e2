import * as z from 'zod';
import { CONVENTIONS } from '../../geometry/angles.ts';
import { faultSchema } from '../../machine/fault.ts';
import { DIALECTS } from '../../machine/gcode-section.ts';
import { point, positive } from '../../mechanisms/kind.ts';
import { FINDING_KINDS } from '../../records/finding.ts';
import { type CheckedDocument, readDocument, section, versioned } from '../../text/document.ts';
import { INTERPOLATIONS } from '../settings.ts';
import { loadKeys } from './loads.ts';

const SCENARIO_FORMAT_VERSION = 1;
/** In Hz. Beyond it, setpoints at 1 kHz no longer describe a sine. */
const MAX_FREQUENCY = 100;

const pose = z.array(z.number()).length(6);
const named = z.record(z.string(), z.number());
const coordinates = z.union([named, pose]);
const frequency = positive.max(MAX_FREQUENCY);

/** Which keys go together is checked where the steps are read. */
const step = section({
  to: coordinates.optional(),
  by: coordinates.optional(),
  dwell: z.number().nonnegative().optional(),
  sine: coordinates.optional(),
  pivot: point.optional(),
  time: z.number().min(0.001).optional(),
  speed: positive.optional(),
  corner: z.number().nonnegative().optional(),
  repeat: z.int().min(1).max(100_000).optional(),
  frequency: z.union([frequency, z.array(frequency).length(2)]).optional(),
  phase: named.optional(),
  ...loadKeys,
});

const expectedFinding = section({
  kind: z.enum(FINDING_KINDS),
  check: z.string().optional(),
  severity: z.enum(['warn', 'fail']).optional(),
  drive: z.int().min(1).optional(),
  cause: z.string().optional(),
  line: z.int().min(1).optional(),
  at: z.number().nonnegative().optional(),
});

const scenario = section({
  version: z.int().min(1),
  description: z.string().optional(),
  machine: z.string().min(1).optional(),
  program: z.string().min(1).optional(),
  start: coordinates.optional(),
  moves: z.array(step).min(1).optional(),
  angles: z.enum(CONVENTIONS).optional(),
  origin: pose.optional(),
  frame: pose.optional(),
  columns: z.array(z.string()).optional(),
  dialect: z.enum(DIALECTS).optional(),
  pivot: point.optional(),
  relative: z.boolean().optional(),
  dMax: positive.optional(),
  wMax: positive.optional(),
  interpolation: z.enum(INTERPOLATIONS).optional(),
  loads: z.array(section({ at: z.number().nonnegative().optional(), ...loadKeys })).optional(),
  faults: z.array(faultSchema).optional(),
  expect: section({
    verdict: z.enum(['pass', 'warn', 'fail']).optional(),
    findings: z.array(expectedFinding).optional(),
  }).optional(),
});

export type Scenario = z.infer<typeof scenario>;
export type Step = z.infer<typeof step>;
export type Coordinates = z.infer<typeof coordinates>;
export type Expectation = NonNullable<Scenario['expect']>;

/** A machine file in a scenario's place is told so, before any of its keys is held against it. */
const notAMachine = z.looseObject({
  mechanism: z
    .unknown()
    .refine((stated) => stated === undefined, 'This is a machine file: give it with --machine, after a program')
    .optional(),
});

export function readScenario(text: string, file: string): CheckedDocument<Scenario> {
  const document = readDocument(
    text,
    file,
    notAMachine.pipe(versioned(scenario, SCENARIO_FORMAT_VERSION) as never) as unknown as z.ZodType<Scenario>,
  );
  const { program, moves, start } = document.value;
  if ((program === undefined) === (moves === undefined)) {
    document.fail(
      ['program'],
      `the scenario has ${moves ? 'both a program and' : 'neither a program nor'} moves`,
      'Give one of the two.',
    );
  }
  if (program && start) document.fail(['start'], 'a program has a start of its own', 'Leave out `start`.');
  return document;
}
