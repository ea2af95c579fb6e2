import { TURN } from '../geometry/angles.ts';
import { show, type Units, unitSize } from '../geometry/units.ts';
import { itemOf } from '../mechanisms/kind.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import type { KeyPath, Refuse } from '../text/document.ts';
import type { Drive } from './machine.ts';
import type { MachineFile } from './schema.ts';

/** Refuses any list in a section that does not have one item for each drive or leg. */
export function requireOneEach(stated: object, path: KeyPath, count: number, what: string, refuse: Refuse): void {
  for (const [key, value] of Object.entries(stated)) {
    if (Array.isArray(value) && value.length !== count) {
      const problem = `${path.join('.')}.${key} has ${value.length} items, but the machine has ${count} ${what}`;
      refuse([...path, key], problem, `Give ${count} items${Array.isArray(value[0]) ? '' : ', or one value for all'}.`);
    }
  }
}

export function drivesOf(
  stated: MachineFile['drives'] = {},
  mechanism: Mechanism,
  units: Units,
  refuse: Refuse,
): Drive[] {
  requireOneEach(stated, ['drives'], mechanism.driveCount, 'drives', refuse);
  return mechanism.quantities.map((quantity, i) => {
    const size = unitSize(units, quantity);
    const value = (key: keyof typeof stated, fallback: number): number => itemOf(stated[key] ?? fallback, i);
    const drive: Drive = {
      quantity,
      min: value('min', -Infinity) * size,
      max: value('max', Infinity) * size,
      speed: value('speed', Infinity) * size,
      acceleration: value('acceleration', Infinity) * size,
      effort: value('effort', Infinity),
      continuousEffort: value('continuousEffort', Infinity),
      inertia: value('inertia', 0),
      friction: value('friction', 0),
      damping: value('damping', 0) / size,
      delay: value('delay', 0),
      lag: 1 / (TURN * value('bandwidth', Infinity)),
      offset: value('offset', 0) * size,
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
