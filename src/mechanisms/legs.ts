import { Crank } from './legs/crank.ts';
import { Positioner } from './legs/positioner.ts';
import { Rail } from './legs/rail.ts';
import { Segment } from './legs/segment.ts';
import { Strut } from './legs/strut.ts';

/** The model of each sort of leg. */
export const LEG_MODELS = { strut: Strut, crank: Crank, segment: Segment, positioner: Positioner, rail: Rail };

export type LegSort = keyof typeof LEG_MODELS;
