// A machine from the configuration of LinuxCNC's genhexkins module. Its A, B and C are roll, pitch and yaw.

import { coordinatesOf, poseFrom } from '../../geometry/angles.ts';
import { DEFAULT_UNITS, fromSI, METRES_PER, POSE_QUANTITIES, type Units } from '../../geometry/units.ts';
import { add, distance, mean, norm, ORIGIN, subtract, type Vec3 } from '../../geometry/vector.ts';
import { ForwardSolver } from '../../kinematics/forward.ts';
import { strutLeg, strutLines } from '../../mechanisms/kinds/strut.ts';
import { Mechanism } from '../../mechanisms/mechanism.ts';
import { InputError } from '../../text/input-error.ts';
import { quote } from '../../text/wording.ts';
import type { Draft } from '../templates/draft.ts';
import {
  type ConfigFile,
  type Entry,
  HAL_INCLUDE,
  halCommandsOf,
  Ini,
  isIni,
  LineReader,
  numberIn,
  pinValues,
  resolve,
} from './linuxcnc-files.ts';

type Unit = Units['length'];
type Joints = Record<'base' | 'platform', Vec3[]>;

const SIX = [0, 1, 2, 3, 4, 5];
const UNIT_NAMES = new Map<string, Unit>([
  ['mm', 'mm'],
  ['metric', 'mm'],
  ['in', 'in'],
  ['inch', 'in'],
  ['imperial', 'in'],
]);

function unitOf(file: ConfigFile, entry: Entry | undefined, given?: Unit): Unit {
  if (!entry) {
    if (given) return given;
    throw new InputError(
      'the unit of length is not stated',
      'Add --units mm or --units in, or import the INI file with its [TRAJ]LINEAR_UNITS.',
      { file: file.name },
    );
  }
  // A number is the units in a millimetre, usually typed to four digits or more.
  const perMillimetre = (unit: Unit): boolean =>
    Math.abs((Number(entry.text) * METRES_PER[unit]) / METRES_PER.mm - 1) < 1e-3;
  const unit = UNIT_NAMES.get(entry.text.toLowerCase()) ?? (Object.keys(METRES_PER) as Unit[]).find(perMillimetre);
  if (!unit) throw new InputError(`LINEAR_UNITS is ${quote(entry.text)}`, 'Give mm or inch.', entry);
  if (given && given !== unit)
    throw new InputError(`the configuration is in ${unit}, not ${given}`, 'Leave out --units.', entry);
  return unit;
}

/** As in genhexkins, z is 0 where it is not set, and the spindle's offset is added to it on both ends. */
function jointsOf(
  file: ConfigFile,
  pin: (name: string) => number | undefined,
  missingFiles: readonly string[],
): Joints {
  const offset = pin('spindle-offset') ?? 0;
  const unset: string[] = [];
  const [base, platform] = ['base', 'platform'].map((end) =>
    SIX.map((n): Vec3 => {
      const [x, y, z = 0] = ['x', 'y', 'z'].map((axis) => pin(`${end}.${n}.${axis}`));
      if (x === undefined) unset.push(`${end}.${n}.x`);
      if (y === undefined) unset.push(`${end}.${n}.y`);
      return [x ?? 0, y ?? 0, z + offset];
    }),
  );
  if (unset.length === 0) return { base, platform };
  const problem =
    unset.length === 24
      ? 'no joint of genhexkins is set'
      : `genhexkins.${unset[0]} is not set${unset.length > 1 ? `, nor are ${unset.length - 1} more` : ''}`;
  const cure =
    missingFiles.length > 0
      ? `Put ${missingFiles.slice(0, 3).map(quote).join(' and ')} beside it.`
      : `Set each with a line like "setp genhexkins.${unset[0]} 12.5".`;
  throw new InputError(problem, cure, { file: file.name });
}

/** The level pose on the axis of the base at which the struts have about this length, or else one radius away. */
function levelPose({ base, platform }: Joints, length?: number): number[] {
  const [x, y, z] = subtract(mean(base), mean(platform));
  const across = Math.hypot(...base.map((joint, i) => distance(joint, add(platform[i], [x, y, z])))) / Math.sqrt(6);
  const radius = norm(subtract(base[0], mean(base)));
  const rise = length === undefined ? radius : Math.sqrt(Math.max(0, length ** 2 - across ** 2));
  // A base that is above the platform at pose zero belongs to a hanging machine.
  return [x, y, z > rise / 2 ? z - rise : z + rise, 0, 0, 0];
}

