// What a LinuxCNC configuration says of the controller: Cartesian limits, stored offsets, remapped codes, subroutines.
import { METRES_PER } from '../../geometry/units.ts';
import { listText, numberText } from '../../mechanisms/template.ts';
import { plainNumber } from '../../text/number.ts';
import { quote } from '../../text/wording.ts';
import { AXIS_NAMES } from '../axes.ts';
import { STARTUP_MODE, STORED_POSES } from '../gcode-section.ts';
import type { Draft } from '../templates/draft.ts';
import { type ConfigFile, type Ini, numberIn } from './linuxcnc-files.ts';

const AXIS_KEYS = { min: 'MIN_LIMIT', max: 'MAX_LIMIT', speed: 'MAX_VELOCITY', acceleration: 'MAX_ACCELERATION' };
/** LinuxCNC's samples write "no limit" as a number like 1e99. */
const NO_LIMIT = 1e9;
/** The parameter that holds the x of each of STORED_POSES. The other coordinates follow it. */
const FIRST_PARAMETERS = [5221, 5241, 5261, 5281, 5301, 5321, 5341, 5361, 5381, 5161, 5181];
/** A work system's rotation comes after its nine axes. */
const ROTATION = 9;
const G92_APPLIES = 5210;
const ACTIVE_SYSTEM = 5220;
/** Every program starts in these anyway. */
const USUAL_MODES = ['G8', 'G40', 'G49', 'G54', 'G80', 'G97'];

/** Keys that change how the machine moves and have no place in a machine file, each with what to say of it. */
const LEFT_OUT: [section: string, key: string, remark: string][] = [
  ['EMCIO', 'TOOL_TABLE', 'give that file to --tool-table'],
  ['EMCIO', 'TOOL_CHANGE_POSITION', 'the move there at M6 is not checked'],
  ['EMCIO', 'TOOL_CHANGE_QUILL_UP', 'the move up at M6 is not checked'],
  ['EMCIO', 'TOOL_CHANGE_AT_G30', 'the move there at M6 is not checked'],
  ...[...'ABC'].map((axis): [string, string, string] => [`AXIS_${axis}`, 'WRAPPED_ROTARY', 'angles count whole turns']),
  ...[...'UVW'].map((axis): [string, string, string] => [`AXIS_${axis}`, 'MAX_LIMIT', `a move of ${axis} is refused`]),
  ...[0, 1, 2, 3, 4, 5].flatMap((joint) =>
    ['BACKLASH', 'COMP_FILE'].map((key): [string, string, string] => [`JOINT_${joint}`, key, 'it is not modelled']),
  ),
];

function axisLines(ini: Ini, home: readonly number[], notes: string[]): string[] {
  const lines = AXIS_NAMES.flatMap((name, i) => {
    const section = `AXIS_${'XYZABC'[i]}`;
    const values = new Map(
      Object.entries(AXIS_KEYS).flatMap(([key, stated]) => {
        const entry = ini.get(section, stated);
        return entry && Math.abs(numberIn(entry)) < NO_LIMIT ? [[key, numberIn(entry)] as const] : [];
      }),
    );
    const [min, max] = [values.get('min') ?? -Infinity, values.get('max') ?? Infinity];
    const wraps = i >= 3 && max - min >= 360 && (min > -Infinity || max < Infinity);
    if (wraps || home[i] < min || home[i] > max) {
      notes.push(
        `the limits of [${section}] were left out, as ${wraps ? 'they span a whole turn' : 'home is outside them'}`,
      );
      values.delete('min');
      values.delete('max');
    }
    const pairs = [...values].map(([key, value]) => `${key}: ${numberText(value)}`);
    return pairs.length > 0 ? [`  ${name}: { ${pairs.join(', ')} }`] : [];
  });
  return lines.length > 0 ? ["# The controller's limits on the pose itself.", 'axes:', ...lines, ''] : [];
}

/** The numbered parameters that LinuxCNC keeps between runs. Until it has written them, all are 0. */
function storedParameters(file: ConfigFile, ini: Ini, notes: string[]): Map<number, number> {
  const named = ini.get('RS274NGC', 'PARAMETER_FILE')?.text;
  const stored = named === undefined ? undefined : file.open(named);
  if (named && !stored)
    notes.push(
      `${quote(named)} was not found, so the work offsets are taken to be zero; set \`origin\` if they are not`,
    );
  const values = new Map<number, number>();
  for (const [i, text] of (stored?.text.split('\n') ?? []).entries()) {
    const [, number, value] = /^\s*(\d+)\s+(\S+)/.exec(text) ?? [];
    if (number) values.set(Number(number), numberIn({ file: stored?.name, line: i + 1, text: value }));
  }
  return values;
}

