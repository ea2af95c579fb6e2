// A machine from a LinuxCNC configuration: its geometry from the kinematics module, and its limits from the INI file.
import { METRES_PER, type Units } from '../../geometry/units.ts';
import { InputError } from '../../text/input-error.ts';
import { quote } from '../../text/wording.ts';
import type { Draft } from '../templates/draft.ts';
import { controllerLines } from './linuxcnc-controller.ts';
import { lineardeltakins, rotarydeltakins } from './linuxcnc-deltas.ts';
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
import { genhexkins } from './linuxcnc-hexapod.ts';
import type { ImportedKinematics } from './linuxcnc-kinematics.ts';

type Unit = Units['length'];

const MODULES = { genhexkins, rotarydeltakins, lineardeltakins };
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

/** The kinematics module that the INI file names, or that a HAL command loads, or else whose pins are set. */
function moduleOf(ini: Ini | undefined, commands: readonly Entry[]): keyof typeof MODULES {
  const supported = Object.keys(MODULES) as (keyof typeof MODULES)[];
  const loaded = commands.flatMap((entry) => {
    const text = /^loadrt\s+([\w-]*kins)\b/.exec(entry.text)?.[1];
    return text ? [{ ...entry, text }] : [];
  });
  const named = ini?.get('KINS', 'KINEMATICS') ?? loaded[0];
  const name = named?.text.split(/\s/)[0];
  if (name === undefined) {
    return supported.find((module) => commands.some(({ text }) => text.includes(`${module}.`))) ?? 'genhexkins';
  }
  const known = supported.find((module) => module === name);
  if (known) return known;
  const cure = `Only ${supported.join(', ')} can be imported. For another parallel machine, start with "pkm-twin init KIND".`;
  throw new InputError(`the kinematics ${quote(name)} is not supported`, cure, named);
}

/** [TRAJ]HOME, unless that is left at zero while the joints have a HOME of their own. */
function homeOf(
  kinematics: ImportedKinematics,
  ini: Ini | undefined,
  joints: number[] | undefined,
  notes: string[],
): number[] {
  const entry = ini?.get('TRAJ', 'HOME');
  const typed = entry?.text.split(/\s+/).map((text) => numberIn({ ...entry, text }));
  const stated = typed && Array.from({ length: 6 }, (_, i) => (i < kinematics.jointCount ? (typed[i] ?? 0) : 0));
  if (stated?.some((value) => value !== 0)) return stated;
  const home = (joints && kinematics.poseAt(joints)) ?? stated;
  if (!home) notes.push('the configuration gives no home, so `home` is a guess');
  return home ?? kinematics.guess;
}

/** A key of the joints, which LinuxCNC before 2.8 called axes, if all of them have it. */
function ofJoints(ini: Ini | undefined, count: number, key: string, notes: string[]): number[] | undefined {
  const entries = [...Array(count).keys()].flatMap(
    (n) => ini?.get(`JOINT_${n}`, key) ?? ini?.get(`AXIS_${n}`, key) ?? [],
  );
  if (entries.length > 0 && entries.length < count)
    notes.push(`only ${entries.length} of the ${count === 6 ? 'six' : 'three'} joints have ${key}, so it was left out`);
  return entries.length === count ? entries.map(numberIn) : undefined;
}

/** `file` is an INI file or a HAL file. `unit` and `home` are the user's, for what the file does not say. */
export function linuxcncDraft(file: ConfigFile, unit?: Unit, home?: readonly number[]): Draft {
  const reader = new LineReader();
  const ini = isIni(file) ? new Ini(file, reader) : undefined;
  const commands = [...(ini ? halCommandsOf(file, ini, reader) : reader.read(file, HAL_INCLUDE))];
  const module = moduleOf(ini, commands);
  const pins = pinValues(commands);
  const pin = (name: string): number | undefined => {
    const value = pins.get(`${module}.${name}`.toLowerCase());
    return value && resolve(value, ini);
  };
  const notes = reader.missing.map((path) => `${quote(path)} was not found, so anything that it sets is missing`);
  const kinematics = MODULES[module]({ file: file.name, pin, missingFiles: reader.missing, notes });
  const { what, jointCount, mechanism, position, turning } = kinematics;
  const [min, max, speed, acceleration] = ['MIN_LIMIT', 'MAX_LIMIT', 'MAX_VELOCITY', 'MAX_ACCELERATION'].map((key) =>
    ofJoints(ini, jointCount, key, notes),
  );
  const doubt = min && kinematics.doubtLimits?.(min);
  if (doubt) notes.push(doubt);
  if (Number(ini?.get('KINS', 'JOINTS')?.text) > jointCount) {
    notes.push(`the joints after the first ${jointCount} do not move the platform, and were left out`);
  }
  const ofPath = (...keys: string[]): number | undefined =>
    keys.flatMap((key) => ini?.get('TRAJ', key) ?? []).map(numberIn)[0];
  const pose = home ?? homeOf(kinematics, ini, ofJoints(ini, jointCount, 'HOME', notes), notes);
  const length = unitOf(file, ini?.get('TRAJ', 'LINEAR_UNITS'), unit);
  const speedOfPath = ofPath('MAX_LINEAR_VELOCITY', 'MAX_VELOCITY');
  return {
    about: `${what}, imported from LinuxCNC's ${quote(file.name.replace(/^.*[\\/]/, ''))}. Drive 1 is its joint 0.`,
    unit: length,
    mechanism,
    home: pose,
    position,
    turning,
    drives: { min, max, speed, acceleration },
    motion: {
      speed: speedOfPath,
      maxSpeed: speedOfPath,
      turnSpeed: ofPath('MAX_ANGULAR_VELOCITY'),
      acceleration: ofPath('MAX_LINEAR_ACCELERATION', 'MAX_ACCELERATION'),
    },
    controller: ini && controllerLines(file, ini, { home: pose, unit: length, notes }),
    notes,
  };
}
