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
  /** True if the name means a displacement from home, as heave does. */
  fromHome?: boolean;
}

const POSITIONS = ['x', 'y', 'z'];
const POSE_COORDINATES = new Map<string, Coordinate>([
  ...POSITIONS.map((name, index) => [name, { space: 'pose', index }] as const),
  ...['surge', 'sway', 'heave'].map((name, index) => [name, { space: 'pose', index, fromHome: true }] as const),
  ...[
    ...CONVENTIONS.map((angles) => [angles, ANGLE_NAMES[angles]] as const),
    ['rpy', ['a', 'b', 'c']] as const,
    ['rpy', ['u', 'v', 'w']] as const,
  ].flatMap(([angles, names]) => names.map((name, i) => [name, { space: 'pose', index: 3 + i, angles }] as const)),
]);

/** Other spellings of x, as in "Tx" and "pose.position.x", and of rx, as in "rot_x" and "θx". */
const TRANSLATION =
  /^(?:pose[._ ])?(?:position|pos|translation|trans|t|p)[._ ]?([xyz])$|^([xyz])[._ ]?(?:position|pos)$/;
const ROTATION = /^(?:rotation|rot|theta|θ|r)[._ ]?([xyz])$/;

export const poseNames = (angles: Convention): string[] => [...POSITIONS, ...ANGLE_NAMES[angles]];
export const driveNames = (machine: Machine): string[] => machine.drives.map((_, i) => `q${i + 1}`);

/** `name` is in lower case. */
export function coordinateNamed(name: string): Coordinate | undefined {
  const drive = /^q[ _]?([1-9]\d?)$/.exec(name)?.[1];
  if (drive) return { space: 'drives', index: Number(drive) - 1 };
  return POSE_COORDINATES.get(name.replace(TRANSLATION, '$1$2').replace(ROTATION, 'r$1'));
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

/** An angle's name says its convention. `settings` may give roll, pitch and yaw any other, and rx, ry and rz that of rpy. */
function conventionOf(
  used: Coordinate[],
  machine: Machine,
  { angles }: ProgramSettings,
  complain: Complain,
): Convention {
  const named = [...new Set(used.flatMap((coordinate) => coordinate.angles ?? []))];
  const spell = (convention: Convention): string => `${convention} (${ANGLE_NAMES[convention].join(', ')})`;
  if (named.length > 1) complain(`the angles mix ${named.map(spell).join(' and ')}`, 'Keep to one convention.');
  const isOpen = named[0] === 'rpy' || (named[0] === 'xyz' && angles === 'rpy');
  if (angles && named.length > 0 && !isOpen && named[0] !== angles) {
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
  if (settings.pivot || settings.frame || settings.dMax !== undefined || settings.wMax !== undefined) {
    complain(
      'a pivot, a frame, dMax and wMax apply to poses, but the program gives drive positions',
      'Leave them out.',
    );
  }
  return { space: 'drives', angles, partial: false };
}