/** The modes of the code that LinuxCNC runs when it starts. If that sets the origin of G54, it goes into `parameters`. */
function readStartupCode(ini: Ini, unit: string, parameters: Map<number, number>, notes: string[]): string[] {
  const text = (ini.get('RS274NGC', 'RS274NGC_STARTUP_CODE') ?? ini.get('EMC', 'RS274NGC_STARTUP_CODE'))?.text ?? '';
  const code = text.replace(/\(.*?\)|\s/g, '').toUpperCase();
  const words = code.split(/(?=[A-Z])/).map((word) => word.replace(/^G0+(?=\d)/, 'G'));
  const modes = words.filter((word) => STARTUP_MODE.test(word));
  let rest = words.filter((word) => word !== '' && !modes.includes(word) && !USUAL_MODES.includes(word));
  if (rest.includes('G10') && rest.includes('L2') && (rest.includes('P0') || rest.includes('P1'))) {
    const given = modes.includes('G20') ? 'in' : modes.includes('G21') ? 'mm' : unit;
    const scale = given === unit ? 1 : given === 'in' ? METRES_PER.in / METRES_PER.mm : METRES_PER.mm / METRES_PER.in;
    rest = rest.filter((word) => {
      const [axis, value] = ['XYZABC'.indexOf(word[0]), plainNumber(word.slice(1))];
      if (axis < 0 || !Number.isFinite(value)) return !['G10', 'L2', 'P0', 'P1'].includes(word);
      parameters.set(FIRST_PARAMETERS[0] + axis, axis < 3 ? value * scale : value);
      return false;
    });
  }
  if (rest.length > 0) notes.push(`of RS274NGC_STARTUP_CODE, ${quote(rest.join(''))} was left out`);
  return modes;
}

/** The origin of G54, and a line for each other stored pose that a machine file would not assume. */
function storedPoses(parameter: (number: number) => number, notes: string[]): { origin: string; lines: string[] } {
  const poseAt = (first: number): string => listText(AXIS_NAMES.map((_, i) => parameter(first + i)));
  const origin = poseAt(FIRST_PARAMETERS[0]);
  const lines = STORED_POSES.flatMap((code, i) => {
    const isParking = code === 'G28' || code === 'G30';
    const pose = poseAt(FIRST_PARAMETERS[i]);
    if (!isParking && parameter(FIRST_PARAMETERS[i] + ROTATION) !== 0)
      notes.push(`the rotation of ${code} was left out; a program can set it with G10 L2 R`);
    return isParking || pose !== origin ? [`    ${code}: ${pose}`] : [];
  });
  if (parameter(G92_APPLIES) !== 0 && AXIS_NAMES.some((_, i) => parameter(G92_APPLIES + 1 + i) !== 0))
    notes.push(`the stored G92 shift of ${poseAt(G92_APPLIES + 1)} was left out`);
  if (parameter(ACTIVE_SYSTEM) > 1)
    notes.push('programs start in G54 here, although the controller was left in another system');
  return { origin, lines };
}

function remappedCodes(ini: Ini, notes: string[]): string[] {
  const codes = ini.all('RS274NGC', 'REMAP').map(({ text }) => text.split(/\s/)[0].toUpperCase());
  const isListed = (code: string): boolean => /^[GM]\d+(\.\d)?$/.test(code);
  for (const code of codes.filter((each) => !isListed(each))) notes.push(`the remap of ${quote(code)} was left out`);
  const listed = codes.filter(isListed);
  if (listed.length > 0)
    notes.push(`the remaps of ${listed.join(', ')} are not run, so a program that uses one is refused`);
  return listed;
}

/** The top-level lines of a machine file for the controller of an INI file. It adds to `notes`. */
export function controllerLines(
  file: ConfigFile,
  ini: Ini,
  { home, unit, notes }: Pick<Draft, 'home' | 'unit' | 'notes'>,
): string[] {
  const parameters = storedParameters(file, ini, notes);
  const modes = readStartupCode(ini, unit, parameters, notes);
  const { origin, lines } = storedPoses((number) => parameters.get(number) ?? 0, notes);
  const remapped = remappedCodes(ini, notes);
  const folders = [ini.get('DISPLAY', 'PROGRAM_PREFIX'), ini.get('RS274NGC', 'SUBROUTINE_PATH')]
    .flatMap((entry) => entry?.text.split(':').filter(Boolean) ?? [])
    .map((folder) => file.locate(folder));
  for (const [section, key, remark] of LEFT_OUT) {
    const text = ini.get(section, key)?.text;
    if (text && Number(text) !== 0) notes.push(`[${section}]${key} = ${quote(text)} was left out: ${remark}`);
  }
  return [
    ...axisLines(ini, home, notes),
    `origin: ${origin} # the work origin of G-code: the controller's G54, which is zero until it is set`,
    'gcode:',
    '  dialect: linuxcnc',
    ...(modes.length > 0 ? [`  modes: [${modes.join(', ')}] # in force when a program starts`] : []),
    '  stored: # other work systems, and where G28 and G30 go',
    ...lines,
    ...(remapped.length > 0 ? [`  remapped: [${remapped.join(', ')}] # a program that uses one is refused`] : []),
    ...(folders.length > 0 ? [`  subroutines: ${JSON.stringify(folders)}`] : []),
    '',
  ];
}