/** The pose at which the struts have these lengths, if there is one near the level pose. */
function poseAt(joints: Joints, lengths: readonly number[]): number[] | undefined {
  const legs = joints.base.map((anchor, i) => strutLeg(anchor, joints.platform[i]));
  const guess = poseFrom(levelPose(joints, lengths.reduce((a, b) => a + b) / 6), 'rpy');
  const q = Float64Array.from(lengths);
  const solver = new ForwardSolver(new Mechanism('strut', { legs }, ORIGIN), guess, q);
  if (solver.solveNear(guess, q) !== 'tracked') return undefined;
  return fromSI(coordinatesOf(solver.pose, 'rpy'), POSE_QUANTITIES, { ...DEFAULT_UNITS, length: 'm' });
}

/** [TRAJ]HOME, unless that is left at zero while the joints have a HOME of their own. */
function homeOf(joints: Joints, ini: Ini | undefined, lengths: number[] | undefined, notes: string[]): number[] {
  const entry = ini?.get('TRAJ', 'HOME');
  const typed = entry?.text.split(/\s+/).map((text) => numberIn({ ...entry, text }));
  const stated = typed && SIX.map((i) => typed[i] ?? 0);
  if (stated?.some((value) => value !== 0)) return stated;
  const home = (lengths?.every((length) => length > 0) ? poseAt(joints, lengths) : undefined) ?? stated;
  if (!home) notes.push('the configuration gives no home, so `home` is a guess');
  return home ?? levelPose(joints);
}

/** A key of the six joints, which LinuxCNC before 2.8 called axes, if all of them have it. */
function ofJoints(ini: Ini | undefined, key: string, notes: string[]): number[] | undefined {
  const entries = SIX.flatMap((n) => ini?.get(`JOINT_${n}`, key) ?? ini?.get(`AXIS_${n}`, key) ?? []);
  if (entries.length > 0 && entries.length < 6)
    notes.push(`only ${entries.length} of the six joints have ${key}, so it was left out`);
  return entries.length === 6 ? entries.map(numberIn) : undefined;
}

/** `file` is an INI file or a HAL file. `unit` and `home` are the user's, for what the file does not say. */
export function linuxcncDraft(file: ConfigFile, unit?: Unit, home?: readonly number[]): Draft {
  const reader = new LineReader();
  const ini = isIni(file) ? new Ini(file, reader) : undefined;
  const pins = pinValues(ini ? halCommandsOf(file, ini, reader) : reader.read(file, HAL_INCLUDE));
  const pin = (name: string): number | undefined => {
    const value = pins.get(`genhexkins.${name}`);
    return value && resolve(value, ini);
  };
  const joints = jointsOf(file, pin, reader.missing);
  const notes = reader.missing.map((path) => `${quote(path)} was not found, so anything that it sets is missing`);
  if (pin('screw-lead')) notes.push("the correction of strut lengths for the screw's lead is not modelled");
  const [min, max, speed, acceleration] = ['MIN_LIMIT', 'MAX_LIMIT', 'MAX_VELOCITY', 'MAX_ACCELERATION'].map((key) =>
    ofJoints(ini, key, notes),
  );
  if (min?.some((length) => length <= 0))
    notes.push('no strut can be as short as MIN_LIMIT, so drives.min and drives.max are probably not the real stroke');
  const ofPath = (...keys: string[]): number | undefined =>
    keys.flatMap((key) => ini?.get('TRAJ', key) ?? []).map(numberIn)[0];
  return {
    about: `A hexapod, imported from LinuxCNC's ${quote(file.name.replace(/^.*[\\/]/, ''))}. Drive 1 is its joint 0.`,
    unit: unitOf(file, ini?.get('TRAJ', 'LINEAR_UNITS'), unit),
    mechanism: strutLines(joints.base, joints.platform),
    home: home ?? homeOf(joints, ini, ofJoints(ini, 'HOME', notes), notes),
    position: 'the length of its strut',
    turning: false,
    drives: { min, max, speed, acceleration },
    motion: {
      speed: ofPath('MAX_LINEAR_VELOCITY', 'MAX_VELOCITY'),
      turnSpeed: ofPath('MAX_ANGULAR_VELOCITY'),
      acceleration: ofPath('MAX_LINEAR_ACCELERATION', 'MAX_ACCELERATION'),
    },
    notes,
  };
}
