// The names of coordinates, as the columns of a CSV program and the keys of a scenario's moves.
import { ANGLE_NAMES, CONVENTIONS, type Convention } from '../geometry/angles.ts';
import type { TargetFormat } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { quote, suggest } from '../text/wording.ts';
import type { ProgramSettings } from './settings.ts';

export interface Coordinate {
  space: TargetFormat['space'];
  index: number;
  /** The convention that an angle's name belongs to. */
  angles?: Convention;
}

const POSITIONS = ['x', 'y', 'z'];
const POSE_COORDINATES = new Map<string, Coordinate>([
  ...POSITIONS.map((name, index) => [name, { space: 'pose', index }] as const),
  ...[
    ...CONVENTIONS.map((angles) => [angles, ANGLE_NAMES[angles]] as const),
    ['rpy', ['a', 'b', 'c']] as const,
  ].flatMap(([angles, names]) => names.map((name, i) => [name, { space: 'pose', index: 3 + i, angles }] as const)),
]);

export const poseNames = (angles: Convention): string[] => [...POSITIONS, ...ANGLE_NAMES[angles]];
export const driveNames = (machine: Machine): string[] => machine.drives.map((_, i) => `q${i + 1}`);

/** `name` is in lower case. */
export function coordinateNamed(name: string): Coordinate | undefined {
  const drive = /^q[ _]?([1-9]\d?)$/.exec(name)?.[1];
  return drive ? { space: 'drives', index: Number(drive) - 1 } : POSE_COORDINATES.get(name);
}

export type Complain = (problem: string, cure: string) => never;

/** Like `coordinateNamed`, but a name that this machine has no use for is refused. `others` may be suggested too. */
export function requireCoordinate(name: string, machine: Machine, others: string[], complain: Complain): Coordinate {
  const coordinate = coordinateNamed(name);
  const count = machine.drives.length;
  if (!coordinate) {
    const known = [...others, ...poseNames(machine.angles), ...driveNames(machine)];
    return complain(`${quote(name)} is not a coordinate`, suggest(name, known));
  }
  if (coordinate.space === 'drives' && coordinate.index >= count) {
    complain(`there is a ${name}, but ${machine.name} has ${count} drives`, 'Check that this is the right machine.');
  }
  return coordinate;
}

/** An angle's name says its convention, except that `settings` may give roll, pitch and yaw another meaning. */
function conventionOf(
  used: Coordinate[],
  machine: Machine,
  { angles }: ProgramSettings,
  complain: Complain,
): Convention {
  const named = [...new Set(used.flatMap((coordinate) => coordinate.angles ?? []))];
  const spell = (convention: Convention): string => `${convention} (${ANGLE_NAMES[convention].join(', ')})`;
  if (named.length > 1) complain(`the angles mix ${named.map(spell).join(' and ')}`, 'Keep to one convention.');
  if (angles && named.length > 0 && named[0] !== 'rpy' && named[0] !== angles) {
    complain(`the angles are those of ${spell(named[0])}, but ${angles} is asked for`, 'Leave out --angles.');
  }
  return angles ?? named[0] ?? machine.angles;
}

/** The format of a program that uses these coordinates. Where it has both kinds, the pose counts. */
export function formatOf(
  used: Coordinate[],
  machine: Machine,
  settings: ProgramSettings,
  complain: Complain,
): TargetFormat {
  const angles = conventionOf(used, machine, settings, complain);
  const posed = used.filter(({ space }) => space === 'pose');
  if (posed.length > 0 || used.length === 0) {
    const { mechanism } = machine;
    const partial = mechanism.dependent.length > 0 && posed.every(({ index }) => mechanism.isFree(index, angles));
    return { space: 'pose', angles, partial };
  }
  if (settings.pivot || settings.dMax !== undefined || settings.wMax !== undefined) {
    complain('a pivot, dMax and wMax apply to poses, but the program gives drive positions', 'Leave them out.');
  }
  return { space: 'drives', angles, partial: false };
}
