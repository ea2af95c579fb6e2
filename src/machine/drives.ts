import { TURN } from '../geometry/angles.ts';
import { show, type Units, unitSize } from '../geometry/units.ts';
import { itemOf } from '../mechanisms/kind.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import type { KeyPath, Refuse } from '../text/document.ts';
import type { Drive } from './machine.ts';
import type { MachineFile } from './schema.ts';

/** Defaults, as a servo is commonly tuned: about 5 % of overshoot, and an integral time of 0.1 s. */
export const DAMPING_RATIO = 0.7;
export const STICTION_RECOVERY = 0.1;

/** Refuses any list in a section that does not have one item for each drive or leg. */
export function requireOneEach(stated: object, path: KeyPath, count: number, what: string, refuse: Refuse): void {
  for (const [key, value] of Object.entries(stated)) {
    if (Array.isArray(value) && value.length !== count) {
      const problem = `${path.join('.')}.${key} has ${value.length} items, but the machine has ${count} ${what}`;
      refuse([...path, key], problem, `Give ${count} items${Array.isArray(value[0]) ? '' : ', or one value for all'}.`);
    }
  }
}

/** Each drive's `home` is left at 0, since finding it takes the drives' limits. */
export function drivesOf(
  stated: MachineFile['drives'] = {},
  mechanism: Mechanism,
  units: Units,
  refuse: Refuse,
): Drive[] {
  requireOneEach(stated, ['drives'], mechanism.driveCount, 'drives', refuse);
  return mechanism.quantities.map((quantity, i) => {
    const size = unitSize(units, quantity);
    const value = (key: Exclude<keyof typeof stated, 'saturatingLoop' | 'saturates'>, fallback: number): number =>
      itemOf(stated[key], i) ?? fallback;
    const forwardSpeed = value('speed', Infinity) * size;
    const reverseSpeed = value('reverseSpeed', value('speed', Infinity)) * size;
    const drive: Drive = {
      quantity,
      min: value('min', -Infinity) * size,
      max: value('max', Infinity) * size,
      speed: Math.min(forwardSpeed, reverseSpeed),
      forwardSpeed,
      reverseSpeed,
      acceleration: value('acceleration', Infinity) * size,
      effort: value('effort', Infinity),
      continuousEffort: value('continuousEffort', Infinity),
      inertia: value('inertia', 0),
      friction: value('friction', 0),
      damping: value('damping', 0) / size,
      delay: value('delay', 0),
      lag: 1 / (TURN * value('bandwidth', Infinity)),
      naturalFrequency: TURN * value('naturalFrequency', Infinity),
      dampingRatio: value('dampingRatio', DAMPING_RATIO),
      feedForward: value('feedForward', 0),
      reverseLoopGain: value('reverseLoopGain', 1),
      saturatingLoop: itemOf(stated.saturatingLoop, i) ?? false,
      saturates: itemOf(stated.saturates, i) ?? false,
      deadBand: value('deadBand', 0) * size,
      gain: value('gain', 1),
      home: 0,
      sag: value('sag', 0) * size,
      stiction: value('stiction', 0) * size,
      stictionRecovery: value('stictionRecovery', STICTION_RECOVERY),
      offset: value('offset', 0) * size,
      resolution: value('resolution', 0) * size,
      noise: value('noise', 0) * size,
    };
    const range = `drive ${i + 1} runs from ${show(drive.min, quantity, units)} to ${show(drive.max, quantity, units)}`;
    if (drive.min >= drive.max) refuse(['drives', 'min'], range, 'Make `min` less than `max`.');
    if (drive.continuousEffort < Infinity && drive.continuousEffort > drive.effort)
      refuse(
        ['drives', 'continuousEffort'],
        `drive ${i + 1} has a continuous effort above its highest`,
        'Make it no larger than `effort`.',
      );
    const stroke = drive.max - drive.min;
    if (quantity === 'angle' && !mechanism.endless && Number.isFinite(stroke) && stroke > 2 * TURN) {
      refuse(['drives', 'max'], `${range}, more than two turns`, 'Check `units.angle`, or leave the limits out.');
    }
    return drive;
  });
}
