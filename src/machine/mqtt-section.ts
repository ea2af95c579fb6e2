import * as z from 'zod';
import { itemOf, oneOrList } from '../mechanisms/kind.ts';
import { type KeyPath, type Refuse, section } from '../text/document.ts';
import { quote } from '../text/wording.ts';

const text = z.string().max(512);
const PLACEHOLDERS = '{drive} counts from 1 and {index} from 0.';

/** Each has its decoder in mqtt/formats/list.ts. */
export const FORMATS = ['json', 'sparkplug'] as const;
export type Format = (typeof FORMATS)[number];

/** Group, type of message, edge node and perhaps a device. */
export const SPARKPLUG_TOPIC = /^spBv1\.0\/([^/]+)\/([ND])(BIRTH|DEATH|DATA|CMD)\/([^/]+)(?:\/([^/]+))?$/;
/** Seconds. A gateway that polls a PLC every 100 ms, as many do, tells of a state within this time. */
const STATE_DELAY = 0.2;

const stream = {
  format: z.enum(FORMATS).optional().describe('How payloads are written. sparkplug is Sparkplug B. Default json.'),
  onChange: z
    .boolean()
    .optional()
    .describe('True if values are published only when they change. Default: true for sparkplug, or else false.'),
  topic: oneOrList(text.min(1))
    .optional()
    .describe(`One topic for all drives, or one for each: a list, or a pattern. ${PLACEHOLDERS}`),
  path: oneOrList(text)
    .optional()
    .describe(
      `Where the values are in a JSON payload, such as data.q or axes[{index}].pos. ${PLACEHOLDERS} ` +
        "Default: a bare number or list, or else q. For sparkplug, the metric's name.",
    ),
  scale: oneOrList(z.number().refine((value) => value !== 0, 'Give a number other than 0'))
    .optional()
    .describe("Position = sign x scale x value + offset, in the machine's units. Default 1."),
  offset: oneOrList(z.number()).optional().describe("In the machine's units. Default 0."),
  sign: oneOrList(z.literal([1, -1]))
    .optional()
    .describe('-1 for a drive that counts the other way. Default 1.'),
  wrap: z
    .enum(['none', 'positive', 'signed'])
    .optional()
    .describe('Whether ring angles count whole turns, run from 0 to 360°, or from -180° to 180°. Default: detected.'),
  time: z
    .union([text.min(1), z.literal(false)])
    .optional()
    .describe('The path of the time stamp, or false to ignore stamps. Default t, where it is present.'),
  timeUnit: z
    .enum(['s', 'ms', 'us', 'ns', 'iso'])
    .optional()
    .describe('Default: ISO 8601 for text; for a number, the unit that makes it a Unix time, or else s.'),
  seq: z
    .union([text.min(1), z.literal(false)])
    .optional()
    .describe('The path of a message counter, or false to ignore it. Default seq, where it is present.'),
};

export const mqttSchema = section({
  prefix: text.min(1).optional().describe('Of the default topics, and of those of the twin. Default machines/NAME.'),
  clocks: z
    .enum(['shared', 'separate'])
    .optional()
    .describe('Whether setpoints and feedback are stamped by one clock. Default: shared if they agree within 0.5 s.'),
  rebirth: z
    .boolean()
    .optional()
    .describe('Whether a mirror may ask a Sparkplug edge node to publish its births again. Default false.'),
  enabled: section({
    topic: text.min(1).describe("The topic of the machine's state. A retained message counts."),
    path: text
      .optional()
      .describe("Where the state is in the payload, or the metric's name. Default: the whole payload."),
    values: oneOrList(z.union([text, z.number(), z.boolean()]))
      .optional()
      .describe('The states in which the drives follow the setpoints, in any letter case. Default true and 1.'),
    format: z.enum(FORMATS).optional().describe('Default: sparkplug on a Sparkplug topic, or else json.'),
    delay: z
      .number()
      .min(0)
      .max(1)
      .optional()
      .describe(
        `The most seconds by which a state comes later than the feedback, which waits this long. Default ${STATE_DELAY}.`,
      ),
  })
    .optional()
    .describe('The machine is compared with the twin only while it is enabled. Limits are always checked.'),
  setpoint: section({
    ...stream,
    space: z
      .enum(['drives', 'pose'])
      .optional()
      .describe('Whether the values are drive positions, or x, y, z and three angles. Default drives.'),
    between: z
      .enum(['smooth', 'linear', 'hold'])
      .optional()
      .describe(
        'What the drives do between two setpoints: follow a smooth curve or a straight line, or go to the last one ' +
          'at their own speed and acceleration. Default: hold if they are over 0.25 s apart, or else any of the three.',
      ),
  })
    .optional()
    .describe('What the controller sends to the drives.'),
  feedback: section({
    ...stream,
    effort: oneOrList(text.min(1))
      .optional()
      .describe('The path of the force or torque, written like `path`. Default effort, where it is present.'),
    effortScale: oneOrList(z.number().positive())
      .optional()
      .describe('Effort = sign x effortScale x value, in N or N m. Default 1.'),
    silence: z
      .number()
      .min(0.05)
      .max(60)
      .optional()
      .describe('With onChange, the seconds after which silence means that nothing has changed. Default 0.5.'),
  })
    .optional()
    .describe('What the drives report.'),
  measurement: section(stream)
    .omit({ wrap: true })
    .optional()
    .describe('What the outside instrument sends: one value for each coordinate in instrument.measures.'),
}).describe('The topics and payloads of the real machine.');

