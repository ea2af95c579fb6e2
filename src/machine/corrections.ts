// The `corrections` section of a machine file: how each leg differs from the dimensions in `mechanism`.
import * as z from 'zod';
import { type Units, unitSize } from '../geometry/units.ts';
import { type CorrectionKey, correctionTerms, type LegCorrection } from '../mechanisms/correction.ts';
import { oneOrList, point } from '../mechanisms/kind.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import { type Refuse, section } from '../text/document.ts';
import { counted } from '../text/wording.ts';

const legSchema = section({
  base: point.optional().describe('Moves the lower joint of a strut, or a whole drive, in the base frame.'),
  tilt: point.optional().describe("Turns the drive's axis about the x, y and z of the base, as a rotation vector."),
  zero: oneOrList(z.number()).optional().describe('The true position of the drive when it reads 0.'),
  radius: z.number().optional().describe('Added to the length of the crank, or the radius of the ring.'),
  baseSpread: point.optional().describe('Added to the vector from the first lower joint to the second.'),
  length: oneOrList(z.number()).optional().describe('Added to the length of the rod; a list if the leg has two.'),
  platform: point.optional().describe('Moves the upper joints, in the platform frame.'),
  platformSpread: point.optional().describe('Added to the vector from the first upper joint to the second.'),
} satisfies Record<CorrectionKey, z.ZodType>);

export const legKey = (leg: number): string => `leg${leg + 1}`;

export const correctionsSchema = section(
  Object.fromEntries(Array.from({ length: 6 }, (_, leg) => [legKey(leg), legSchema.optional()])),
).describe('How each leg differs from the dimensions in `mechanism`. `pkm-twin calibrate` writes this.');

/** By leg, in SI units. Refuses a correction that the leg cannot take. */
export function correctionsOf(
  stated: z.infer<typeof correctionsSchema>,
  drawing: Mechanism,
  units: Units,
  refuse: Refuse,
): (LegCorrection | undefined)[] {
  const { legs } = drawing;
  const names = legs.map((_, leg) => legKey(leg));
  const extra = Object.keys(stated).find((name) => !names.includes(name));
  if (extra) refuse([extra], `the machine has ${counted(legs.length, 'leg')}`, `Remove ${extra}.`);
  return names.map((name, leg) => {
    if (!stated[name]) return undefined;
    const terms = correctionTerms(legs[leg]);
    const entries = Object.entries(stated[name]).map(([key, value]) => {
      const { count, quantity } =
        terms.find((term) => term.key === key) ??
        refuse([name, key], `this leg has no ${key}`, `Use ${terms.map((term) => term.key).join(', ')}.`);
      const values: number[] = typeof value === 'number' ? new Array(count).fill(value) : [...value];
      if (values.length !== count)
        refuse([name, key], `${key} has ${counted(values.length, 'item')}`, `Give ${count}.`);
      return [key, values.map((item) => item * unitSize(units, quantity))];
    });
    return Object.fromEntries(entries);
  });
}
