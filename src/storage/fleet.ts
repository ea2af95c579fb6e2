import { readdirSync, statSync } from 'node:fs';
import { basename, join, parse } from 'node:path';
import type { Machine } from '../machine/machine.ts';
import { fileError, InputError } from '../text/input-error.ts';
import { quote } from '../text/wording.ts';
import { BUILT_IN_MACHINES, loadMachine } from './machine-file.ts';

/** One machine of a fleet, or why its file cannot be used. */
export type Member = { name: string } & ({ machine: Machine } | { error: InputError });

/** The `index`th of `count` equal shares, from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** Each machine takes a thread and some 150 MB. */
const MOST_MACHINES = 64;

function filesOf(path: string): string[] {
  try {
    if (BUILT_IN_MACHINES.includes(path) || !statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
    const names = readdirSync(path).filter((name) => /^[^.].*(?<!\.schema)\.(ya?ml|json)$/i.test(name));
    if (names.length > 0) return names.map((name) => join(path, name));
  } catch (error) {
    throw fileError(error, path);
  }
  throw new InputError('this folder has no machine file', 'Put .yaml or .json files in it.', { file: path });
}

function memberOf(file: string): Member {
  try {
    const machine = loadMachine(file);
    return { name: machine.name, machine };
  } catch (error) {
    if (error instanceof InputError) return { name: parse(file).name, error };
    throw error;
  }
}

/** Refuses two machines that could not be told apart, or one whose twin would publish where another listens. */
function refuseClashes(machines: readonly Machine[]): void {
  const owners = new Map<string, Machine>();
  const names = new Map<string, Machine>();
  const clash = (a: Machine, b: Machine, what: string, cure: string): never => {
    throw new InputError(`${a.file} and ${b.file} both ${what}`, cure);
  };
  for (const machine of machines) {
    const namesake = names.get(machine.name);
    if (namesake) clash(namesake, machine, `name the machine ${quote(machine.name)}`, 'Give each its own name.');
    names.set(machine.name, machine);
    for (const topic of Object.values(machine.mqtt.twin)) if (!owners.has(topic)) owners.set(topic, machine);
  }
  for (const machine of machines) {
    const { setpoint, feedback, twin } = machine.mqtt;
    for (const topic of [...setpoint.topics, ...feedback.topics, ...Object.values(twin)]) {
      const owner = owners.get(topic) ?? machine;
      if (owner !== machine) clash(owner, machine, `use the topic ${quote(topic)}`, 'Give each its own mqtt.prefix.');
    }
  }
}

/**
 * The machines that these names, files and folders hold. Shards are dealt out in the order of the files' names, so
 * that all hosts agree, and a file that breaks moves no other machine. A shard may have none.
 */
export function loadFleet(sources: readonly string[], { index, count }: Shard = { index: 1, count: 1 }): Member[] {
  const files = [...new Set(sources.flatMap(filesOf))];
  const key = (file: string): string => `${basename(file)}\0${file}`;
  const all = files.sort((a, b) => (key(a) < key(b) ? -1 : 1)).map(memberOf);
  refuseClashes(all.flatMap((member) => ('machine' in member ? [member.machine] : [])));
  const members = all.filter((_, i) => i % count === index - 1);
  if (members.length > MOST_MACHINES) {
    throw new InputError(
      `${members.length} machines are too many for one process`,
      `Use --shard, for at most ${MOST_MACHINES} each.`,
    );
  }
  return members;
}
