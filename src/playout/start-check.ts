// Whether a program can be started, or repeated, without a jump in its setpoints.

import { TURN } from '../geometry/angles.ts';
import { show } from '../geometry/units.ts';
import type { TargetFormat } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { InputError } from '../text/input-error.ts';
import { quote } from '../text/wording.ts';
import type { Stop } from './setpoint-stream.ts';

/** In metres at a drive's foot: a program that ends this near to its start can be repeated without a jolt. */
const SEAMLESS = 1e-5;

/** Words for the drive that is furthest from where it should be, if its foot is more than `tolerance` away. */
function mismatch(machine: Machine, q: Float64Array, wanted: Float64Array, tolerance: number): string | undefined {
  const gaps = q.map((value, i) => Math.abs(value - wanted[i]) * machine.mechanism.levers[i]);
  const worst = gaps.indexOf(Math.max(...gaps));
  if (gaps[worst] <= tolerance) return undefined;
  const at = (values: Float64Array): string => show(values[worst], machine.drives[worst].quantity, machine.units, 6);
  return `drive ${worst + 1} at ${at(q)}, but the program starts with it at ${at(wanted)}`;
}

export function checkStart(machine: Machine, reported: Float64Array, start: Float64Array): Stop | undefined {
  const { mechanism, mqtt, tolerances } = machine;
  const mute = reported.findIndex(Number.isNaN);
  if (mute >= 0) {
    const topic = quote(mqtt.feedback.channels[mute].topic);
    return { reason: 'no-feedback', message: `no feedback comes on ${topic}, so the machine may be anywhere` };
  }
  const q = reported.slice();
  // A ring that counts its turns would spin back through all of them.
  const countsTurns = mqtt.feedback.wrap ? mqtt.feedback.wrap === 'none' : q.some((a) => a < -TURN / 2 || a > TURN);
  if (!mechanism.endless || !countsTurns) mechanism.unwrap(q, start);
  const gap = mismatch(machine, q, start, tolerances.position.fail);
  return gap ? { reason: 'start', message: `the machine reports ${gap}` } : undefined;
}

export function requireLoop(
  machine: Machine,
  { space }: TargetFormat,
  start: Float64Array,
  end: Float64Array,
  file: string,
): void {
  // Poses are followed by the shortest way, so a ring goes on turning from where it has got to.
  if (space === 'pose') machine.mechanism.unwrap(end, start);
  const gap = mismatch(machine, end, start, SEAMLESS);
  if (!gap) return;
  throw new InputError(`it ends with ${gap}`, 'To repeat it, add a move back to the start.', { file });
}