type Stated = z.infer<typeof mqttSchema>;
type StatedStream = NonNullable<Stated['setpoint']> & NonNullable<Stated['feedback']>;

export type Between = NonNullable<StatedStream['between']>;
export type JsonPath = readonly string[];

/** Where one drive position, or one coordinate of a pose, is found. */
export interface Channel {
  topic: string;
  /** Undefined for the default: a bare number or list, or else `q`. */
  path?: JsonPath;
  effortPath: JsonPath;
  /** The value in the machine's units is gain x the number sent + offset. */
  gain: number;
  offset: number;
  effortGain: number;
}

export interface StreamSettings extends Pick<StatedStream, 'wrap' | 'timeUnit' | 'between' | 'silence'> {
  format: Format;
  onChange: boolean;
  space: 'drives' | 'pose';
  topics: readonly string[];
  channels: readonly Channel[];
  time?: JsonPath;
  /** True if the file names the stamp's path, so that a message without one is malformed. */
  timeRequired: boolean;
  seq?: JsonPath;
}

export interface StateSettings {
  format: Format;
  topic: string;
  path: JsonPath;
  /** As text, in lower case. */
  values: readonly string[];
  delay: number;
}

export interface MqttSettings {
  rebirth: boolean;
  enabled?: StateSettings;
  clocks: Stated['clocks'];
  setpoint: StreamSettings;
  feedback: StreamSettings;
  /** Defined if the machine has an outside instrument. */
  measurement?: StreamSettings;
  /** What a mirror publishes. */
  twin: { state: string; findings: string; status: string };
}

