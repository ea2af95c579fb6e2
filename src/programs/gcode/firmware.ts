// The lines of GRBL and Marlin that are not RS274: settings, homing, and M codes that take free text.
import { quote } from '../../text/wording.ts';
import type { Controller } from './controller.ts';
import { Refusal } from './refusal.ts';
import { AXES } from './state.ts';
import { RAPID } from './toolpath.ts';

/** Marlin's pauses, and its waits for heaters and for the moves to end. */
const MARLIN_STOPS = [0, 1, 18, 84, 109, 190, 191, 226, 400];
/** Extruder, heaters, fans, spindle, display, reports, and settings of acceleration and of bed levelling. */
const MARLIN_HARMLESS = [
  3, 4, 5, 7, 8, 9, 17, 73, 75, 76, 77, 80, 81, 82, 83, 104, 105, 106, 107, 110, 114, 115, 117, 118, 140, 141, 155, 201,
  203, 204, 205, 207, 208, 221, 300, 302, 420, 486, 500, 501, 862, 900,
];
/** Offsets of home, of the nozzles and by baby steps. */
const MARLIN_SHIFTS = [206, 218, 290, 428];

/** Sends the named axes home, or all of them if none is named. */
function goHome(letters: string, { state, path }: Controller): boolean[] {
  const named = AXES.map((letter) => letters.includes(letter));
  const homed = named.includes(true) ? named : named.map(() => true);
  path.travelInMachine(
    state.position.map((now, axis) => (homed[axis] ? state.home[axis] : now)),
    RAPID,
    0,
  );
  return homed;
}

function runGrblCommand(code: string, controller: Controller): void {
  if (code.startsWith('$j=')) throw new Refusal('a jog ($J=) does not belong in a program', 'Write it as G1.');
  if (/^\$h[xyzabc]*$/.test(code)) goHome(code, controller);
  else if (code.includes('=')) controller.note(`the setting ${quote(code.toUpperCase())} is not applied`);
}

function runMarlinMCode(number: number, { path, note }: Controller): void {
  if (MARLIN_SHIFTS.includes(number))
    throw new Refusal(`M${number} shifts the machine's coordinates, which is not supported`, 'Use G92 or --origin.');
  if (MARLIN_STOPS.includes(number)) path.dwell(0);
  else if (!MARLIN_HARMLESS.includes(number)) note(`M${number} is not known, and is taken not to move the machine`);
}

/** Runs a stripped line if it is one of a firmware's own, and says whether it was. */
export function runFirmwareLine(code: string, controller: Controller): boolean {
  const { dialect, state, note } = controller;
  if (code[0] === '$' && dialect.mayBe('grbl')) {
    runGrblCommand(code, controller);
    return true;
  }
  if (!dialect.mayBe('marlin')) return false;
  const [, name, rest] = /^(m\d+|g(?:1[01]|2[789]|80)(?![\d.]))(.*)/.exec(code) ?? [];
  if (!name || !dialect.isOneOf(name.toUpperCase(), 'marlin')) return false;
  if (name[0] === 'm') runMarlinMCode(Number(name.slice(1)), controller);
  else if (name === 'g28') {
    // Marlin goes straight home whatever numbers the axes have, and forgets what G92 did to them.
    state.offsets.setShift(goHome(rest, controller).map((homed) => (homed ? 0 : undefined)));
  } else if (name !== 'g11') {
    note(`the moves of ${name.toUpperCase()} depend on the printer's settings, and are not checked`);
  }
  return true;
}
