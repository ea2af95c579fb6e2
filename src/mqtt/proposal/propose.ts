import type { Machine } from '../../machine/machine.ts';
import { counted, quote } from '../../text/wording.ts';
import { numberOf, readStamp } from '../stamps.ts';
import { type Family, familiesIn, levelsOf } from './families.ts';
import { leadOf, linesBetween, numbersOf, scaleByHome } from './scaling.ts';
import type { Signal, TopicSurvey } from './survey.ts';

type Stream = 'setpoint' | 'feedback';
type Keys = Record<string, unknown>;

export interface MqttProposal {
  /** The section, as a machine file has it. */
  mqtt: Partial<Record<Stream | 'enabled', Keys>>;
  /** What the user must check or add before the section can be trusted. */
  doubts: string[];
  notes: string[];
}

/** Words in the name of a state, the most telling first, and states in which drives follow their setpoints. */
const STATE_WORDS = ['enabled', 'enable', 'mode', 'state', 'running', 'power', 'status'];
const RUNNING = /^(run(ning)?|auto(matic)?|enabled?|on|active|execut(e|ing)|operation(al|.?enabled)?|true|1)$/i;
/** Seconds. A steady stream pauses no longer than this, and than three of its periods. */
const PAUSE = 0.5;

const nameOf = ({ topic, path }: Family): string =>
  `${quote(String(topic))}${path ? ` at ${quote(String(path))}` : ''}`;
const oneOrAll = <T>(values: T[]): T | T[] => (values.every((value) => value === values[0]) ? values[0] : values);
const stepsOf = (values: readonly number[]): number[] => values.slice(1).map((value, i) => value - values[i]);

/** Proposes the `mqtt` section of a machine file from what was heard on a broker between two times. */
export class Proposer {
  private readonly result: MqttProposal = { mqtt: {}, doubts: [], notes: [] };
  private readonly signals: Signal[];
  private readonly families: Family[];

  constructor(
    private readonly machine: Machine,
    private readonly survey: TopicSurvey,
    private readonly heard: { from: number; to: number },
  ) {
    this.signals = [...survey.topics.values()].flatMap((signals) => [...signals.values()]);
    this.families = familiesIn(this.signals, machine.drives.length);
  }

  propose(): MqttProposal {
    const { result, survey } = this;
    const { setpoint, feedback } = this.chooseStreams();
    if (setpoint)
      result.mqtt.setpoint = {
        ...this.placeOf(setpoint),
        ...this.scaleOf('setpoint', setpoint),
        ...this.timingOf(setpoint),
        ...this.changeOf('setpoint', setpoint),
      };
    else result.doubts.push('no setpoints were heard; listen again while the machine moves');
    if (feedback) {
      const scale = this.scaleOf('feedback', feedback, setpoint);
      result.mqtt.feedback = {
        ...this.placeOf(feedback),
        ...scale,
        ...this.effortOf(feedback),
        ...this.timingOf(feedback),
        ...this.changeOf('feedback', feedback),
      };
    } else result.doubts.push('no feedback was heard; listen again while the machine moves');
    const enabled = this.stateNear(feedback ?? setpoint);
    if (enabled) result.mqtt.enabled = enabled;
    for (const topic of survey.problems)
      result.doubts.push(
        `${quote(topic)} has only aliases; restart its edge node while this listens, so that it gives their names`,
      );
    if (survey.full) result.doubts.push('the broker has more than can be surveyed; narrow it down with --topic');
    return result;
  }