/** A name as one literal level of a topic. */
const topicLevel = (name: string): string => name.replace(/[%/+#{}\p{Cc}]/gu, encodeURIComponent);

const fill = (pattern: string, index: number): string =>
  pattern.replaceAll('{drive}', String(index + 1)).replaceAll('{index}', String(index));

const jsonPath = (path: string): JsonPath =>
  path
    .replace(/^\$(?=$|[.[])/, '')
    .split(/[.[\]]/)
    .filter(Boolean);

function checkTopic(topic: string, path: KeyPath, refuse: Refuse): string {
  if (/[+#\p{Cc}]/u.test(topic) || topic.startsWith('$')) {
    refuse(path, `the topic ${quote(topic)} is not a plain one`, 'Write it out, with no +, # or leading $.');
  }
  const unknown = /\{[^}]*\}/.exec(topic);
  if (unknown) refuse(path, `${quote(unknown[0])} is not a placeholder here`, `In a drive's topic, ${PLACEHOLDERS}`);
  return topic;
}

/** A metric's name is one key, whatever dots and brackets it has. */
const pathIn = (format: Format, path: string): JsonPath => (format === 'json' ? jsonPath(path) : [path]);

function checkSparkplug(topics: readonly string[], path: unknown, refuse: Refuse): void {
  for (const topic of topics) {
    const [, , level, type, , device] = SPARKPLUG_TOPIC.exec(topic) ?? [];
    if ((type === 'DATA' || type === 'CMD') && (level === 'D') === (device !== undefined)) continue;
    const cure = 'Write it like spBv1.0/GROUP/DDATA/NODE/DEVICE, or spBv1.0/GROUP/NDATA/NODE.';
    refuse(['topic'], `${quote(topic)} is not a topic of Sparkplug data`, cure);
  }
  if (path === undefined)
    refuse(['topic'], 'a Sparkplug metric needs its name', 'Add a path, such as "Axis{drive}/Actual".');
}

function stateSettings(stated: NonNullable<Stated['enabled']>, refuse: Refuse): StateSettings {
  const { topic, path, values = [true, 1], delay = STATE_DELAY } = stated;
  const { format = SPARKPLUG_TOPIC.test(topic) ? 'sparkplug' : 'json' } = stated;
  const list = [values].flat().map((value) => String(value).trim().toLowerCase());
  checkTopic(topic, ['topic'], refuse);
  if (format === 'sparkplug') checkSparkplug([topic], path, refuse);
  if (list.length === 0) refuse(['values'], 'no state enables the machine', 'List the states, such as [RUN, AUTO].');
  return { format, topic, path: path === undefined ? [] : pathIn(format, path), values: list, delay };
}

function streamSettings(stated: StatedStream, usualTopic: string, driveCount: number, refuse: Refuse): StreamSettings {
  const { space = 'drives', time = 't', seq = 'seq', wrap, timeUnit, between, silence } = stated;
  const { format = 'json', onChange = format === 'sparkplug' } = stated;
  const count = space === 'pose' ? 6 : driveCount;
  for (const [key, value] of Object.entries(stated)) {
    if (Array.isArray(value) && value.length !== count) {
      refuse(
        [key],
        `${key} has ${value.length} items, but there are ${count} values`,
        `Give ${count}, or one for all.`,
      );
    }
  }
  const channels = Array.from({ length: count }, (_, i): Channel => {
    const sign = itemOf(stated.sign ?? 1, i);
    return {
      topic: checkTopic(fill(itemOf(stated.topic ?? usualTopic, i), i), ['topic'], refuse),
      path: stated.path === undefined ? undefined : pathIn(format, fill(itemOf(stated.path, i), i)),
      effortPath: pathIn(format, fill(itemOf(stated.effort ?? 'effort', i), i)),
      gain: sign * itemOf(stated.scale ?? 1, i),
      offset: itemOf(stated.offset ?? 0, i),
      effortGain: sign * itemOf(stated.effortScale ?? 1, i),
    };
  });
  const topics = [...new Set(channels.map(({ topic }) => topic))];
  if (space === 'pose' && topics.length > 1) {
    refuse(['topic'], 'a pose is spread over several topics', 'Send it in one message, or use `space: drives`.');
  }
  if (format === 'sparkplug') checkSparkplug(topics, stated.path, refuse);
  if (format === 'sparkplug' && !onChange)
    refuse(['onChange'], 'Sparkplug always publishes on change', 'Leave this key out.');
  return {
    format,
    onChange,
    space,
    topics,
    channels,
    time: time ? jsonPath(time) : undefined,
    timeRequired: typeof stated.time === 'string',
    seq: seq ? jsonPath(seq) : undefined,
    wrap,
    timeUnit,
    between,
    silence,
  };
}

/** `measured` counts the coordinates that an instrument sends. `refuse` takes paths relative to the `mqtt` section. */
export function mqttSettings(
  stated: Stated,
  machine: { name: string; driveCount: number; measured?: number },
  refuse: Refuse,
): MqttSettings {
  const prefix = checkTopic(stated.prefix ?? `machines/${topicLevel(machine.name)}`, ['prefix'], refuse).replace(
    /\/$/,
    '',
  );
  const twin = { state: `${prefix}/twin/state`, findings: `${prefix}/twin/findings`, status: `${prefix}/twin/status` };
  const settingsOf = (key: 'setpoint' | 'feedback' | 'measurement', count: number): StreamSettings => {
    const settings = streamSettings(stated[key] ?? {}, `${prefix}/${key}`, count, (path, problem, cure) =>
      refuse([key, ...path], problem, cure),
    );
    const ours = settings.topics.find((topic) => Object.values(twin).includes(topic));
    if (ours)
      refuse([key, 'topic'], `the twin itself publishes on ${quote(ours)}`, 'Change this topic, or mqtt.prefix.');
    return settings;
  };
  const [setpoint, feedback] = [settingsOf('setpoint', machine.driveCount), settingsOf('feedback', machine.driveCount)];
  const measurement = machine.measured === undefined ? undefined : settingsOf('measurement', machine.measured);
  if (stated.measurement && !measurement)
    refuse(
      ['measurement'],
      'the machine has no instrument',
      'Add a section such as "instrument: { measures: [x, y, z] }".',
    );
  for (const channel of feedback.channels) {
    const same = ({ topic, path }: Channel): boolean => topic === channel.topic && `${path}` === `${channel.path}`;
    if (setpoint.channels.some(same)) {
      const problem = `setpoints and feedback are the same values of ${quote(channel.topic)}`;
      refuse(['feedback', 'topic'], problem, 'Give each its own topic or its own path.');
    }
  }
  const enabled =
    stated.enabled &&
    stateSettings(stated.enabled, (path, problem, cure) => refuse(['enabled', ...path], problem, cure));
  if (enabled && Object.values(twin).includes(enabled.topic))
    refuse(
      ['enabled', 'topic'],
      `the twin itself publishes on ${quote(enabled.topic)}`,
      'Change this topic, or mqtt.prefix.',
    );
  return { clocks: stated.clocks, rebirth: stated.rebirth ?? false, enabled, setpoint, feedback, measurement, twin };
}
