// What a mirror needs to know of a machine's topics and payloads, from the `mqtt` section of its file.
import { itemOf } from '../mechanisms/kind.ts';
import type { KeyPath, Refuse } from '../text/document.ts';
import { quote } from '../text/wording.ts';
import { type Format, type MqttSection, PLACEHOLDERS, STATE_DELAY } from './mqtt-section.ts';

/** Group, type of message, edge node and perhaps a device. */
export const SPARKPLUG_TOPIC = /^spBv1\.0\/([^/]+)\/([ND])(BIRTH|DEATH|DATA|CMD)\/([^/]+)(?:\/([^/]+))?$/;

type StatedStream = NonNullable<MqttSection['setpoint']> & NonNullable<MqttSection['feedback']>;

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
  clocks: MqttSection['clocks'];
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

function stateSettings(stated: NonNullable<MqttSection['enabled']>, refuse: Refuse): StateSettings {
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
  stated: MqttSection,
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
