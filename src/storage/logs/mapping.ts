// The mapping file, which says what the columns of a log mean.
import { Document, isCollection, isScalar, visit } from 'yaml';
import * as z from 'zod';
import { CONVENTIONS } from '../../geometry/angles.ts';
import { METRES_PER, RADIANS_PER } from '../../geometry/units.ts';
import { oneOrList, positive } from '../../mechanisms/kind.ts';
import { type CheckedDocument, readDocument, section, versioned } from '../../text/document.ts';

const MAPPING_FORMAT_VERSION = 1;

export const SECONDS_PER = { s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9 };
/** The sizes, in metres and radians, of the units that a log may be in. */
export const LOG_UNITS = { length: METRES_PER, angle: { ...RADIANS_PER, mrad: 1e-3 } };

export const STREAMS = ['setpoint', 'feedback'] as const;
export type Stream = (typeof STREAMS)[number];

const keyOf = <Key extends string>(table: Record<Key, number>) => z.enum(Object.keys(table) as Key[]);

/** By its name in the header, or by its place counted from 1. */
const column = z.union([z.string(), z.int().min(1)]);
const time = section({
  column,
  unit: keyOf({ ...SECONDS_PER, date: 1 }).optional(),
  offset: z.number().optional(),
});
export const factor = z.number().refine((value) => value !== 0, 'Give a factor other than 0');
const stream = {
  time: time.optional(),
  drives: z.array(column).optional(),
  pose: z.array(column.nullable()).min(6).max(7).optional(),
  angles: z.enum(CONVENTIONS).optional(),
  units: section({ length: keyOf(LOG_UNITS.length).optional(), angle: keyOf(LOG_UNITS.angle).optional() }).optional(),
  scale: oneOrList(factor).optional(),
  sign: oneOrList(z.literal([1, -1])).optional(),
  offset: oneOrList(z.number()).optional(),
  stamp: column.optional(),
  seq: column.optional(),
};

const mappingSchema = section({
  version: z.int().min(1),
  time: time.optional(),
  rate: positive.optional(),
  setpoint: section(stream).optional(),
  measurement: section(stream).omit({ drives: true, angles: true, seq: true }).required({ pose: true }).optional(),
  feedback: section({ ...stream, effort: z.array(column).optional(), effortScale: oneOrList(factor).optional() }),
});

export type Mapping = z.infer<typeof mappingSchema>;
export type StreamMapping = Mapping['feedback'];
export type TimeMapping = z.infer<typeof time>;
export type ColumnName = z.infer<typeof column>;

export const parseMapping = (text: string, file: string): CheckedDocument<Mapping> =>
  readDocument(text, file, versioned(mappingSchema, MAPPING_FORMAT_VERSION));

/** A mapping without its version, of a log or a bag, as the text of its file. */
export function mappingText(mapping: object): string {
  const document = new Document({ version: MAPPING_FORMAT_VERSION, ...mapping }, { aliasDuplicateObjects: false });
  visit(document, (_, node) => {
    if (!isCollection(node)) return;
    node.flow = node.items.every((item) => isScalar(item) || isScalar((item as { value: unknown }).value));
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}
