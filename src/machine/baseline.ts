// The `baseline` section of a machine file: what `fit` has learnt of the healthy machine.
import * as z from 'zod';
import { type Units, unitSize } from '../geometry/units.ts';
import { itemOf, oneOrList, positive } from '../mechanisms/kind.ts';
import { type Refuse, section } from '../text/document.ts';
import { requireOneEach } from './drives.ts';
import type { Drive } from './machine.ts';

/** The statistics of a drive's residual that have a level each. The means are listed from short to long. */
export const STATISTICS = ['sample', 'mean100ms', 'mean500ms', 'mean2s', 'rms500ms'] as const;
export type Statistic = (typeof STATISTICS)[number];

/** One drive's baseline, in SI units. */
export interface DriveBaseline extends Record<Statistic, number> {
  /** The level for a single sample while the drive keeps moving one way. */
  sliding: number;
  /** What is added to each level for every multiple of the learnt acceleration beyond the first. */
  widening: number;
  /** The fastest motion that the levels were learnt on. */
  speed: number;
  acceleration: number;
  /** The highest speed that this drive has shown in each direction. */
  forwardSpeed: number;
  reverseSpeed: number;
  /** How far the effort may be from the twin's. It is 0 if no effort was learnt. */
  effort: number;
  /** The healthy friction, and the friction that warns. They are undefined if none was learnt. */
  friction?: number;
  frictionLevel?: number;
}

/** The keys that are lengths or angles, or their rates. The others are efforts, which have no choice of unit. */
export const POSITION_KEYS = [
  ...STATISTICS,
  'sliding',
  'widening',
  'speed',
  'acceleration',
  'forwardSpeed',
  'reverseSpeed',
] as const;

const level = (what: string) => oneOrList(positive).describe(`The level for ${what}.`);
const zeroOrMore = (description: string) => oneOrList(z.number().nonnegative()).describe(description);

export const baselineSchema = section({
  sample: level("a single sample of the residual, which is a drive's position less the twin's"),
  sliding: level('a single sample while the drive is not near a reversal or a rest. The default is sample').optional(),
  mean100ms: level('the mean residual over 0.1 s'),
  mean500ms: level('the mean residual over 0.5 s'),
  mean2s: level('the mean residual over 2 s'),
  rms500ms: level('the RMS residual over 0.5 s'),
  speed: zeroOrMore('The highest speed that the levels were learnt on. They widen above it.'),
  acceleration: zeroOrMore('The highest acceleration that the levels were learnt on. They widen above it.'),
  widening: zeroOrMore('What is added to each level at twice that acceleration. The default is mean100ms.').optional(),
  forwardSpeed: zeroOrMore(
    'The highest rising speed that the drive has shown. Above it, it may have a limit.',
  ).optional(),
  reverseSpeed: zeroOrMore(
    'The highest falling speed that the drive has shown. Above it, it may have a limit.',
  ).optional(),
  effort: zeroOrMore("How far a healthy drive's effort may be from the twin's, in N or N m.").optional(),
  friction: zeroOrMore('The friction that the healthy drive shows when it reverses, in N or N m.').optional(),
  frictionLevel: zeroOrMore('The friction that warns, in N or N m. With 0, friction is not checked.').optional(),
}).describe('Written by `pkm-twin fit`. Each value is one for all drives, or a list with one per drive.');

export function baselineOf(
  stated: z.infer<typeof baselineSchema> | undefined,
  drives: readonly Drive[],
  units: Units,
  refuse: Refuse,
): DriveBaseline[] | undefined {
  if (!stated) return undefined;
  requireOneEach(stated, ['baseline'], drives.length, 'drives', refuse);
  const { sample, mean100ms, speed } = stated;
  const defaults = { ...stated, sliding: sample, widening: mean100ms, forwardSpeed: speed, reverseSpeed: speed };
  return drives.map(({ quantity }, i) => {
    const positions = POSITION_KEYS.map((key) => [
      key,
      itemOf(stated[key] ?? defaults[key], i) * unitSize(units, quantity),
    ]);
    const frictionLevel = itemOf(stated.frictionLevel ?? 0, i);
    return {
      ...(Object.fromEntries(positions) as Record<(typeof POSITION_KEYS)[number], number>),
      effort: itemOf(stated.effort ?? 0, i),
      ...(frictionLevel > 0 ? { friction: itemOf(stated.friction ?? 0, i), frictionLevel } : {}),
    };
  });
}
