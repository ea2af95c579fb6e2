// The geometry of LinuxCNC's two delta modules, whose joints the kinds `delta` and `linear-delta` number and sign alike.

import { DEGREE } from '../../geometry/angles.ts';
import { meanOf } from '../../geometry/statistics.ts';
import { identity } from '../../geometry/transform.ts';
import type { KindContext } from '../../mechanisms/kind.ts';
import { delta } from '../../mechanisms/kinds/delta.ts';
import { linearDelta } from '../../mechanisms/kinds/linear-delta.ts';
import { rise } from '../../mechanisms/template.ts';
import { InputError } from '../../text/input-error.ts';
import { figure, quote } from '../../text/wording.ts';
import { type ImportedKinematics, type KinematicsSource, poseNear } from './linuxcnc-kinematics.ts';

/** The modules need neither the width of a parallelogram nor a linear delta's platform. These shares of the rod are usual. */
const WIDTH_SHARE = 1 / 6;
const RADIUS_SHARE = 1 / 8;

/** Lengths are left in the configuration's unit, and a delta's layout has nothing to refuse. */
const AS_GIVEN: KindContext = {
  length: 1,
  angle: DEGREE,
  home: identity(),
  refuse(_path, problem, cure) {
    throw new InputError(problem, cure);
  },
};

const shareOf = (rod: number, share: number): number => Number(figure(rod * share, 2));

/** The values of some pins. One that is not set has the module's default, unless a missing file may have set it. */
function pinsOf(source: KinematicsSource, module: string, defaults: Record<string, number>): number[] {
  const { file, pin, missingFiles, notes } = source;
  return Object.entries(defaults).map(([name, usual]) => {
    const value = pin(name);
    if (value === undefined && missingFiles.length > 0) {
      const cure = `Put ${missingFiles.slice(0, 3).map(quote).join(' and ')} beside it.`;
      throw new InputError(`${module}.${name} is not set`, cure, { file });
    }
    if (value === undefined) notes.push(`${module}.${name} is not set, so it has LinuxCNC's default of ${usual}`);
    else if (!(value > 0)) throw new InputError(`${module}.${name} is ${value}`, 'Give a length above 0.', { file });
    return value ?? usual;
  });
}

export function rotarydeltakins(source: KinematicsSource): ImportedKinematics {
  const defaults = { platformradius: 10, thighlength: 10, shinlength: 14, footradius: 6 };
  const [base, crank, rod, radius] = pinsOf(source, 'rotarydeltakins', defaults);
  const width = shareOf(rod, WIDTH_SHARE);
  source.notes.push(
    'LinuxCNC does not know `width`, so it is a guess; it changes the conditioning, but no drive position',
  );
  const layout = delta.layout({ kind: 'delta', base, crank, rod, radius, width }, AS_GIVEN);
  /** The pose with all cranks at this angle, or nearly so if the rods cannot meet there. */
  const centred = (degrees: number): number[] => {
    const across = base + crank * Math.cos(degrees * DEGREE) - radius;
    return [0, 0, -crank * Math.sin(degrees * DEGREE) - Math.sqrt(Math.max(0, rod ** 2 - across ** 2)), 0, 0, 0];
  };
  const sizes = { baseRadius: base, crank, rod, platformRadius: radius, width };
  return {
    ...delta.template.draft(sizes, {}),
    what: 'A delta robot',
    jointCount: 3,
    guess: centred(45),
    poseAt: (joints) => poseNear(layout, centred(meanOf(joints)), joints),
  };
}

export function lineardeltakins(source: KinematicsSource): ImportedKinematics {
  const [effectiveRadius, rod] = pinsOf(source, 'lineardeltakins', { R: 130.25, L: 269 });
  const [radius, width] = [shareOf(rod, RADIUS_SHARE), shareOf(rod, WIDTH_SHARE)];
  const base = effectiveRadius + radius;
  source.notes.push(
    'LinuxCNC knows only `base` less `radius`, so `radius` and `width` are guesses; keep that difference if you change them',
  );
  const layout = linearDelta.layout({ kind: 'linear-delta', base, rod, radius, width }, AS_GIVEN);
  const drop = rise(rod, effectiveRadius);
  const sizes = { baseRadius: base, rod, platformRadius: radius, width };
  return {
    ...linearDelta.template.draft(sizes, {}),
    what: 'A linear delta',
    jointCount: 3,
    guess: [0, 0, 0, 0, 0, 0],
    poseAt: (joints) => poseNear(layout, [0, 0, meanOf(joints) - drop, 0, 0, 0], joints),
  };
}
