// The keys under `drives` that `fit` reports and writes, in the units of the machine file.
import { TURN } from '../../geometry/angles.ts';
import { type Units, unitSize } from '../../geometry/units.ts';
import { DAMPING_RATIO, STICTION_RECOVERY } from '../../machine/drives.ts';
import type { Drive } from '../../machine/machine.ts';
import type { Edits } from './edit.ts';

export const tidy = (value: number, digits = 4): number => Number(value.toPrecision(digits));
const finite = (value: number): number | null => (Number.isFinite(value) ? tidy(value) : null);

/** `unit` is the size of the drive's unit of position. `absent` is the value of a file that leaves the key out. */
const key = <Value>(absent: Value, of: (drive: Drive, unit: number) => Value) => ({ absent, of });

export const DRIVE_KEYS = {
  delay: key(0, ({ delay }) => Number(delay.toFixed(5))),
  bandwidth: key(null, ({ lag }) => finite(1 / (TURN * lag))),
  naturalFrequency: key(null, ({ naturalFrequency }) => finite(naturalFrequency / TURN)),
  dampingRatio: key(DAMPING_RATIO, ({ dampingRatio }) => tidy(dampingRatio)),
  feedForward: key(0, ({ feedForward }) => tidy(feedForward)),
  reverseLoopGain: key(1, ({ reverseLoopGain }) => tidy(reverseLoopGain)),
  deadBand: key(0, ({ deadBand }, unit) => tidy(deadBand / unit)),
  gain: key(1, ({ gain }) => tidy(gain, 5)),
  sag: key(0, ({ sag }, unit) => tidy(sag / unit)),
  stiction: key(0, ({ stiction }, unit) => tidy(stiction / unit)),
  stictionRecovery: key(STICTION_RECOVERY, ({ stictionRecovery }) => tidy(stictionRecovery)),
  speed: key(null, ({ forwardSpeed }, unit) => finite(forwardSpeed / unit)),
  reverseSpeed: key(null, ({ forwardSpeed, reverseSpeed }, unit) =>
    reverseSpeed === forwardSpeed ? null : finite(reverseSpeed / unit),
  ),
  saturatingLoop: key(false, ({ saturatingLoop }) => saturatingLoop),
  saturates: key(false, ({ saturates }) => saturates),
  acceleration: key(null, ({ acceleration }, unit) => finite(acceleration / unit)),
  offset: key(0, ({ offset }, unit) => tidy(offset / unit, 5)),
  resolution: key(0, ({ resolution }, unit) => tidy(resolution / unit, 5)),
  noise: key(0, ({ noise }, unit) => tidy(noise / unit, 2)),
  friction: key(0, ({ friction }) => tidy(friction)),
  damping: key(0, ({ damping }, unit) => tidy(damping * unit)),
  inertia: key(0, ({ inertia }) => tidy(inertia)),
};

export type DriveKey = keyof typeof DRIVE_KEYS;
/** A list for each key, with a value per drive. Null is none: no lag, or no limit. */
export type DriveValues = { [Key in DriveKey]: ReturnType<(typeof DRIVE_KEYS)[Key]['of']>[] };

export function driveValuesOf(drives: readonly Drive[], units: Units): DriveValues {
  const entries = Object.entries(DRIVE_KEYS).map(([name, { of }]) => [
    name,
    drives.map((drive) => of(drive, unitSize(units, drive.quantity))),
  ]);
  return Object.fromEntries(entries);
}

/** The edits that turn the `stated` drives into these. A key whose values are all the default is removed. */
export function driveEdits(stated: readonly Drive[], drives: readonly Drive[], units: Units): Edits {
  const [before, after] = [stated, drives].map((each) => driveValuesOf(each, units));
  const edits: Edits = {};
  for (const name of Object.keys(DRIVE_KEYS) as DriveKey[]) {
    const values = after[name];
    if (values.every((value, i) => value === before[name][i])) continue;
    const common = values[0] === DRIVE_KEYS[name].absent ? undefined : (values[0] ?? undefined);
    edits[`drives.${name}`] = values.every((value) => value === values[0]) ? common : values;
  }
  return edits;
}
