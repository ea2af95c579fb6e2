import { DEGREE } from '../geometry/angles.ts';
import { type Units, unitSize } from '../geometry/units.ts';
import type { Refuse } from '../text/document.ts';
import type { Levels, Tolerances } from './machine.ts';
import type { MachineFile } from './schema.ts';

export function tolerancesOf(stated: MachineFile['tolerances'] = {}, units: Units, refuse: Refuse): Tolerances {
  const levels = (key: 'position' | 'angle' | 'conditioning' | 'effort', size: number, usual: Levels): Levels => {
    const [warn, fail] = [stated[key]?.warn, stated[key]?.fail].map((value) =>
      value === undefined ? value : value * size,
    );
    const rising = usual.warn < usual.fail;
    const [milder, harsher] = rising ? [Math.min, Math.max] : [Math.max, Math.min];
    if (warn !== undefined && fail !== undefined && milder(warn, fail) !== warn) {
      const cure = `Make warn no ${rising ? 'larger' : 'smaller'} than fail.`;
      refuse(['tolerances', key], `tolerances.${key} would fail before it warns`, cure);
    }
    // A level that is stated alone pushes the other one ahead of it.
    return {
      warn: warn ?? milder(usual.warn, fail ?? usual.warn),
      fail: fail ?? harsher(usual.fail, warn ?? usual.fail),
    };
  };
  const position = levels('position', unitSize(units, 'length'), { warn: 0.2e-3, fail: 1e-3 });
  return {
    position,
    angle: levels('angle', unitSize(units, 'angle'), { warn: 0.05 * DEGREE, fail: 0.25 * DEGREE }),
    timing: stated.timing ?? 0.002,
    conditioning: levels('conditioning', 1, { warn: 0.4, fail: 0.1 }),
    transmission: stated.transmission ?? 0.1,
    // A machine may be this far off its path before that is a failure.
    clearance: stated.clearance === undefined ? position.fail : stated.clearance * unitSize(units, 'length'),
    effort: levels('effort', 1, { warn: 0.3, fail: 0.6 }),
  };
}
