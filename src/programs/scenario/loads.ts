// What a scenario puts on the tool: a force, a moment, or another payload.

import * as z from 'zod';
import { ORIGIN } from '../../geometry/vector.ts';
import { statedLoad } from '../../machine/loads.ts';
import type { Machine } from '../../machine/machine.ts';
import { payloadSchema } from '../../machine/schema.ts';
import type { LoadChange } from '../../records/load-change.ts';
import type { CheckedDocument, Refuse } from '../../text/document.ts';
import { Program } from '../program.ts';
import type { Scenario } from './schema.ts';

/** In N or N m: a hundred times the weight of the heaviest payload that a file may state. */
const component = z.number().min(-1e9).max(1e9);
const vector = z.tuple([component, component, component]);

/** The keys of a change of load, in a step of `moves` or in an item of `loads`. */
export const loadKeys = {
  force: vector.optional(),
  moment: vector.optional(),
  frame: z.enum(['base', 'platform']).optional(),
  payload: payloadSchema,
};

type StatedChange = z.infer<z.ZodObject<typeof loadKeys>>;

/** A force and a moment are one load, so stating either replaces both. */
export function loadChangeOf(
  { force, moment, frame, payload }: StatedChange,
  machine: Machine,
  refuse: Refuse,
): Omit<LoadChange, 't'> {
  const pushes = force !== undefined || moment !== undefined;
  if (!pushes && !payload) refuse([], 'the load is not stated', 'Give a force, a moment or a payload.');
  if (!pushes && frame) refuse(['frame'], 'a frame applies to a force or a moment', 'Leave it out.');
  if (payload && payload.mass === undefined)
    refuse(['payload'], 'the payload has no mass', 'Give one in kg. A mass of 0 drops it.');
  return {
    ...(pushes && { wrench: { force: force ?? ORIGIN, moment: moment ?? ORIGIN, frame: frame ?? 'base' } }),
    ...(payload && { payload: statedLoad(payload, 0, machine) }),
  };
}

/** The program with the scenario's `loads`, which state their own times. */
export function withLoads(program: Program, { value, fail }: CheckedDocument<Scenario>, machine: Machine): Program {
  const timed = (value.loads ?? []).map(({ at = 0, ...stated }, i) => ({
    t: at,
    ...loadChangeOf(stated, machine, (key, problem, cure) => fail(['loads', i, ...key], problem, cure)),
  }));
  const loads = [...program.loads, ...timed];
  // Faults are caught as a mirror catches them, from setpoints and feedback alone.
  if (loads.length > 0 && value.faults?.length)
    fail(
      ['faults'],
      'the scenario has both faults and loads on the tool',
      'Put them in two scenarios, or use a payload fault.',
    );
  return new Program(program.file, program.parts, program.warnings, loads);
}