  private chooseStreams(): Partial<Record<Stream, Family>> {
    const { machine, result } = this;
    const score = (family: Family): number =>
      4 * Number(family.members[0].topic.toLowerCase().includes(machine.name.toLowerCase())) +
      2 * Number(scaleByHome(machine, family) !== 'none') +
      Number(!family.isPose);
    const positions = this.families.filter(({ what }) => what === 'position').sort((a, b) => score(b) - score(a));
    const unnamed = positions.filter(({ stream, isPose }) => !stream && !isPose);
    if (unnamed.length > 1 && leadOf(unnamed[1], unnamed[0]) > 0) unnamed.splice(0, 2, unnamed[1], unnamed[0]);
    const named = (stream: Stream): Family[] =>
      positions.filter((each) => each.stream === stream && (stream === 'setpoint' || !each.isPose));
    const chosen: Partial<Record<Stream, Family>> = {};
    for (const stream of ['setpoint', 'feedback'] as const) {
      const [best, ...others] = named(stream);
      // Positions with no name, and nothing else, are more likely feedback.
      const spare = stream === 'feedback' || unnamed.length > 1 || named('feedback').length > 0;
      const family = best ?? (spare ? unnamed.shift() : undefined);
      const rivals = others.filter((other) => score(other) === score(best));
      if (family && !best) result.doubts.push(`nothing in its name says that ${nameOf(family)} is the ${stream}`);
      if (rivals.length > 0)
        result.doubts.push(
          `the ${stream} could also be ${rivals.slice(0, 3).map(nameOf).join(' or ')}; choose with --topic`,
        );
      chosen[stream] = family;
    }
    return chosen;
  }

  private placeOf({ members: [{ format }], topic, path, isPose }: Family): Keys {
    return { ...(format !== 'json' && { format }), topic, ...(path && { path }), ...(isPose && { space: 'pose' }) };
  }

  private scaleOf(stream: Stream, family: Family, setpoints?: Family): Keys {
    const { machine, result } = this;
    const scale = scaleByHome(machine, family);
    const unit = machine.units[family.isPose ? 'length' : machine.mechanism.quantities[0]];
    if (family.isPose)
      result.doubts.push(`the angles of the pose are taken as ${machine.angles}, in ${machine.units.angle}`);
    if (scale === 1) return {};
    if (typeof scale === 'number') {
      result.notes.push(`the ${stream} is scaled by ${scale}, which puts it near the machine's home in ${unit}`);
      return { scale: family.isPose ? [scale, scale, scale, 1, 1, 1] : scale };
    }
    const theirs = setpoints && !setpoints.isPose ? scaleByHome(machine, setpoints) : 'none';
    const lines = setpoints && typeof theirs === 'number' && linesBetween(family, setpoints);
    if (!lines) {
      const problem =
        scale === 'none'
          ? 'is not near home in any usual unit; give its scale, sign and offset'
          : `is taken to be in ${unit}`;
      result.doubts.push(`the ${stream} ${problem}`);
      return {};
    }
    result.doubts.push(
      `the feedback's scale, sign and offset are fitted to the setpoints, which hides any error; use the drives' own figures`,
    );
    return {
      scale: oneOrAll(lines.map(({ slope }) => Number(Math.abs(theirs * slope).toPrecision(3)))),
      sign: oneOrAll(lines.map(({ slope }) => Math.sign(slope))),
      offset: oneOrAll(lines.map(({ offset }) => Number((theirs * offset).toPrecision(5)))),
    };
  }

  private effortOf(feedback: Family): Keys {
    const beside = this.families.filter(({ topic }) => String(topic) === String(feedback.topic));
    const effort = beside.find(({ what, stream }) => what === 'effort' && stream !== 'setpoint');
    const current = beside.find(
      ({ what, words }) => what === 'other' && words.some((word) => /^(amps|current)$/.test(word)),
    );
    if (effort) this.result.notes.push(`${nameOf(effort)} is taken to be in N or N m; if it is not, give effortScale`);
    else if (current)
      this.result.notes.push(
        `to check efforts, give ${quote(String(current.path))} as effort, with N or N m per ampere as effortScale`,
      );
    return effort ? { effort: effort.path } : {};
  }

