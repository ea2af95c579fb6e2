import { unitSize } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Sample } from '../../records/sample.ts';
import type { CheckedDocument } from '../../text/document.ts';
import { InputError } from '../../text/input-error.ts';
import { counted, quote, suggest } from '../../text/wording.ts';
import { readTextFile } from '../text-file.ts';
import { bagFiles, type JointState, JointStateReader } from './joint-states.ts';
import { type BagMapping, parseBagMapping, proposeBagMapping, type Survey } from './mapping.ts';

/** Messages of each topic in which its joints are looked for. Several nodes may publish their own joints on one topic. */
const SURVEYED = 1000;
/** Topics that a message lists. */
const MOST_SHOWN = 12;

type Stream = 'setpoint' | 'feedback';

/** How one topic gives samples. A drive's position in SI units is its joint's times `scale`, plus `offset`. */
interface Source {
  stream: Stream;
  topic: string;
  drives: { joint: string; scale: number; offset: number; effortScale: number }[];
}

const itemOf = (value: number | number[], i: number): number => (Array.isArray(value) ? value[i] : value);

function sourceOf(
  stream: Stream,
  { value, fail }: CheckedDocument<BagMapping>,
  survey: Survey,
  machine: Machine,
): Source[] {
  const stated: BagMapping['feedback'] | undefined = value[stream];
  if (!stated) return [];
  const { topic, joints, scale = 1, sign = 1, offset = 0, effortScale = 1 } = stated;
  const count = machine.drives.length;
  const known = survey.get(topic);
  if (!known)
    return fail(
      [stream, 'topic'],
      `the bag has no joint positions on ${quote(topic)}`,
      suggest(topic, [...survey.keys()]),
    );
  for (const [key, list] of Object.entries({ joints, scale, sign, offset, effortScale })) {
    if (Array.isArray(list) && list.length !== count)
      fail(
        [stream, key],
        `there are ${list.length} of these, for ${counted(count, 'drive')}`,
        'Give one for each drive.',
      );
  }
  const drives = joints.map((joint, i) => {
    if (!known.has(joint))
      fail([stream, 'joints', i], `${quote(topic)} has no joint ${quote(joint)}`, suggest(joint, [...known.keys()]));
    if (joints.indexOf(joint) < i)
      fail([stream, 'joints', i], `${quote(joint)} stands twice`, 'Give each drive its own joint.');
    return {
      joint,
      scale: itemOf(scale, i) * itemOf(sign, i),
      offset: itemOf(offset, i) * unitSize(machine.units, machine.drives[i].quantity),
      effortScale: itemOf(effortScale, i) * itemOf(sign, i),
    };
  });
  return [{ stream, topic, drives }];
}

/** Undefined if the message has none of the drives. A drive that it leaves out is NaN. */
function sampleOf(
  { stream, drives }: Source,
  { received, stamp, names, positions, efforts }: JointState,
): Sample | undefined {
  const places = drives.map(({ joint }) => names.indexOf(joint));
  const known = (value?: number): number => (Number.isFinite(value) ? (value as number) : Number.NaN);
  const q = Float64Array.from(drives, ({ scale, offset }, i) => known(positions[places[i]] * scale + offset));
  if (q.every(Number.isNaN)) return undefined;
  const effort = Float64Array.from(drives, ({ effortScale }, i) => known(efforts[places[i]] * effortScale));
  // A driver that measures no effort sends NaN, or zeros.
  return { stream, received, stamp, q, ...(stream === 'feedback' && effort.some(Boolean) && { effort }) };
}

/** A ROS 2 bag with a machine's command and state, as samples. It streams, and can be read any number of times. */
export class Bag {
  /** Unix seconds at the first sample. */
  readonly startedAt: number;
  /** The mapping that was proposed, as the text of its file. */
  readonly proposal?: string;
  readonly warnings: string[] = [];
  private readonly files: string[];
  private readonly sources: Source[];
  private reader?: JointStateReader;

  /** `map` is the path of a mapping file. Anything wrong is an InputError. */
  constructor(path: string, machine: Machine, map?: string) {
    this.files = bagFiles(path);
    const { survey, types } = this.survey(path);
    const proposal = map === undefined ? proposeBagMapping(survey, machine, path) : undefined;
    const mapping = parseBagMapping(proposal?.text ?? readTextFile(map as string), map ?? path);
    this.proposal = proposal?.text;
    this.warnings.push(...(proposal?.notes ?? []));
    this.sources = (['feedback', 'setpoint'] as const).flatMap((stream) => sourceOf(stream, mapping, survey, machine));
    const unread = [...types].find(([topic]) => !survey.has(topic) && /command|trajectory/i.test(topic));
    if (proposal && !mapping.value.setpoint && unread)
      this.warnings.push(
        `${quote(unread[0])} is not read: it is of the type ${quote(unread[1])}, and gives no JointState positions`,
      );
    const [first] = this.inputs();
    if (!first) throw new InputError('no message has a position of these joints', 'Check the mapping.', { file: path });
    this.startedAt = first.received;
  }

  /** The share of the present reading that is done, from 0 to 1. */
  get progress(): number {
    return this.reader?.progress ?? 0;
  }

  /** In the order in which they were recorded. Each topic is read by itself, since a tool may have written them apart. */
  *inputs(): Generator<Sample> {
    const [feedback, setpoints] = this.sources.map((source) => this.samplesOf(source));
    try {
      let setpoint = setpoints?.next();
      for (const sample of feedback) {
        for (; setpoint?.done === false && setpoint.value.received <= sample.received; setpoint = setpoints.next())
          yield setpoint.value;
        yield sample;
      }
      for (; setpoint?.done === false; setpoint = setpoints.next()) yield setpoint.value;
    } finally {
      setpoints?.return(undefined);
    }
  }

  private *samplesOf(source: Source): Generator<Sample> {
    const reader = new JointStateReader(this.files);
    if (source.stream === 'feedback') this.reader = reader;
    for (const message of reader.messages((topic) => topic === source.topic)) {
      const sample = sampleOf(source, message);
      if (sample) yield sample;
    }
  }

  private survey(path: string): { survey: Survey; types: Map<string, string> } {
    const reader = new JointStateReader(this.files);
    const survey: Survey = new Map();
    const counts = new Map<string, number>();
    for (const { topic, names, positions } of reader.messages((name) => (counts.get(name) ?? 0) < SURVEYED)) {
      counts.set(topic, (counts.get(topic) ?? 0) + 1);
      const joints = survey.get(topic) ?? new Map<string, number>();
      names.forEach((name, i) => {
        if (Number.isFinite(positions[i]) && !joints.has(name)) joints.set(name, positions[i]);
      });
      if (joints.size > 0) survey.set(topic, joints);
    }
    for (const file of reader.cutFiles) this.warnings.push(`${file} is cut off, and was read as far as it goes`);
    if (survey.size > 0) return { survey, types: reader.types };
    const topics = [...reader.types].slice(0, MOST_SHOWN).map(([topic, type]) => `${quote(topic)} (${quote(type)})`);
    const problem =
      'this MCAP file is not one that pkm-twin wrote, and has no sensor_msgs/JointState with named positions';
    const cure = topics.length > 0 ? `Record such a topic; it has ${topics.join(', ')}.` : 'Record such a topic.';
    throw new InputError(problem, cure, { file: path });
  }
}
