import * as z from 'zod';
import type { Transform } from '../geometry/transform.ts';
import type { Vec3 } from '../geometry/vector.ts';
import type { Refuse } from '../text/document.ts';
import type { Layout } from './layout.ts';
import type { Template } from './template.ts';

/** What a kind needs to turn its section of the machine file into a layout. */
export interface KindContext {
  /** Metres and radians per unit of the file. */
  length: number;
  angle: number;
  /** baseFromPlatform at home. */
  home: Transform;
  /** Paths are relative to the `mechanism` section. */
  refuse: Refuse;
}

/** A kind of machine: the keys of its `mechanism` section, the layout that they describe, and its template. */
export interface Kind<Schema extends z.ZodObject> {
  schema: Schema;
  /** Tops are in the platform frame. */
  layout(geometry: z.infer<Schema>, context: KindContext): Layout;
  template: Template;
}

export const point = z.array(z.number()).length(3) as unknown as z.ZodType<Vec3>;
export const sixPoints = z.array(point).length(6);
export const positive = z.number().positive();

/** One value for all, or a list with one each. */
export function oneOrList<Item>(item: z.ZodType<Item>, count?: number): z.ZodType<Item | Item[]> {
  return z.union([item, count === undefined ? z.array(item) : z.array(item).length(count)]);
}

export function itemOf<Item>(value: Item | Item[], index: number): Item {
  return Array.isArray(value) ? value[index] : value;
}
