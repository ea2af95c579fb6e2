// The channels of a session file and what their messages hold. docs/sessions.md describes them.
import * as z from 'zod';
import type { Finding } from '../../records/finding.ts';
import type { Frame } from '../../records/frame.ts';
import type { Report } from '../../records/report.ts';
import type { Input, LinkHealth } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { CdrLayout, type Field } from './cdr.ts';

/** One thing that a sink was told, under the name of the sink's method. Whoever reads it may keep it. */
export type SessionRecord =
  | { type: 'target'; target: Target }
  | { type: 'input'; input: Input }
  | { type: 'frame'; frame: Frame }
  | { type: 'finding'; finding: Finding }
  | { type: 'health'; health: LinkHealth }
  | { type: 'report'; report: Report };

export type RecordType = SessionRecord['type'];

/** The id of each channel. Its topic is its name after a slash, and its schema has the same id. */
export const CHANNEL = { target: 1, setpoint: 2, feedback: 3, link: 4, frame: 5, finding: 6, health: 7, report: 8 };
export type ChannelName = keyof typeof CHANNEL;

type Layouts = Record<'target' | 'setpoint' | 'feedback' | 'frame', CdrLayout>;

/** Without physics the twin is the command, and a frame of a dry run holds each value once. */
export const hasShortFrames = ({ targets, fidelity }: RunHeader): boolean => !!targets && fidelity === 'kinematic';

function frameFields(header: RunHeader): Field[] {
  const count = header.machine.drives.length;
  // Drive positions are doubles, since a ring turns without end. Singles resolve a pose to 0.06 µm per metre.
  const positions = (key: string): Field => ({ key, type: 'float64', count });
  const pose = (key: string): Field => ({ key, type: 'float32', count: 12 });
  const perDrive = (key: string): Field => ({ key, type: 'float32', count });
  const measure = (key: string): Field => ({ key, type: 'float32' });
  const short: Field[] = [
    { key: 't', type: 'float64' },
    { key: 'line', type: 'uint32' },
    measure('conditioning'),
    positions('drives'),
    pose('pose'),
    ...['twinEffort', 'margin', 'room'].map(perDrive),
  ];
  if (hasShortFrames(header)) return short;
  return [
    ...short,
    ...['setpoint', 'twinDrives'].map(positions),
    pose('twinPose'),
    ...['effort', 'error'].map(perDrive),
    ...['Deviation', 'Allowance', 'Closure'].flatMap((name) => [`position${name}`, `angle${name}`]).map(measure),
  ];
}

/** The channels that are busy, and so binary. */
export function layoutsOf(header: RunHeader): Layouts {
  const count = header.machine.drives.length;
  const sample = new CdrLayout([
    { key: 'received', type: 'float64' },
    { key: 'stamp', type: 'float64', optional: true },
    { key: 'seq', type: 'float64', optional: true },
    { key: 'q', type: 'float64', count },
    { key: 'effort', type: 'float64', count, optional: true },
  ]);
  const target = new CdrLayout([
    { key: 't', type: 'float64' },
    { key: 'values', type: 'float64', count: header.targets?.format.space === 'pose' ? 6 : count },
    { key: 'line', type: 'uint32' },
  ]);
  return { target, setpoint: sample, feedback: sample, frame: new CdrLayout(frameFields(header)) };
}

/** JSON writes what is not known, or has no bound, as null. */
const measured = z
  .number()
  .nullable()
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

/** The channels that are quiet, and so JSON. */
export const JSON_SCHEMAS = { link, finding, health, report };

export interface ChannelDefinition {
  id: number;
  topic: string;
  encoding: string;
  schema: { name: string; encoding: string; data: Uint8Array };
}

/** The channels that a run of this sort has. */
export function channelsOf(header: RunHeader): ChannelDefinition[] {
  const layouts: Partial<Record<ChannelName, CdrLayout>> = layoutsOf(header);
  const source: ChannelName[] = header.targets ? ['target'] : ['setpoint', 'feedback', 'link', 'health'];
  return [...source, ...(['frame', 'finding', 'report'] as const)].map((name) => {
    const title = name[0].toUpperCase() + name.slice(1);
    const layout = layouts[name];
    const text =
      layout?.schema ??
      JSON.stringify(z.toJSONSchema(JSON_SCHEMAS[name as keyof typeof JSON_SCHEMAS], { io: 'input' }));
    const data = Buffer.from(text);
    const schema = layout
      ? { name: `pkm_twin/msg/${title}`, encoding: 'ros2msg', data }
      : { name: `pkm_twin.${title}`, encoding: 'jsonschema', data };
    return { id: CHANNEL[name], topic: `/${name}`, encoding: layout ? 'cdr' : 'json', schema };
  });
}