  /** The stamp and the counter are among the other signals of the first drive's topic. */
  private timingOf(family: Family): Keys {
    const [{ topic, format, arrivals }] = family.members;
    if (format !== 'json') return {};
    const others = [...(this.survey.topics.get(topic)?.values() ?? [])].filter(
      (signal) => !family.members.includes(signal),
    );
    const isCounter = (signal: Signal): boolean => {
      const steps = stepsOf(numbersOf(signal));
      return steps.length > 2 && steps.filter((step) => step === 1).length > 0.9 * steps.length;
    };
    const isNow = (signal: Signal): boolean =>
      Math.abs(readStamp(signal.values[0], undefined) - signal.arrivals[0]) < 86_400;
    const isTime = (signal: Signal): boolean =>
      levelsOf(signal)[0]?.what === 'time' && !Number.isNaN(readStamp(signal.values[0], undefined));
    const time = others.find(isNow) ?? others.find(isTime);
    const seq = others.find((signal) => signal !== time && isCounter(signal));
    const keys: Keys = { ...(time && { time: time.path }), ...(seq && { seq: seq.path }) };
    if (!time)
      this.result.notes.push(`${quote(topic)} has no time stamp, so a short delay of all drives will not show`);
    if (!time || isNow(time) || Number.isNaN(numberOf(time.values[0])) || arrivals.length < 2) return keys;
    const counts = numbersOf(time);
    const perSecond = (counts[counts.length - 1] - counts[0]) / (time.arrivals[counts.length - 1] - time.arrivals[0]);
    return { ...keys, timeUnit: ['s', 'ms', 'us', 'ns'][Math.round(Math.log10(perSecond) / 3)] ?? 's' };
  }

  /** A drive that falls silent, and has never said the same twice, is published on change. */
  private changeOf(stream: Stream, { members }: Family): Keys {
    if (members[0].format !== 'json') return {};
    const { from, to } = this.heard;
    const pauses = members.some(({ arrivals }) => {
      const usual = stepsOf(arrivals).sort((a, b) => a - b)[(arrivals.length - 1) >> 1] ?? 0;
      return stepsOf([from, ...arrivals, to]).some((interval) => interval > Math.max(PAUSE, 3 * usual));
    });
    const whole = members.every(
      ({ topic, values }) => topic === members[0].topic && values.length === members[0].values.length,
    );
    const repeats = (signal: Signal, k: number): boolean => k > 0 && signal.values[k] === signal.values[k - 1];
    const repeated = members.some((member) =>
      member.values.some((_, k) => (whole ? members : [member]).every((each) => repeats(each, k))),
    );
    // Whole setpoints may pause without this key.
    if (repeated || (stream === 'setpoint' && (whole || !pauses))) return {};
    const finding = pauses
      ? 'falls silent and never repeats a value, so it is taken to be'
      : 'changed all the time; add onChange: true if it is';
    this.result.notes.push(`the ${stream} ${finding} published only on change`);
    return pauses ? { onChange: true } : {};
  }

  /** The state whose topic begins most like that of the drives. */
  private stateNear(family?: Family): Keys | undefined {
    const levels = family?.members[0].topic.split('/') ?? [];
    const nearness = ({ topic }: Signal): number => topic.split('/').findIndex((level, i) => level !== levels[i]) >>> 0;
    const rank = (signal: Signal): number =>
      STATE_WORDS.findIndex((word) =>
        levelsOf(signal)
          .slice(0, /^value$/i.test(signal.path) ? 2 : 1)
          .some(({ words }) => words.includes(word)),
      );
    const inFamily = new Set(this.families.flatMap(({ members }) => members));
    const [state] = this.signals
      .filter((signal) => nearness(signal) > 0 && !inFamily.has(signal) && rank(signal) >= 0)
      .filter(({ values }) => values.every((value) => typeof value !== 'number' || Number.isInteger(value)))
      .sort((a, b) => nearness(b) - nearness(a) || rank(a) - rank(b));
    if (!state) return undefined;
    const seen = [...new Set(state.values)];
    const values = seen.every((value) => typeof value === 'boolean')
      ? [true]
      : seen.filter((value) => RUNNING.test(String(value)));
    const heard = `${quote(state.topic)}${state.path ? ` at ${quote(state.path)}` : ''} had ${counted(seen.length, 'state')}: ${seen
      .slice(0, 8)
      .map((value) => quote(String(value)))
      .join(', ')}`;
    this.result.doubts.push(
      `${heard}; ${values.length > 0 ? 'list' : 'for mqtt.enabled, list'} all in which the drives follow the setpoints`,
    );
    return values.length > 0 ? { topic: state.topic, ...(state.path && { path: state.path }), values } : undefined;
  }
}
