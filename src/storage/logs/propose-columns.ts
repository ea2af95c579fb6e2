// Which columns of a log hold the setpoints, the feedback and the efforts, from their names.
import { ANGLE_NAMES, type Convention } from '../../geometry/angles.ts';
import type { Machine } from '../../machine/machine.ts';
import { type ColumnWords, wordsOf } from '../../text/column-words.ts';
import { quaternionsIn } from '../../text/quaternion-columns.ts';
import type { Table } from '../../text/table.ts';
import { quote } from '../../text/wording.ts';
import type { ColumnName, Stream } from './mapping.ts';

/** What a proposal is made from, and what there is to say about it. Remarks are clauses. */
export interface Inquiry {
  table: Table;
  machine: Machine;
  words: readonly ColumnWords[];
  /** What was concluded from the numbers and not stated in the log. */
  notes: string[];
  /** What could be read in more than one way. With any of these the proposal is not used unasked. */
  doubts: string[];
}

/** Columns that belong together: one for each drive, or for each coordinate of a pose that the log has. */
export interface Family {
  isPose: boolean;
  members: (ColumnWords | undefined)[];
  first: ColumnWords;
}

export const headerOf = ({ table }: Inquiry, { place }: ColumnWords): string => quote(table.columns[place].header);

/** What a mapping calls a column: its header, unless that is empty or there twice. */
export function nameOf({ table }: Inquiry, { place }: ColumnWords): ColumnName {
  const { header } = table.columns[place];
  const alike = table.columns.filter((column) => column.header.toLowerCase() === header.toLowerCase());
  return header !== '' && header.length <= 200 && alike.length === 1 ? header : place + 1;
}

/** What each column's name says. The x, y and z of a quaternion stand in for the three angles that it gives. */
export function wordsOfColumns({ columns }: Table): ColumnWords[] {
  const words = columns.map(wordsOf);
  for (const { places, rest } of quaternionsIn(columns)) {
    for (const [i, place] of places.entries()) {
      const name = `${rest} ${ANGLE_NAMES.rpy[i] ?? ''}`;
      const stated = wordsOf({ header: name, name, unit: 'rad' }, place);
      words[place] = i < 3 ? stated : { ...stated, what: 'other' };
    }
  }
  return words;
}

/** The column of w, if a family's angles are those of a quaternion. */
export function scalarOf({ table, words }: Inquiry, { members }: Family): ColumnWords | undefined {
  const quaternion = quaternionsIn(table.columns).find(({ places }) => places[0] === members[3]?.place);
  return quaternion && words[quaternion.places[3]];
}

function groupsOf(words: readonly ColumnWords[]): ColumnWords[][] {
  const groups = new Map<string, ColumnWords[]>();
  for (const word of words) groups.set(word.family, [...(groups.get(word.family) ?? []), word]);
  return [...groups.values()];
}

/** Those that have exactly one column for each drive, counted from 0 or from 1. */
export function driveFamilies({ words, machine }: Inquiry, what: ColumnWords['what']): Family[] {
  return groupsOf(words.filter((word) => word.what === what && word.index !== undefined)).flatMap((group) => {
    const members = group.toSorted((a, b) => Number(a.index) - Number(b.index));
    const base = Math.min(1, Number(members[0].index));
    const whole = members.length === machine.drives.length && members.every(({ index }, i) => index === base + i);
    return whole ? [{ isPose: false, members, first: members[0] }] : [];
  });
}

function poseFamilies({ words }: Inquiry): Family[] {
  return groupsOf(words.filter((word) => word.what === 'position' && word.axis !== undefined)).flatMap((group) => {
    const members = Array.from({ length: 6 }, (_, axis) => group.find((word) => word.axis === axis));
    const telling = group.length >= 3 || group[0].stream !== undefined;
    return telling ? [{ isPose: true, members, first: group[0] }] : [];
  });
}

/** Of the families that could be a stream, those of the first sort that the log has. */
function choose(inquiry: Inquiry, stream: Stream, sorts: Family[][]): Family | undefined {
  const [best, rival] = sorts.find((families) => families.length > 0) ?? [];
  if (rival) {
    const both = `${headerOf(inquiry, best.first)} and ${headerOf(inquiry, rival.first)}`;
    inquiry.doubts.push(`both ${both} could begin the ${stream} columns`);
  }
  return best;
}

function doubtPose(inquiry: Inquiry, stream: Stream, { members, first }: Family): void {
  const needed = inquiry.machine.mechanism.free;
  const missing = needed.filter((axis) => !members[axis]).map((axis) => ['x', 'y', 'z', ...ANGLE_NAMES.rpy][axis]);
  const left = inquiry.words.find(
    (word) =>
      word.what === 'position' &&
      word.stream === first.stream &&
      !members.includes(word) &&
      (word.axis === undefined ? missing.length > 0 && word.words.length > 0 : word.family === first.family),
  );
  if (left) inquiry.doubts.push(`${headerOf(inquiry, left)} could be part of the ${stream} pose`);
  else if (missing.length > 0) inquiry.notes.push(`the ${stream} has no ${missing.join(', ')}, taken to be as at home`);
}

/** Drive positions go before poses, and a name that says what it is before one that does not. */
export function proposeFamilies(inquiry: Inquiry): Partial<Record<Stream, Family>> {
  const families = [driveFamilies(inquiry, 'position'), poseFamilies(inquiry)];
  const where = (test: (first: ColumnWords) => boolean): Family[][] =>
    families.map((sort) => sort.filter(({ first }) => test(first)));
  const [statedDrives, statedPoses] = where(({ stream }) => stream === 'feedback');
  const [plainDrives, plainPoses] = where(({ stream, understood }) => !stream && understood);
  const unknown = where(({ stream, understood }) => !stream && !understood).flat();
  let setpoint = choose(
    inquiry,
    'setpoint',
    where(({ stream }) => stream === 'setpoint'),
  );
  let feedback = choose(inquiry, 'feedback', [statedDrives, plainDrives, statedPoses, plainPoses]);
  const spare = [...[...plainDrives, ...plainPoses].filter(({ isPose }) => isPose === feedback?.isPose), ...unknown];
  const guess = (stream: Stream, family: Family | undefined): Family | undefined => {
    if (family)
      inquiry.doubts.push(`the name ${headerOf(inquiry, family.first)} does not say that it is the ${stream}`);
    return family;
  };
  feedback ??= guess('feedback', unknown.at(-1));
  setpoint ??= guess(
    'setpoint',
    spare.find((family) => family !== feedback),
  );
  const stray = inquiry.words.find(({ stream, what }) => stream === 'setpoint' && what === 'position');
  if (!setpoint && stray) {
    const count = inquiry.machine.drives.length;
    inquiry.doubts.push(`there is ${headerOf(inquiry, stray)}, but not one such column for each of ${count} drives`);
  }
  if (setpoint?.isPose) doubtPose(inquiry, 'setpoint', setpoint);
  if (feedback?.isPose) doubtPose(inquiry, 'feedback', feedback);
  return { setpoint, feedback };
}

/** The names roll, pitch and yaw, or rx, ry and rz, say which axes are meant but not in which order they turn. */
export function conventionOf({ machine }: Inquiry, { members }: Family): Convention {
  if (members[3]?.words.includes(ANGLE_NAMES.zxz[0])) return 'zxz';
  return machine.angles === 'xyz' ? 'xyz' : 'rpy';
}
