// The mapping file of a bag, which says what its topics and joints mean, and the mapping that is proposed without one.
import * as z from 'zod';
import { fromSI } from '../../geometry/units.ts';
import { ConfigurationTracker } from '../../machine/configuration-tracker.ts';
import type { Machine } from '../../machine/machine.ts';
import { oneOrList } from '../../mechanisms/kind.ts';
import { type CheckedDocument, readDocument, section, versioned } from '../../text/document.ts';
import { InputError } from '../../text/input-error.ts';
import { counted, quote } from '../../text/wording.ts';
import { factor, mappingText } from '../logs/mapping.ts';
import { naturalOrder } from './joint-states.ts';

const stream = {
  topic: z.string(),
  joints: z.array(z.string()),
  scale: oneOrList(factor).optional(),
  sign: oneOrList(z.literal([1, -1])).optional(),
  offset: oneOrList(z.number()).optional(),
};

const schema = section({
  version: z.int().min(1),
  setpoint: section(stream).optional(),
  feedback: section({ ...stream, effortScale: oneOrList(factor).optional() }),
});

export type BagMapping = z.infer<typeof schema>;

export const parseBagMapping = (text: string, file: string): CheckedDocument<BagMapping> =>
  readDocument(text, file, versioned(schema, 1));

/** For each JointState topic, the first position of each of its joints, in the order in which they came. */
export type Survey = Map<string, Map<string, number>>;

export interface Proposal {
  /** The text of a mapping file. */
  text: string;
  /** What was assumed. */
  notes: string[];
}

const COMMAND = /command|cmd|set_?point|target|goal|desired|reference/i;
const STATE = /state|feedback|actual|measured/i;

/** Parallel machines also publish their passive joints. The driven ones are the only set that is numbered right. */
function drivenJoints(names: readonly string[], count: number): string[] | undefined {
  if (names.length === count) return [...names];
  const patternOf = (name: string): string => name.replace(/\d+/g, '#');
  const sets = [...new Set(names.map(patternOf))].map((pattern) => names.filter((name) => patternOf(name) === pattern));
  const fitting = sets.filter(({ length }) => length === count);
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** The one topic of these, or the one whose name says what it is. Anything else is a doubt. */
function chooseTopic(topics: readonly string[], words: RegExp, what: string, doubts: string[]): string | undefined {
  const named = topics.filter((topic) => words.test(topic));
  const candidates = named.length > 0 ? named : topics;
  if (candidates.length > 1) doubts.push(`the ${what} could be on ${candidates.map(quote).join(' or ')}`);
  return candidates[0];
}

/** A ROS joint is usually 0 in the pose of its model, where a drive is at home. */
function countsFromHome(first: Float64Array, machine: Machine, doubts: string[]): boolean {
  const home = machine.home.drives;
  const fits = (q: Float64Array): boolean => new ConfigurationTracker(machine).setDrives(q).reachable;
  const travels = (q: Float64Array): boolean =>
    q.every((value, i) => value >= machine.drives[i].min && value <= machine.drives[i].max);
  const shifted = first.map((value, i) => value + home[i]);
  const nearZero = Math.hypot(...first) < Math.hypot(...home) / 3;
  if (nearZero && fits(shifted)) {
    if (fits(first) && travels(first))
      doubts.push("the positions may count from the drives' zero (remove the offsets) or from home (keep them)");
    return true;
  }
  if (!fits(first))
    doubts.push(
      `${quote(machine.name)} cannot take the first positions, so the joints need another order, sign or offset`,
    );
  return false;
}

/** Throws an InputError, with the best guess, if the bag can be read in more than one way. */
export function proposeBagMapping(survey: Survey, machine: Machine, file: string): Proposal {
  const count = machine.drives.length;
  const [notes, doubts]: string[][] = [[], []];
  const namesOn = (topic?: string): string[] => [...(survey.get(topic ?? '')?.keys() ?? [])];
  const topics = [...survey.keys()].filter((topic) => namesOn(topic).length >= count).sort(naturalOrder);
  if (topics.length === 0) {
    const sizes = [...survey].map(([topic, { size }]) => `${quote(topic)} has ${size}`).join(', ');
    throw new InputError(`no topic has positions of ${counted(count, 'joint')}: ${sizes}`, 'Check --machine.', {
      file,
    });
  }
  const others = topics.filter((topic) => !COMMAND.test(topic));
  const state = chooseTopic(others.length > 0 ? others : topics, STATE, 'state', doubts) as string;
  if (others.length === 0) doubts.push(`${quote(state)} looks like a command, and no topic like the state`);
  const rest = topics.filter((topic) => topic !== state);
  const command = chooseTopic(rest, COMMAND, 'command', doubts);
  if (command && !COMMAND.test(command)) doubts.push(`nothing says that ${quote(command)} is the command`);

  const shared = namesOn(command).filter((name) => survey.get(state)?.has(name));
  const jointsOn = (topic: string): string[] => {
    const names = shared.length >= count ? shared : namesOn(topic);
    const joints = drivenJoints(names, count);
    if (!joints)
      doubts.push(`${quote(topic)} has ${names.length} joints, and nothing says which ${count} are the drives`);
    // The order in a message means nothing in ROS, so numbers in the names come first.
    return joints?.every((name) => /\d/.test(name)) ? joints.sort(naturalOrder) : (joints ?? names);
  };
  const joints = jointsOn(state);
  notes.push(`the drives are taken to be the joints ${joints.map(quote).join(', ')}, in that order`);
  const first = Float64Array.from(joints, (name) => survey.get(state)?.get(name) ?? Number.NaN);
  const fromHome = joints.length === count && countsFromHome(first, machine, doubts);
  if (fromHome) notes.push("the joints' positions are taken to count from home");
  const home = fromSI(machine.home.drives, machine.mechanism.quantities, machine.units);
  const offset = fromHome ? { offset: home.map((value) => Number(value.toPrecision(10))) } : {};
  const setpoint = command === undefined ? undefined : { topic: command, joints: jointsOn(command), ...offset };
  const text = mappingText({ setpoint, feedback: { topic: state, joints, ...offset } });
  if (doubts.length === 0) return { text, notes };
  const cure = `Check these lines, save them in a file, and pass it with --map:\n\n${text}`;
  throw new InputError([...new Set(doubts)].join('; '), cure, { file });
}
