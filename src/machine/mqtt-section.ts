import * as z from 'zod';
import { itemOf, oneOrList } from '../mechanisms/kind.ts';
import { type KeyPath, type Refuse, section } from '../text/document.ts';
import { quote } from '../text/wording.ts';

const text = z.string().max(512);
const PLACEHOLDERS = '{drive} counts from 1 and {index} from 0.';

const stream = {
  topic: oneOrList(text.min(1))
    .optional()
    .describe(`One topic for all drives, or one for each: a list, or a pattern. ${PLACEHOLDERS}`),
  path: oneOrList(text)
    .optional()
    .describe(
      `Where the values are in a JSON payload, such as data.q or axes[{index}].pos. ${PLACEHOLDERS} ` +
        'Default: a bare number or list, or else q.',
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
  })
    .optional()
    .describe('What the drives report.'),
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

export interface StreamSettings extends Pick<StatedStream, 'wrap' | 'timeUnit' | 'between'> {
  space: 'drives' | 'pose';
  topics: readonly string[];
  channels: readonly Channel[];
  time?: JsonPath;
  /** True if the file names the stamp's path, so that a message without one is malformed. */
  timeRequired: boolean;
  seq?: JsonPath;
}

export interface MqttSettings {
  clocks: Stated['clocks'];
  setpoint: StreamSettings;
  feedback: StreamSettings;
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

function streamSettings(stated: StatedStream, usualTopic: string, driveCount: number, refuse: Refuse): StreamSettings {
  const { space = 'drives', time = 't', seq = 'seq', wrap, timeUnit, between } = stated;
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
      path: stated.path === undefined ? undefined : jsonPath(fill(itemOf(stated.path, i), i)),
      effortPath: jsonPath(fill(itemOf(stated.effort ?? 'effort', i), i)),
      gain: sign * itemOf(stated.scale ?? 1, i),
      offset: itemOf(stated.offset ?? 0, i),
      effortGain: sign * itemOf(stated.effortScale ?? 1, i),
    };
  });
  const topics = [...new Set(channels.map(({ topic }) => topic))];
  if (space === 'pose' && topics.length > 1) {
    refuse(['topic'], 'a pose is spread over several topics', 'Send it in one message, or use `space: drives`.');
  }
  return {
    space,
    topics,
    channels,
    time: time ? jsonPath(time) : undefined,
    timeRequired: typeof stated.time === 'string',
    seq: seq ? jsonPath(seq) : undefined,
    wrap,
    timeUnit,
    between,
  };
}

/** `refuse` takes paths relative to the `mqtt` section. */
export function mqttSettings(
  stated: Stated,
  machine: { name: string; driveCount: number },
  refuse: Refuse,
): MqttSettings {
  const prefix = checkTopic(stated.prefix ?? `machines/${topicLevel(machine.name)}`, ['prefix'], refuse).replace(
    /\/$/,
    '',
  );
  const twin = { state: `${prefix}/twin/state`, findings: `${prefix}/twin/findings`, status: `${prefix}/twin/status` };
  const [setpoint, feedback] = (['setpoint', 'feedback'] as const).map((key) => {
    const settings = streamSettings(stated[key] ?? {}, `${prefix}/${key}`, machine.driveCount, (path, problem, cure) =>
      refuse([key, ...path], problem, cure),
    );
    const ours = settings.topics.find((topic) => Object.values(twin).includes(topic));
    if (ours)
      refuse([key, 'topic'], `the twin itself publishes on ${quote(ours)}`, 'Change this topic, or mqtt.prefix.');
    return settings;
  });
  for (const channel of feedback.channels) {
    const same = ({ topic, path }: Channel): boolean => topic === channel.topic && `${path}` === `${channel.path}`;
    if (setpoint.channels.some(same)) {
      const problem = `setpoints and feedback are the same values of ${quote(channel.topic)}`;
      refuse(['feedback', 'topic'], problem, 'Give each its own topic or its own path.');
    }
  }
  return { clocks: stated.clocks, setpoint, feedback, twin };
}
