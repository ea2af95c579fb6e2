// The messages of the channels that are quiet, and so JSON. Keys that are not named here are kept too.
import * as z from 'zod';

/** JSON writes what is not known, or has no bound, as null. */
const measured = z
  .number()
  .nullish()
  .transform((value) => value ?? Number.NaN);
const word = z.string().regex(/^[a-z][a-z-]{0,39}$/);
const gap = z.object({ position: measured, angle: measured });

const finding = z.looseObject({
  id: z.int(),
  kind: word,
  check: z.string(),
  severity: z.enum(['warn', 'fail']),
  drive: z.int().optional(),
  start: z.number(),
  end: z.number(),
  failedAt: z.number().optional(),
  ongoing: z.boolean(),
  worst: measured,
  limit: measured,
  unit: z.string(),
  line: z.int().optional(),
  cause: word.optional(),
  timeLeft: measured.optional(),
  count: z.int().optional(),
  lines: z.array(z.int()).optional(),
  message: z.string(),
});

const health = z.looseObject({
  t: z.number(),
  connected: z.boolean(),
  setpoints: measured,
  feedback: measured,
  setpointRate: measured,
  feedbackRate: measured,
  lost: measured,
  duplicates: measured,
  reordered: measured,
  malformed: measured,
  age: measured,
  latency: measured,
  jitter: measured,
});

const report = z.looseObject({
  verdict: z.enum(['pass', 'warn', 'fail']),
  machine: z.string(),
  duration: measured,
  samples: z.int(),
  session: z.string().optional(),
  run: word,
  fidelity: word,
  units: z.object({ length: z.enum(['mm', 'cm', 'm', 'um', 'in']), angle: z.enum(['deg', 'rad']) }),
  closure: gap,
  deviation: gap,
  conditioning: z.object({ least: measured, home: measured }),
  findings: z.array(finding),
  warnings: z.array(z.string()),
  timing: z
    .looseObject({ cycleTime: measured, limitingDrive: z.int().optional(), slowBy: measured.optional() })
    .optional(),
  link: health.optional(),
});

const link = z.looseObject({
  stream: z.literal('link'),
  received: z.number(),
  event: word,
  detail: z.string().optional(),
  miss: measured.optional(),
});

export const JSON_SCHEMAS = { link, finding, health, report };

/** Converting one takes about a millisecond, so each is kept for the next session. */
const converted = new Map<string, string>();

/**
 * The JSON Schema of a channel. Lichtblick refuses a whole channel for one key that may have two types, so a number
 * that may be null is declared as an optional number. It does not check the messages themselves.
 */
export function jsonSchemaOf(name: keyof typeof JSON_SCHEMAS): string {
  const text =
    converted.get(name) ??
    JSON.stringify(z.toJSONSchema(JSON_SCHEMAS[name], { io: 'input' }), (key, value) =>
      key === 'type' && Array.isArray(value) ? value[0] : value,
    );
  converted.set(name, text);
  return text;
}
