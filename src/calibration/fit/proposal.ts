// Turns the loads that were identified into values for the machine file, and names what was not.
import { unitSize } from '../../geometry/units.ts';
import { defaultPlatformMass } from '../../machine/loads.ts';
import type { Machine } from '../../machine/machine.ts';
import { driveEdits, tidy } from './drive-keys.ts';
import type { Edits } from './edit.ts';
import { type Loads, MOTOR_KEYS } from './loads.ts';

/** A value of the machine file that was left as it was. Drives count from 1. */
export interface Undetermined {
  name: string;
  drives?: number[];
  reason: string;
}

export interface Proposal {
  edits: Edits;
  undetermined: Undetermined[];
}

/** What the file lacks goes into the payload. If that is less than nothing, the platform is lighter than stated. */
function proposeMass(machine: Machine, { mass, moments }: Loads, { edits, undetermined }: Proposal): void {
  const { platform, payload, mechanism, tool, units } = machine;
  if (Number.isNaN(mass)) {
    const reason = "the efforts do not show the platform's weight clearly enough";
    undetermined.push({ name: 'payload.mass', reason }, { name: 'payload.centre', reason });
    return;
  }
  // With its mass stated, the twin's effort is no longer taken for a guess.
  if (platform.mass === defaultPlatformMass(mechanism)) edits['platform.mass'] = tidy(platform.mass);
  if (mass === 0 && payload.mass === 0) return;
  const key = payload.mass + mass > 0 ? 'payload' : 'platform';
  const parts = key === 'payload' ? [payload] : [payload, platform];
  const total = parts.reduce((sum, part) => sum + part.mass, mass);
  if (key === 'platform') {
    // The links' masses would otherwise follow the platform's.
    Object.assign(edits, { 'links.mass': tidy(machine.linkMass), 'links.carrierMass': tidy(machine.carrierMass) });
    if (payload.mass > 0) edits['payload.mass'] = 0;
  }
  edits[`${key}.mass`] = tidy(total);
  const length = unitSize(units, 'length');
  edits[`${key}.centre`] = moments.map((moment, k) => {
    const centre = parts.reduce((sum, part) => sum + part.mass * part.centre[k], moment) / total;
    // To about a thousandth of the platform's size, which is more than effort can tell.
    const grain = 10 ** Math.floor(Math.log10(mechanism.radius / length / 1000));
    return tidy(
      Math.round(((Number.isNaN(centre) ? machine[key].centre[k] : centre) + tool[k]) / length / grain) * grain,
      8,
    );
  });
  const axes = ['x', 'y', 'z'].filter((_, k) => Number.isNaN(moments[k]));
  if (axes.length > 0) {
    const reason = `the platform does not tilt or accelerate enough to show its ${axes.join(' and ')}`;
    undetermined.push({ name: `${key}.centre`, reason });
  }
}

/** `loads` is what was found, or else why nothing was. */
export function proposeLoads(machine: Machine, loads: Loads | string): Proposal {
  const { drives, units } = machine;
  if (typeof loads === 'string') {
    const names = ['payload.mass', 'payload.centre', 'drives.friction'];
    return { edits: {}, undetermined: names.map((name) => ({ name, reason: loads })) };
  }
  const proposal: Proposal = { edits: {}, undetermined: [] };
  proposeMass(machine, loads, proposal);
  const motors = drives.map((drive) => ({ ...drive }));
  for (const key of MOTOR_KEYS) {
    const unknown: number[] = [];
    loads.motors[key].forEach((value, i) => {
      if (Number.isNaN(value)) unknown.push(i + 1);
      else motors[i][key] = value;
    });
    const reason = 'it takes motion both ways, at several speeds';
    if (unknown.length > 0) proposal.undetermined.push({ name: `drives.${key}`, drives: unknown, reason });
  }
  Object.assign(proposal.edits, driveEdits(drives, motors, units));
  return proposal;
}
