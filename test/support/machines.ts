import { readFileSync } from 'node:fs';
import { parse, stringify } from 'yaml';
import { coordinatesOf } from '../../src/geometry/angles.ts';
import { fromSI, POSE_QUANTITIES, toSI } from '../../src/geometry/units.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { reference } from './cli.ts';

export const referenceCases = ['kinematics.json', 'more-kinematics.json'].flatMap(
  (file) => JSON.parse(readFileSync(reference(file), 'utf8')).cases,
);

/** A built-in machine with some sections of its file changed. */
export function variantOf(name: string, changes: Record<string, unknown>) {
  const file = parse(loadMachine(name).source);
  for (const [key, value] of Object.entries(changes)) {
    file[key] = value?.constructor === Object ? { ...file[key], ...value } : value;
  }
  return parseMachine(stringify(file), `${name}.yaml`);
}

export const RPY = { space: 'pose', angles: 'rpy', partial: true } as const;

// These four take and give the user's units.
export const atPose = (machine: Machine, pose: number[]) =>
  new ConfigurationTracker(machine).follow(toSI(pose, POSE_QUANTITIES, machine.units), RPY);
export const atDrives = (machine: Machine, q: number[]) =>
  new ConfigurationTracker(machine).setDrives(toSI(q, machine.mechanism.quantities, machine.units));
export const poseOf = ({ machine, pose }) => fromSI(coordinatesOf(pose, 'rpy'), POSE_QUANTITIES, machine.units);
export const drivesOf = ({ machine, drives }) => fromSI(drives, machine.mechanism.quantities, machine.units);

export const largestGap = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Math.max(...Array.from(a, (value, i) => Math.abs(value - b[i])));

/** Rises from 0 to 1 with no jump in speed or acceleration. */
export function ease(share: number) {
  const u = Math.max(0, Math.min(1, share));
  return u ** 3 * (10 - 15 * u + 6 * u * u);
}
