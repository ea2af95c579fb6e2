import * as z from 'zod';
import type { KindContext } from './kind.ts';
import { delta } from './kinds/delta.ts';
import { linearDelta } from './kinds/linear-delta.ts';
import { planar } from './kinds/planar.ts';
import { rail } from './kinds/rail.ts';
import { ring3 } from './kinds/ring3.ts';
import { ring6 } from './kinds/ring6.ts';
import { rotary } from './kinds/rotary.ts';
import { strut } from './kinds/strut.ts';
import { tripod } from './kinds/tripod.ts';
import type { Layout } from './layout.ts';

export const KINDS = { strut, rotary, ring6, ring3, planar, delta, 'linear-delta': linearDelta, rail, tripod };

type KindSchema = (typeof KINDS)[keyof typeof KINDS]['schema'];

/** The `mechanism` section of a machine file. */
export const mechanismSchema = z.discriminatedUnion(
  'kind',
  Object.values(KINDS).map((kind) => kind.schema) as [KindSchema, ...KindSchema[]],
);

export function layoutOf(geometry: z.infer<typeof mechanismSchema>, context: KindContext): Layout {
  // The schema has matched the geometry to its kind.
  return KINDS[geometry.kind].layout(geometry as never, context);
}
